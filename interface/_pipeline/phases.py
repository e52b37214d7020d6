"""The first stage: the two phases of each point, or why a model has no transition there."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..numeric.arrays import quiet
from ..numeric.errors import NoTransition
from ..numeric.hydro.transitions import ConstantSoundSpeeds, ExactTransitions
from ..numeric.status import COMPLETED, Status
from ..numeric.thermo.coexistence import Coexistence
from ..numeric.thermo.evaluation import NUDGE
from ..numeric.thermo.followed import SPAN
from ..numeric.thermo.phases import PhasePair
from ..numeric.thermo.traces import Traces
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
    batch.add_status(batch.transitions.status[batch.index])


def _find_phases_of_model(batch: Batch, setup: Setup) -> None:
    if pair := batch.pair:
        batch.index = np.arange(len(pair.T_n))
    else:
        inputs = np.array(list(batch.inputs.values()))
        valid = np.isfinite(inputs).all(0) & (batch.inputs["T_n"] > 0)
        # Neighbours that differ only in the wall share their phases.
        is_new = np.concatenate([[True], (inputs[:, 1:] != inputs[:, :-1]).any(0)])
        batch.index = np.cumsum(is_new) - 1
        varied = {name: column[is_new] for name, column in batch.inputs.items()}
        pair = (setup.compiled if batch.compiled else setup).pair(varied.pop("T_n"), varied)
        pair.status[~valid[is_new]] = Status.BAD_INPUT
    vacuum = setup.subtracted_energy(lambda: pair.vacuum_energy)
    batch.transitions = ExactTransitions(pair, batch.compiled, vacuum)


def _explain(batch: Batch) -> NoTransition:
    assert batch.setup, "Single values for constant sound speeds are checked beforehand."
    status = Status(batch.status[0])
    if not batch.pair:
        return no_transition(batch.setup, batch.setup.pair(batch.inputs["T_n"]), status)
    cause = _why_no_transition(batch.setup, batch.pair, status)
    return NoTransition(
        f"Bubbles percolate at T_p = {batch.pair.T_n[0]:.6g}, but there {cause}", status.word
    )


PHASES = Stage(_find_phases, _explain, COMPLETED)


def no_transition(setup: Setup, pair: PhasePair, status: Status) -> NoTransition:
    cause = _why_no_transition(setup, pair, status)
    return NoTransition(f"At T_n = {pair.T_n[0]:.12g} {cause}", status.word)


@quiet
def _why_no_transition(setup: Setup, pair: PhasePair, status: Status) -> str:
    if status == Status.ABOVE_CRITICAL:
        T_c = Coexistence(pair).T_c
        cause = f"the symmetric phase is the deeper one. {_above(T_c)}"
    elif status == Status.NEGATIVE_STRENGTH:
        cause = "alpha_bar is not positive, so nothing drives a bubble. Check which phase is which."
    elif status == Status.UNPHYSICAL_PHASE:
        cause = _unphysical(pair)
    else:
        cause = setup.source.why_no_pair(setup.float_values(), pair)
        if status == Status.MISSING_PHASE:
            cause += f" {_where_both_exist(setup, pair.T_n[0])}"
    return cause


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
    if pair.status[0] == Status.AMBIGUOUS_PHASES:
        return f"Try T_n = {T:.6g}, where there are several."
    both = Coexistence(pair)
    T_c = both.T_c
    low, high = both.low, both.high
    if T_c is None:
        return f"Both phases exist from T = {low:.6g} to {high:.6g}."
    return _above(T_c) if T_n > T_c else f"Choose a T_n between {low:.6g} and T_c = {T_c:.6g}."


def _unphysical(pair: PhasePair) -> str:
    side = "broken" if pair.symmetric.start.is_fluid[0] else "symmetric"
    phase, T = getattr(pair, side), pair.T_n
    state = phase.start
    # A field at zero is evaluated a hair away from it, which leaves a trace of enthalpy.
    w = 0.0 if abs(state.w[0]) < NUDGE * T[0] ** 4 else state.w[0]
    fault = f"enthalpy w = {w:.6g}" if w <= 0 else f"cs2 = {state.cs2[0]:.6g}"
    advice = why_no_fluid(Traces.following(phase, T, SPAN * T), float(T[0]))
    return f"the {side} phase has {fault}, but a plasma needs w > 0 and 0 < cs2 < 1. {advice}"


def why_no_fluid(phase: Traces, T: float) -> str:
    """For one phase that is no fluid at T. If it is one when hotter, the radiation is there."""
    if len(fluid := phase.fluid_nodes_above(np.array([T]))):
        cause = (
            "as a high-temperature expansion does once masses exceed T. Use Jb and Jf, or "
            "parameters with less supercooling."
        )
        if phase.near(np.array([T])).signs[0]:
            cause = (
                "as the real part of a loop does once a negative squared mass exceeds T^2. Resum "
                "that mass, leave its species out, or take parameters with less supercooling."
            )
        return (
            f"It is a fluid at T = {phase.nodes.T[fluid[0]]:.3g}, so the formula stops holding on "
            f"cooling, {cause}"
        )
    return (
        "The usual cause is a missing or too small T^4 term: add -pi^2/90*g_star*T^4 for the light "
        "species to the free energy (with a plus sign, to a pressure)."
    )
