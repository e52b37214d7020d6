"""From formulas as written, with calls, lists and matrices, to formulas of single numbers.

Only a sum over eigenvalues stays whole, as an `EigenSum`.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from ...numeric.errors import InputError
from ..language.folded import Diagonal, Eigenvalues, Folded, Hessian, Listed, Slope, Total
from ..language.limits import (
    DEEPEST_NESTING,
    LARGEST_MATRIX,
    LONGEST_LIST,
    MOST_UNFOLDED,
    build,
    expanded_terms,
    size,
    substitute,
)
from ..language.spectral import EIGENVALUE, EigenSum
from .derivatives import real_derivative

Definitions = Mapping[sp.Symbol, sp.Expr]
CONSTRUCTS = (Folded, AppliedUndef, sp.Derivative)
_LARGEST_DIFFERENTIATED = 20_000


@dataclass(frozen=True)
class Spectrum:
    """The list of eigenvalues of each matrix, put into that matrix's term, and added up."""

    terms: Mapping[Listed, sp.Expr]

    @property
    def length(self) -> int:
        return len(next(iter(self.terms)).args)


Value: TypeAlias = "sp.Expr | Spectrum | list[Value]"
Bindings: TypeAlias = "Mapping[sp.Symbol, Value]"


@dataclass(frozen=True)
class Written:
    """A model as it was typed. `arguments` holds those of each definition that has any."""

    formulas: tuple[sp.Expr, ...]
    definitions: Definitions
    arguments: Mapping[sp.Symbol, tuple[sp.Symbol, ...]] = field(default_factory=dict)

    @property
    def is_flat(self) -> bool:
        return not any(
            each.has(*CONSTRUCTS) for each in (*self.formulas, *self.definitions.values())
        )


def in_order_of_use(
    definitions: Definitions, arguments: Mapping[sp.Symbol, Sequence[sp.Symbol]]
) -> dict[sp.Symbol, sp.Expr]:
    sorter: TopologicalSorter[sp.Symbol] = TopologicalSorter(dict.fromkeys(definitions, ()))
    for name, formula in definitions.items():
        used = formula.free_symbols - {*arguments.get(name, ())}
        if arguments:
            used |= {sp.Symbol(call.name) for call in formula.atoms(AppliedUndef)}
        sorter.add(name, *sorted(filter(definitions.__contains__, used), key=str))
    try:
        return {name: definitions[name] for name in sorter.static_order()}
    except CycleError as error:
        circle = " -> ".join(map(str, error.args[1][::-1]))
        raise InputError(f"These definitions are circular: {circle}. Break the circle.") from None


