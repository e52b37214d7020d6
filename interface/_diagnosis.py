"""Saying why a model has no transition at some temperature."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._sources import Formulas, Tables
from ._transition_search import transition_temperature
from .numeric.arrays import quiet
from .numeric.errors import NoTransition
from .numeric.status import Status
from .numeric.thermo.coexistence import Coexistence
from .numeric.thermo.minima import falls_without_bound, find_minima
from .numeric.thermo.phases import PhasePair, is_fluid

_SIDES = ("symmetric", "broken")
COEXISTING = (Status.OK, Status.ABOVE_CRITICAL)


@quiet
def no_transition(
    source: Formulas | Tables, values: Sequence[Any], pair: PhasePair, status: Status
) -> NoTransition:
    if status == Status.ABOVE_CRITICAL:
        T_c = Coexistence(pair).critical_temperature()
        cause = f"the symmetric phase is the deeper one. {_above(T_c)}"
    elif status == Status.NEGATIVE_STRENGTH:
        cause = "alpha_bar is not positive, so nothing drives a bubble. Check which phase is which."
    elif status == Status.UNPHYSICAL_PHASE:
        cause = _unphysical(pair)
    elif isinstance(source, Tables):
        low, high = max(c.T[0] for c in source.curves), min(c.T[-1] for c in source.curves)
        cause = f"the table lacks a phase. Choose a T_n from {low:.9g} to {high:.9g}."
    else:
        cause = _wrong_minima(source, values, pair)
        if status == Status.MISSING_PHASE:
            cause += f" {_where_both_exist(source, values, pair.T_n[0])}"
    return NoTransition(f"At T_n = {pair.T_n[0]:.12g} {cause}", status.word)


def _above(T_c: float | None) -> str:
    if T_c is None:
        return (
            "It stays so on cooling, so check which phase is which. Of two minima, that "
            "with less entropy is taken as broken; name them under [phases] to choose yourself."
        )
    return f"T_n is above the critical temperature T_c = {T_c:.9g}. Choose a T_n below that."


def _where_both_exist(source: Formulas, values: Sequence[Any], T_n: float) -> str:
    T = transition_temperature(source, values, T_n)
    if T is None:
        return "No temperature with two phases was found; check the formula and the parameters."
    pair = source.pair(values, np.array([T]))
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


def _wrong_minima(source: Formulas, values: Sequence[Any], pair: PhasePair) -> str:
    theory = source.theory
    absent = [side for side in _SIDES if not np.isfinite(getattr(pair, side).start.w_slope[0])]
    if not theory.fields:
        return f"the {(absent or _SIDES)[0]} pressure is not a finite real number."
    if theory.phases:
        if absent:
            return f"the {absent[0]} point in [phases] is no minimum and leads downhill to none."
        return "both points in [phases] lead to the same minimum."
    potential = source.potential(values)
    state = find_minima(potential, pair.T_n).state
    places = [
        ", ".join(
            f"{name} = {value + 0:.9g}" for name, value in zip(theory.fields, point, strict=True)
        )
        for point in state.fields
    ]
    if len(places) > 2:
        order = np.argsort(-state.own_w)
        listing = "".join(f"\n  {{ {places[n]} }}  # F = {-state.p[n]:.9g}" for n in order[:20])
        deepest = int(np.argmax(state.own_p))
        old = next(n for n in order if n != deepest)
        return (
            f"the free energy has {len(places)} minima, here by falling entropy:{listing}\n"
            "Name the two phases in the model file, for instance:\n\n"
            f"[phases]\nsymmetric = {{ {places[old]} }}\nbroken = {{ {places[deepest]} }}"
        )
    count = f"only one minimum, at {places[0]}" if places else "no minimum"
    unbounded = " It is unbounded from below." * falls_without_bound(potential, pair.T_n)
    return f"the free energy has {count}, and a first-order transition needs two.{unbounded}"
