"""Deciding a claim: a short search for a counterexample, proofs, and then a long search."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import sympy as sp

from ..language.analysis import OrderOf
from .analysis import Analysis
from .claims import Problem, Verdict
from .counterexamples import DIGITS, FAILS, HOLDS, UNTOLD, Search, Trial
from .deadline import attempted
from .elimination import branches
from .prover import proof
from .unknowns import with_free_values, with_polynomials

_FEWEST_POINTS, _MOST_BRANCHES = 10, 12
_QUICK, _PATIENT = 1.5, 30.0
_NO_WITNESS = (
    "No point was found at which the conditions hold and the claim has a value. Check that they do "
    "not contradict each other, and that nothing is divided by zero."
)


def verdicts(
    problem: Problem,
    points: int = 200,
    general: Sequence[Problem] = (),
    proved_by: str | None = None,
) -> Iterator[Verdict]:
    """Ever better verdicts, so that the latest stands if time runs out. The last is final.

    The problem follows from any of the `general` ones. `proved_by` is such a proof, if one is
    known.
    """
    analysis = Analysis(problem)
    algebraic = analysis.without_orders()
    if algebraic is None:
        yield Verdict("undecided", "The expansion could not be found.", reading=analysis.reading)
        return
    is_series = bool(problem.atoms(OrderOf))
    for verdict in _decided(algebraic, points, general, proved_by):
        method = verdict.method
        if is_series and verdict.verdict == "refuted":
            method = "The sides differ by a term that outgrows the O(...)."
        elif is_series and verdict.verdict == "proved":
            method = "Exactly, by expanding both sides."
        yield replace(
            verdict, method=" ".join([*analysis.remarks, method]), reading=analysis.reading
        )


def _decided(
    problem: Problem, points: int, general: Sequence[Problem], proved_by: str | None
) -> Iterator[Verdict]:
    concrete = with_polynomials(problem)
    searched = concrete or with_free_values(problem)
    costly = searched.implicit or searched.atoms(sp.Integral, sp.Sum, sp.Limit)
    tally = _Tally(
        _trials(searched, max(points // 16, _FEWEST_POINTS) if costly else points),
        can_refute=bool(concrete),
    )
    # Anything follows from conditions that nothing meets, or through a 0/0, so a proof needs a
    # witness.
    yield from tally.search(until=1 if proved_by or costly else 4)
    for patience in (_QUICK, _PATIENT):
        if tally.is_refuted or not tally.witnesses:
            return
        for each in (*general, problem):
            proved_by = proved_by or proof(each, patience, thorough=patience == _PATIENT)
        if proved_by:
            yield Verdict("proved", f"Exactly, by {proved_by}.")
            return
        if patience == _QUICK:
            yield from tally.search(until=None)


def _trials(problem: Problem, points: int) -> Iterator[Trial]:
    """Each branch of the givens has its turn."""
    variants: list[Problem] = []
    for choice in range(3 if problem.givens and not problem.implicit else 0):
        found = attempted(lambda: list(islice(branches(problem, choice), _MOST_BRANCHES)), 1.0)  # noqa: B023
        variants += [each for each in found or () if each not in variants]
    share = max(points // (len(variants) + 1), _FEWEST_POINTS)
    searches = [Search(each).trials(share) for each in variants]
    searches.append(Search(problem).trials(share))
    while searches:
        for search in list(searches):
            # Newton's method on the whole problem is the slowest, so it gets fewer turns.
            batch = list(islice(search, 1 if search is searches[-1] else 4))
            yield from batch
            if not batch:
                searches.remove(search)


class _Tally:
    def __init__(self, trials: Iterator[Trial], can_refute: bool) -> None:
        self._trials, self._can_refute = trials, can_refute
        self._held = self.witnesses = 0
        self.is_refuted = False
        self._has_symbols = self._has_failed = False

    def search(self, until: int | None) -> Iterator[Verdict]:
        """Go on until that many witnesses are found, or to the end."""
        for trial in self._trials:
            self._has_symbols |= bool(trial.point)
            if trial.outcome == FAILS and self._can_refute:
                self.is_refuted = True
                method = f"At the counterexample {trial.reason}."
                yield Verdict("refuted", method, counterexample=trial.values)
                return
            if trial.outcome in (HOLDS, UNTOLD, FAILS):
                self.witnesses += 1
            self._has_failed |= trial.outcome == FAILS
            if trial.outcome == HOLDS:
                self._held += 1
                if self._held % _FEWEST_POINTS == 0:
                    yield self._so_far()
            if until and self.witnesses >= until:
                break
        yield self._so_far()

    def _so_far(self) -> Verdict:
        if not self.witnesses:
            return Verdict("undecided", _NO_WITNESS)
        if self._has_failed:
            return Verdict(
                "undecided",
                "It does not follow from the conditions at their one point. They may be meant "
                "to hold everywhere.",
            )
        if self._held < (_FEWEST_POINTS if self._has_symbols else 1):
            return Verdict(
                "undecided", f"At only {self._held} points could the claim be told from rounding."
            )
        method = (
            f"It held at {self._held} points to {DIGITS} digits. That is no proof, and none "
            f"was found."
        )
        return Verdict("supported", method, points=self._held, digits=DIGITS)
