"""The formulas that define a model, without the values of its parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp

from ...numeric.errors import InputError
from ..language.limits import DEEPEST_TREE, MOST_NODES, Measure, substitute
from ..language.own_symbols import OwnSymbols
from ..language.scope import Scope
from ..language.spectral import EigenSum
from ..language.vocabulary import T
from .unfolding import Written, in_order_of_use

MOST_FIELDS = 20
Point = tuple[sp.Expr, ...]


@dataclass(frozen=True, eq=False)
class Theory:
    """Either `fields` with one formula, the free energy, or two pressures (symmetric, broken).

    Formulas keep their definitions by name, and hold no lists or calls; if any were typed,
    `written` keeps them. Symbols carry no assumptions; `own` holds the caller's. `scope` says how
    text about the model is read. `phases` holds the field values that the user named for the
    symmetric and the broken phase.
    """

    formulas: tuple[sp.Expr, ...]
    fields: tuple[sp.Symbol, ...] = ()
    definitions: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    phases: tuple[Point, Point] | None = None
    written: Written | None = None
    scope: Scope = field(default_factory=Scope)
    own: OwnSymbols = field(default_factory=OwnSymbols)

    def __post_init__(self) -> None:
        object.__setattr__(self, "definitions", in_order_of_use(self.definitions, {}))
        self._check_size()
        self._check_names()

    @property
    def variables(self) -> tuple[sp.Symbol, ...]:
        return (T, *self.fields)

    @property
    def names(self) -> tuple[sp.Symbol, ...]:
        """All that stand for a single number."""
        return (*self.variables, *self.parameters, *self.definitions)

    @property
    def as_written(self) -> Written:
        return self.written or Written(self.formulas, self.definitions)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """Every symbol that needs a value, sorted by name."""
        used = self.symbols_in([*self.formulas, *sum(self.phases or (), ())])
        return tuple(sorted(used - {*self.variables}, key=str))

    def symbols_in(self, formulas: Iterable[sp.Expr]) -> set[sp.Symbol]:
        """The symbols that the formulas hold once definitions are written out."""
        direct = set().union(*(formula.free_symbols for formula in formulas))
        return set().union(*(self._uses.get(symbol, {symbol}) for symbol in direct))

    def expand(self, formula: sp.Expr) -> sp.Expr:
        """The formula with every definition written out."""
        return substitute(formula, self._written_out)

    def opened(self, formula: sp.Expr) -> sp.Expr:
        """The formula with those definitions written out that depend on a field."""
        return substitute(formula, self._opened)

    @cached_property
    def even(self) -> tuple[bool, ...]:
        """For each field, whether the free energy is plainly unchanged by its sign."""
        return tuple(self._parity(self.formulas[0], {name: -1}) == 1 for name in self.fields)

    @cached_property
    def is_even(self) -> bool:
        """Whether it is plainly unchanged by the sign of all fields together."""
        return (
            bool(self.fields)
            and self._parity(self.formulas[0], dict.fromkeys(self.fields, -1)) == 1
        )

    @cached_property
    def magnitudes(self) -> tuple[sp.Symbol, ...]:
        """The fields that stand for their absolute values, although the formula does not show it.

        For a field declared positive, SymPy has turned |phi|^3 into phi^3. At negative phi that
        formula is not the caller's, and may have a deeper minimum.
        """
        signs = self.own.declared_signs()
        fields = zip(self.fields, self.even, strict=True)
        return tuple(name for name, even in fields if ">" in signs.get(name, "") and not even)

    def _parity(self, node: sp.Expr, known: dict[sp.Expr, int]) -> int:
        """1 for even, -1 for odd and 0 for neither."""
        if node not in known:
            below = (self.definitions[node],) if node in self.definitions else node.args
            parts = [self._parity(part, known) for part in below]
            if node.is_Mul or node.is_Symbol:
                known[node] = int(sp.prod(parts))
            elif node.is_Add:
                known[node] = parts[0] if len(set(parts)) == 1 else 0
            elif node.is_Pow and node.exp.is_Integer:
                known[node] = parts[0] ** abs(int(node.exp))
            elif isinstance(node, EigenSum):
                signs = [[1 if e == 0 else known[e] for e in row.args] for row in node.args[1].args]
                known[node] = int(parts[0] == 1 and _is_a_change_of_signs(node.args[1], signs))
            elif isinstance(node, sp.Abs | sp.cos | sp.cosh):
                known[node] = abs(parts[0])
            else:
                known[node] = int(all(part == 1 for part in parts))
        return known[node]

    @cached_property
    def _uses(self) -> dict[sp.Symbol, set[sp.Symbol]]:
        uses: dict[sp.Symbol, set[sp.Symbol]] = {}
        for name, formula in self.definitions.items():
            uses[name] = set().union(*(uses.get(s, {s}) for s in formula.free_symbols))
        return uses

    @cached_property
    def _written_out(self) -> dict[sp.Symbol, sp.Expr]:
        return written_out(self.definitions)

    @cached_property
    def _opened(self) -> dict[sp.Symbol, sp.Expr]:
        fields = set(self.fields)
        return written_out({k: v for k, v in self.definitions.items() if self._uses[k] & fields})

    def _check_size(self) -> None:
        measure = Measure()
        for name, formula in [*self.definitions.items(), *((None, f) for f in self.formulas)]:
            nodes, depth = measure(formula)
            if nodes > MOST_NODES or depth > DEEPEST_TREE:
                raise InputError(
                    f"With its definitions written out, {name or 'the formula'} has {nodes:,} "
                    f"parts, nested {depth} deep. The limits are {MOST_NODES:,} and "
                    f"{DEEPEST_TREE}. Simplify the definitions."
                )
            if name is not None:
                measure.define(name, formula)

    def _check_names(self) -> None:
        seen: set[sp.Symbol] = set()
        for name in (*self.variables, *self.definitions):
            if name in seen:
                raise InputError(
                    f"{name} is declared twice among T, the fields and the definitions. Rename one."
                )
            seen.add(name)
        if len(self.fields) > MOST_FIELDS:
            raise InputError(f"A model may have {MOST_FIELDS} fields. Fix the others at a value.")
        for name, sign in self.own.declared_signs().items():
            if name in self.fields and "<" in sign:
                raise InputError(f"The field {name} is declared negative. Declare it real instead.")
        used = self.symbols_in(self.formulas)
        if missing := [name for name in self.variables if name not in used]:
            role = "temperature" if missing[0] == T else "field"
            advice = ", or add the T^4 term" if missing[0] == T else ""
            listed = ", ".join(sorted(map(str, used))[:30]) or "none"
            raise InputError(
                f"The {role} {missing[0]} does not occur in the formula, whose symbols are: "
                f"{listed}. Check the spelling{advice}."
            )
        if clash := self.symbols_in(sum(self.phases or (), ())) & set(self.fields):
            raise InputError(
                f"A value in [phases] uses the field {clash.pop()}. Use parameters and T."
            )


def _is_a_change_of_signs(matrix: sp.Expr, parities: list[list[int]]) -> bool:
    """Whether each entry's parity is s_i s_j, which leaves the eigenvalues as they are."""
    rows = [row.args for row in matrix.args]
    signs, waiting = {0: 1}, [0]
    while waiting:
        i = waiting.pop()
        for j in (j for j, entry in enumerate(rows[i]) if entry != 0):
            if j not in signs:
                signs[j] = signs[i] * parities[i][j]
                waiting.append(j)
            if signs[i] * signs[j] != parities[i][j] or not parities[i][j]:
                return False
    return len(signs) == len(rows)


def written_out(definitions: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Each of some ordered definitions, with the earlier ones substituted."""
    done: dict[sp.Symbol, sp.Expr] = {}
    for name, formula in definitions.items():
        done[name] = substitute(formula, done)
    return done
