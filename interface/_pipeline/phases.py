"""The first stage: the two phases of each point, or why a model has no transition there."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..numeric.arrays import quiet
from ..numeric.errors import NoTransition
from ..numeric.hydro.transitions import ConstantSoundSpeeds, ExactTransitions
from ..numeric.status import Status
from ..numeric.thermo.coexistence import Coexistence
from ..numeric.thermo.phases import PhasePair, is_fluid
from .batch import CONSTANT_INPUTS, Batch, Stage

if TYPE_CHECKING:
    from .._sources.setup import Setup

COEXISTING = (Status.OK, Status.ABOVE_CRITICAL)


def _find_phases(batch: Batch) -> None:
    if batch.setup is None:
        alpha_bar, cs2_b, cs2_s, psi = (batch.inputs[name] for name in CONSTANT_INPUTS)
        batch.transitions = ConstantSoundSpeeds(alpha_bar, cs2_b, cs2_s, psi, batch.compiled)
        batch.index = np.arange(len(alpha_bar))
    else:
        _find_phases_of_model(batch, batch.setup)
    batch.status = batch.transitions.status[batch.index]


def _find_phases_of_model(batch: Batch, setup: Setup) -> None:
    inputs = np.array(list(batch.inputs.values()))
    valid = np.isfinite(inputs).all(0) & (batch.inputs["T_n"] > 0)
    # Neighbours that differ only in the wall share their phases.
    is_new = np.concatenate([[True], (inputs[:, 1:] != inputs[:, :-1]).any(0)])
    is_new |= batch.pair is not None
    batch.index = np.cumsum(is_new) - 1
    varied = {name: column[is_new] for name, column in batch.inputs.items()}
    pair = batch.pair or (setup.compiled if batch.compiled else setup).pair(
        varied.pop("T_n"), varied
    )
    pair.status[~valid[is_new]] = Status.BAD_INPUT
    batch.transitions = ExactTransitions(pair, batch.compiled, setup.subtract_vacuum)


def _explain(batch: Batch) -> NoTransition:
    assert batch.setup, "Single values for constant sound speeds are checked beforehand."
    return no_transition(
        batch.setup, batch.pair or batch.setup.pair(batch.inputs["T_n"]), Status(batch.status[0])
    )


PHASES = Stage(_find_phases, _explain)


@quiet
def no_transition(setup: Setup, pair: PhasePair, status: Status) -> NoTransition:
    if status == Status.ABOVE_CRITICAL:
        T_c = Coexistence(pair).critical_temperature()
        cause = f"the symmetric phase is the deeper one. {_above(T_c)}"
    elif status == Status.NEGATIVE_STRENGTH:
        cause = "alpha_bar is not positive, so nothing drives a bubble. Check which phase is which."
    elif status == Status.UNPHYSICAL_PHASE:
        cause = _unphysical(pair)
    else:
        cause = setup.source.why_no_pair(setup.float_values(), pair)
        if status == Status.MISSING_PHASE:
            cause += f" {_where_both_exist(setup, pair.T_n[0])}"
    return NoTransition(f"At T_n = {pair.T_n[0]:.12g} {cause}", status.word)


def _above(T_c: float | None) -> str:
    if T_c is None:
        return (
            "It stays so on cooling, so check which phase is which; `history` shows them. Name "
            "them under [phases] to choose yourself."
        )
    return f"T_n is above the critical temperature T_c = {T_c:.9g}. Choose a T_n below that."


def _where_both_exist(setup: Setup, T_n: float) -> str:
    T = setup.find_transition(T_n)
    if T is None:
        return "No temperature with two phases was found; check the formula and the parameters."
    pair = setup.pair(np.array([T]))
    if pair.status[0] not in COEXISTING:
        return f"Try T_n = {T:.6g}, where there are several."
    both = Coexistence(pair)
    T_c = both.critical_temperature()
    low, high = max(both.symmetric.low, both.broken.low), min(both.symmetric.high, both.broken.high)
    if T_c is None:
        return f"Both phases exist from T = {low:.6g} to {high:.6g}."
    return _above(T_c) if T_n > T_c else f"Choose a T_n between {low:.6g} and T_c = {T_c:.6g}."


def _unphysical(pair: PhasePair) -> str:
    side = "broken" if is_fluid(pair.symmetric.start)[0] else "symmetric"
    state = getattr(pair, side).start
    fault = f"enthalpy w = {state.w[0] + 0:.6g}" if state.w[0] <= 0 else f"cs2 = {state.cs2[0]:.6g}"
    return (
        f"the {side} phase has {fault}, but a plasma needs w > 0 and 0 < cs2 < 1. The usual cause "
        "is a missing T^4 term: add -pi^2/90*g_star*T^4 for the light species to the free energy "
        "(with a plus sign, to a pressure)."
    )