class Unfolder:
    """`scalars` holds the definitions that are single numbers, which keep their names."""

    def __init__(self, written: Written, variables: Collection[sp.Symbol]) -> None:
        self._written, self._variables = written, set(variables)
        self.scalars: dict[sp.Symbol, sp.Expr] = {}
        self._lists: dict[sp.Symbol, Value] = {}
        self._work = self._calls = 0
        for name, formula in in_order_of_use(written.definitions, written.arguments).items():
            if self._variables.issuperset(written.arguments.get(name, ())):
                try:
                    value = self.value(formula)
                except InputError as error:
                    raise InputError(f"In the definition of {name}: {error}") from None
                (self._lists if isinstance(value, list | Spectrum) else self.scalars)[name] = value

    def scalar(self, formula: sp.Expr) -> sp.Expr:
        value = self.value(formula)
        if isinstance(value, list | Spectrum):
            raise InputError("This is a list, where one number is needed. Add it up with sum(...).")
        return value

    def length(self, formula: sp.Expr) -> int:
        """How many entries a sum over it would have."""
        return _length(self.value(formula))

    def value(self, formula: sp.Expr, bindings: Bindings | None = None) -> Value:
        known: dict[sp.Expr, Value] = dict(bindings or {})

        def visit(node: sp.Expr) -> Value:
            if node not in known:
                known[node] = self._unfolded(node, visit, bindings or {})
            return known[node]

        return visit(formula)

    def _unfolded(
        self, node: sp.Expr, visit: Callable[[sp.Expr], Value], bindings: Bindings
    ) -> Value:
        if node.is_Atom:
            return self._lists.get(node, node)
        if isinstance(node, sp.Derivative):
            return self._derivative(node.expr, node.variables, bindings)
        if isinstance(node, Hessian):
            return self._hessian(node.args[0], node.args[1:], bindings)
        if isinstance(node, Slope):
            call, order = node.args
            variable = sp.Dummy()
            return self._derivative(
                call.func(variable), [variable] * int(order), {variable: visit(call.args[0])}
            )
        if isinstance(node, EigenSum) and not bindings:
            return node
        arguments = [visit(argument) for argument in node.args]
        if isinstance(node, Listed):
            return _listed(arguments)
        if isinstance(node, AppliedUndef) and sp.Symbol(node.name) in self._written.arguments:
            return self._call(sp.Symbol(node.name), arguments)
        if isinstance(node, Total):
            if not isinstance(arguments[0], list | Spectrum):
                raise InputError(r"sum(...) needs a list. For species, write \sum_{i=W,Z}.")
            return _total(arguments[0])
        if isinstance(node, Eigenvalues):
            return Spectrum({self._symmetric(arguments[0]): EIGENVALUE})
        if isinstance(node, Diagonal):
            return _diagonal(arguments[0])
        if all(new is old for new, old in zip(arguments, node.args, strict=True)):
            return node
        return self._each(lambda *entries: build(node.func, *entries), arguments, node.func)

    def _spend(self, parts: int) -> None:
        self._work += parts
        if self._work > MOST_UNFOLDED:
            raise InputError(
                f"Written out, the calls and lists have over {MOST_UNFOLDED:,} parts. "
                f"Simplify them."
            )

    def _each(
        self, make: Callable[..., sp.Expr], arguments: Sequence[Value], kind: object = None
    ) -> Value:
        """`make`, applied entry by entry. A single number goes with every entry."""
        lists = [each for each in arguments if isinstance(each, list)]
        if lists:
            if len({(len(each), isinstance(each[0], list)) for each in lists}) > 1:
                shapes = " and ".join(dict.fromkeys(map(_shape, lists)))
                raise InputError(f"This combines {shapes}. Give them one shape.")
            if any(isinstance(each, Spectrum) for each in arguments):
                raise InputError(
                    "Eigenvalues have no order, so they cannot be paired with a list. Give "
                    "them one "
                    "weight, or sum each matrix on its own."
                )
            rows = (
                [each[n] if isinstance(each, list) else each for each in arguments]
                for n in range(len(lists[0]))
            )
            return [self._each(make, row, kind) for row in rows]
        self._spend(len(arguments))
        if any(isinstance(each, Spectrum) for each in arguments):
            return _of_spectra(make, arguments, kind)
        return make(*arguments)

    def _call(self, name: sp.Symbol, values: Sequence[Value]) -> Value:
        body, arguments = self._written.definitions[name], self._written.arguments[name]
        bindings = {
            a: v
            for a, v in zip(arguments, values, strict=True)
            if a not in self._variables or a != v
        }
        self._calls += 1
        try:
            if self._calls > DEEPEST_NESTING:
                raise InputError(
                    f"Calls may nest {DEEPEST_NESTING} deep. Write {name} more directly."
                )
            self._spend(1)
            if self._variables.isdisjoint(bindings):
                return self.value(body, bindings)
            # A field or T is replaced in the definitions that the body uses, too.
            return self._at(body, bindings, lambda formula, own: formula)
        finally:
            self._calls -= 1

    def _at(
        self,
        formula: sp.Expr,
        moved: Bindings,
        change: Callable[[sp.Expr, Mapping[sp.Symbol, sp.Symbol]], sp.Expr],
        fixed: Bindings | None = None,
    ) -> Value:
        """Unfold with the `moved` names free, apply `change`, and then put in their values."""
        own = {
            name: name if name in self._variables or moved[name] == name else sp.Dummy()
            for name in moved
        }
        value = self.value(formula, {**(fixed or {}), **own})
        if isinstance(value, Spectrum):
            raise InputError(
                "Single eigenvalues cannot be moved or differentiated. Sum them first."
            )

        def placed(entry: sp.Expr, *values: sp.Expr) -> sp.Expr:
            changed = change(self.opened(entry, {*own.values()}), own)
            return substitute(changed, dict(zip(own.values(), values, strict=True)))

        return self._each(placed, [value, *moved.values()])

    def opened(self, formula: sp.Expr, names: set[sp.Symbol]) -> sp.Expr:
        """With those definitions written out that depend on any of the names."""
        written: dict[sp.Symbol, sp.Expr] = {}
        for name, body in self.scalars.items():
            if name not in names and not body.free_symbols.isdisjoint(names | written.keys()):
                written[name] = substitute(body, written)
        return substitute(formula, written)

    def _derivative(
        self, formula: sp.Expr, variables: Sequence[sp.Symbol], bindings: Bindings
    ) -> Value:
        def taken(entry: sp.Expr, own: Mapping[sp.Symbol, sp.Symbol]) -> sp.Expr:
            for variable in variables:
                self._spend_on_derivative(entry)
                entry = real_derivative(entry, own[variable])
            return entry

        return self._at(formula, {v: bindings.get(v, v) for v in variables}, taken, bindings)

    def _spend_on_derivative(self, formula: sp.Expr) -> None:
        if (parts := size(formula)) > _LARGEST_DIFFERENTIATED or formula.has(EigenSum):
            raise InputError(
                f"Only a formula of up to {_LARGEST_DIFFERENTIATED:,} parts, and without "
                "eigenvalues, can be differentiated within a model. Use the tree-level potential."
            )
        self._spend(parts // 20)

    def _hessian(
        self, formula: sp.Expr, variables: Sequence[sp.Symbol], bindings: Bindings
    ) -> Value:
        inner = self.value(formula, {k: v for k, v in bindings.items() if k not in variables})
        if isinstance(inner, list | Spectrum):
            raise InputError("A Hessian is that of one formula, not of a list. Add it up first.")
        slopes = [self._derivative(inner, [each], {}) for each in variables]
        point = {name: bindings[name] for name in variables if name in bindings}
        upper = {
            (i, j): self._at(
                self._derivative(slope, [variables[j]], {}), point, lambda entry, own: entry
            )
            for i, slope in enumerate(slopes)
            for j in range(i, len(variables))
        }
        return [
            [upper[min(i, j), max(i, j)] for j in range(len(slopes))] for i in range(len(slopes))
        ]

    def _symmetric(self, matrix: Value) -> Listed:
        rows = [row for row in matrix if isinstance(row, list)] if isinstance(matrix, list) else []
        entries = [entry for row in rows for entry in row]
        if not rows or len(rows) != len(rows[0]) or any(isinstance(e, Spectrum) for e in entries):
            raise InputError(f"eigenvalues(...) needs a square matrix, not {_shape(matrix)}.")
        if len(rows) > LARGEST_MATRIX:
            raise InputError(f"A matrix may have {LARGEST_MATRIX} rows. Split it into its blocks.")
        for i, row in enumerate(rows):
            for j in range(i):
                if row[j] != rows[j][i] and not self._are_equal(row[j], rows[j][i]):
                    raise InputError(
                        f"The entries ({j + 1}, {i + 1}) and ({i + 1}, {j + 1}) of this matrix "
                        f"differ. "
                        "It must be real and symmetric; for fermions, give the square M^T M."
                    )
        return Listed(
            *(
                Listed(*(rows[min(i, j)][max(i, j)] for j in range(len(rows))))
                for i in range(len(rows))
            )
        )

    def _are_equal(self, one: sp.Expr, other: sp.Expr) -> bool:
        difference = one - other
        leaves = (
            set().union(*(body.free_symbols for body in self.scalars.values()))
            - self.scalars.keys()
        )
        above = self.opened(difference, leaves)
        return size(above) < 5000 and expanded_terms(above) < 2000 and sp.expand(above) == 0


def _shape(value: Value) -> str:
    if not isinstance(value, list):
        return "a list of eigenvalues" if isinstance(value, Spectrum) else "a single number"
    if isinstance(value[0], list):
        return f"a {len(value)} x {len(value[0])} matrix"
    return f"a list of {len(value)}"


def _listed(entries: list[Value]) -> Value:
    rows = [entry for entry in entries if isinstance(entry, list)]
    if len(entries) > LONGEST_LIST:
        raise InputError(f"A list may have {LONGEST_LIST} entries. Split it.")
    is_matrix = len(rows) == len(entries) and len(set(map(len, rows))) == 1
    if rows and not (is_matrix and not any(isinstance(row[0], list) for row in rows)):
        raise InputError(
            "The rows of a matrix are equally long lists of single entries. Check them."
        )
    return entries


def _diagonal(entries: Value) -> Value:
    if (
        not isinstance(entries, list)
        or isinstance(entries[0], list)
        or len(entries) > LARGEST_MATRIX
    ):
        raise InputError(
            f"diag(...) needs a list of up to {LARGEST_MATRIX}, not {_shape(entries)}."
        )
    return [
        [e if i == j else sp.S.Zero for j in range(len(entries))] for i, e in enumerate(entries)
    ]


def _of_spectra(make: Callable[..., sp.Expr], arguments: Sequence[Value], kind: object) -> Spectrum:
    spectra = [each for each in arguments if isinstance(each, Spectrum)]
    numbers = [each for each in arguments if not isinstance(each, Spectrum)]
    matrices = list(dict.fromkeys(matrix for each in spectra for matrix in each.terms))
    if len(matrices) == 1:
        terms = (
            each.terms[matrices[0]] if isinstance(each, Spectrum) else each for each in arguments
        )
        return Spectrum({matrices[0]: make(*terms)})
    if kind is sp.Mul and len(spectra) == 1:
        return Spectrum({matrix: make(term, *numbers) for matrix, term in spectra[0].terms.items()})
    if kind is sp.Add and len({each.length for each in spectra}) == 1:
        added = {m: make(*(each.terms.get(m, sp.S.Zero) for each in spectra)) for m in matrices}
        return Spectrum({**added, matrices[0]: make(added[matrices[0]], *numbers)})
    raise InputError(
        "The eigenvalues of two matrices cannot be paired. Add the matrices first, or sum each on "
        "its own."
    )


def _total(value: Value) -> sp.Expr:
    if isinstance(value, list):
        return build(sp.Add, *map(_total, value))
    if isinstance(value, Spectrum):
        return sp.Add(
            *(
                EigenSum(term, block)
                for matrix, term in value.terms.items()
                for block in _blocks(matrix)
            )
        )
    return value


def _length(value: Value) -> int:
    if isinstance(value, list):
        return sum(map(_length, value))
    return value.length if isinstance(value, Spectrum) else 1


def _blocks(matrix: Listed) -> list[Listed]:
    """Apart, a light block keeps its digits beside a heavy one."""
    rows = [row.args for row in matrix.args]
    links = [(i, j) for i, row in enumerate(rows) for j in range(i) if row[j] != 0]
    groups = map(sorted, sp.utilities.iterables.connected_components((range(len(rows)), links)))
    return [Listed(*(Listed(*(rows[i][j] for j in group)) for i in group)) for group in groups]
