"""The stages in their order, and running a batch through them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..numeric.arrays import quiet
from ..symbolic.warning import warn
from .batch import Batch, Stage
from .bubble import BUBBLE
from .nucleation import NUCLEATION
from .phases import PHASES

SOLVING, NUCLEATING = (PHASES, BUBBLE), (NUCLEATION,)


@quiet
def run(batch: Batch, stages: Sequence[Stage] = SOLVING) -> Batch:
    """A point that fails keeps its status and what the earlier stages found."""
    for stage in stages:
        stage.run(batch)
    return batch


@quiet
def run_single(batch: Batch, stages: Sequence[Stage] = SOLVING) -> Batch:
    """For a batch of one: a failure is raised, and the caveats become warnings."""
    for stage in stages:
        stage.run(batch)
        if batch.status[0] not in stage.answered:
            warn_of(batch, has_failed=True)
            raise stage.explain(batch)
    warn_of(batch, has_failed=False)
    return batch


def warn_of(batch: Batch, has_failed: bool) -> None:
    """The caveats of a batch of one."""
    told = batch.setup.told if batch.setup else set()
    for caveat in batch.caveats:
        if (
            caveat.points[0]
            and (caveat.failed_too or not has_failed)
            and caveat.summary not in told
        ):
            if caveat.once:
                told.add(caveat.summary)
            warn(caveat.detail() if caveat.detail else caveat.summary)


def count_caveats(batch: Batch) -> dict[str, int]:
    """Each warning, with the number of answered points that it concerns."""
    answered = np.isin(batch.status, BUBBLE.answered)
    if batch.nucleated:
        answered = batch.nucleated.is_complete
    return {
        each.summary: int((each.points & (answered | each.failed_too)).sum())
        for each in batch.caveats
    }
