"""Stationary points in closed form, for the polynomials where they are cheap to write down."""

from __future__ import annotations

from itertools import combinations

import sympy as sp

from ...numeric.errors import InputError
from ..language.limits import deep_recursion, expanded_terms, size, substitute
from .theory import Point, Theory
from .tidy import tidy

_MOST_FIELDS, _MOST_TERMS = 3, 500
Coefficients = dict[tuple[int, ...], sp.Expr]


@deep_recursion()
def stationary_points(theory: Theory) -> list[Point]:
    """All stationary points, up to the sign of even fields; empty if there is no closed form."""
    if not 1 <= len(theory.fields) <= _MOST_FIELDS:
        return []
    coefficients = _coefficients(theory.opened(theory.formulas[0]), theory.fields)
    if not coefficients:
        return []
    if len(theory.fields) == 1:
        return [(root,) for root in _roots_of_slope(coefficients)]
    even_quartic = all(sum(p) <= 4 and not any(n % 2 for n in p) for p in coefficients)
    return _quartic_points(coefficients, len(theory.fields)) if even_quartic else []


def is_stationary(theory: Theory, point: Point) -> bool:
    """Whether the gradient provably vanishes there. Long formulas are not tried."""
    free_energy = theory.expand(theory.formulas[0])
    if size(free_energy) > 1000:
        return False
    values = {name: theory.expand(value) for name, value in zip(theory.fields, point, strict=True)}
    real = {symbol: sp.Dummy(real=True) for symbol in theory.fields}
    for name, value, even in zip(theory.fields, point, theory.even, strict=True):
        if even and value == 0:
            continue
        try:
            slope = substitute(free_energy, real).diff(real[name])
            slope = substitute(slope, {real[field]: values[field] for field in real})
        except InputError:
            return False  # It has no value there, unless as a limit.
        above = slope.as_numer_denom()[0]
        if expanded_terms(above) > _MOST_TERMS or sp.expand(above) != 0:
            return False
    return True


def _coefficients(free_energy: sp.Expr, fields: tuple[sp.Symbol, ...]) -> Coefficients | None:
    """The coefficient of each power of the fields, left unexpanded; None for no polynomial."""
    constant = (0,) * len(fields)
    known: dict[sp.Expr, Coefficients | None] = {
        name: {tuple(int(name == other) for other in fields): sp.S.One} for name in fields
    }

    def visit(node: sp.Expr) -> Coefficients | None:
        if node not in known:
            parts = [visit(argument) for argument in node.args]
            if all(part is not None and set(part) == {constant} for part in parts):
                known[node] = {constant: node}
            else:
                known[node] = _combined(node, parts) if None not in parts else None
        return known[node]

    found = visit(free_energy)
    return found and {powers: c for powers, c in found.items() if any(powers) and c != 0}


def _combined(node: sp.Expr, parts: list) -> Coefficients | None:
    if node.is_Pow and node.exp.is_Integer and 0 < node.exp <= 6:
        parts = parts[:1] * int(node.exp)
    elif node.is_Add:
        return _gathered([item for part in parts for item in part.items()])
    elif not node.is_Mul:
        return None
    product = parts[0]
    for part in parts[1:]:
        product = _gathered(
            [
                (tuple(m + n for m, n in zip(left, right, strict=True)), a * b)
                for left, a in product.items()
                for right, b in part.items()
            ]
        )
        if max(map(sum, product)) > 6:
            return None
    return product


def _gathered(terms: list[tuple[tuple[int, ...], sp.Expr]]) -> Coefficients:
    groups: dict[tuple[int, ...], list[sp.Expr]] = {}
    for powers, coefficient in terms:
        groups.setdefault(powers, []).append(coefficient)
    return {powers: sp.Add(*group) for powers, group in groups.items()}


def _roots_of_slope(coefficients: Coefficients) -> list[sp.Expr]:
    slope = {n - 1: n * coefficient for (n,), coefficient in coefficients.items()}
    lowest = min(slope)
    origin = [sp.S.Zero] if lowest else []
    stride = 2 if lowest % 2 and all(n % 2 for n in slope) else 1
    c, b, a = (slope.pop(lowest + stride * n, sp.S.Zero) for n in range(3))
    if slope:
        return []
    if a == 0:
        roots = [-c / b] if b != 0 else []
    else:
        middle = -b / (2 * a)
        spread = sp.sqrt(middle**2 - c / a)
        roots = [middle + spread, middle - spread]
    return origin + [sp.sqrt(root) if stride == 2 else root for root in roots]


def _quartic_points(coefficients: Coefficients, count: int) -> list[Point]:
    """In the squares of the fields the conditions are linear, for each choice of nonzero ones."""

    def coefficient(*indices: int) -> sp.Expr:
        return coefficients.get(tuple(2 * indices.count(n) for n in range(count)), sp.S.Zero)

    points = []
    for chosen in (c for n in range(count + 1) for c in combinations(range(count), n)):
        rows = [[coefficient(i, j) * (2 if i == j else 1) for j in chosen] for i in chosen]
        determinant = _determinant(rows)
        if determinant == 0:
            continue
        point = [sp.S.Zero] * count
        for column, field in enumerate(chosen):
            swapped = [
                [*row[:column], -coefficient(i), *row[column + 1 :]]
                for i, row in zip(chosen, rows, strict=True)
            ]
            point[field] = sp.sqrt(_determinant(swapped) / determinant)
        points.append(tuple(point))
    return points


def _determinant(rows: list[list[sp.Expr]]) -> sp.Expr:
    """By minors, which unlike SymPy's method does not simplify."""
    if not rows:
        return sp.S.One
    minors = ([row[:n] + row[n + 1 :] for row in rows[1:]] for n in range(len(rows)))
    return sp.Add(*((-1) ** n * rows[0][n] * _determinant(m) for n, m in enumerate(minors)))


def tidy_root(root: sp.Expr) -> sp.Expr:
    """A closed form with the inside of each square root tidied."""
    if root.is_Pow and root.exp == sp.S.Half:
        return sp.Pow(tidy_root(root.base), sp.S.Half)
    if any(power.exp.is_Rational and not power.exp.is_Integer for power in root.atoms(sp.Pow)):
        return root.func(*map(tidy_root, root.args))
    return tidy(root)
