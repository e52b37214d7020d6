"""Python, C and Mathematica: how each spells a routine."""

from __future__ import annotations

import builtins
import keyword
import math
import re
from collections.abc import Mapping, Sequence

import sympy as sp

from ...numeric.errors import InputError
from ..derivation.sample import Placement
from ..model.theory import Theory
from .printers import CPrinter, MathematicaPrinter, PythonPrinter
from .routines import Routine, Routines
from .writer import Writer

_HELPERS = [
    "Jb",
    "Jf",
    "thermal",
    "eigenvalue",
    "eigensystem",
    "turned",
    "quotient",
    "polylog",
    "lifted",
    "only_real",
    "where",
    "one_polylog",
    "whole_power",
    "out_of_range",
    "warn",
    "par",
    "Parameters",
    "DEFAULTS",
]
# So small a field leaves every value as it is, and gives 0*log(0) its limit.
_NUDGE = 1e-40


class Python(Writer):
    printer_class, prelude, parameter_prefix = PythonPrinter, "python.txt", "par."
    reserved = frozenset(
        {*keyword.kwlist, *_HELPERS, *dir(builtins), "np", "special", "quad", "NamedTuple"}
    )

    def routine(self, routine: Routine) -> str:
        arguments = [*map(self.name, routine.arguments), "par=DEFAULTS"]
        # Powers of an array of integers would overflow without a word.
        lines = [f"{x} = np.float64({x})" for x in map(self.name, routine.arguments)]
        lines += [
            f"{x} = np.where({x} == 0, {_NUDGE}*T, {x})" for x in map(self.name, routine.nudged)
        ]
        lines += [f"{self.name(name)} = {self.expression(value)}" for name, value in routine.steps]
        result = self.expression(routine.result)
        lines.append(f"return np.real({result})" if routine.is_complex else f"return {result}")
        return "\n    ".join([f"def {self.name(routine.name)}({', '.join(arguments)}):", *lines])

    def whole(self, notes: Sequence[str], helpers: str, routines: Sequence[str]) -> str:
        values = {
            self.name(name): "np.nan" if v is None else repr(v)
            for name, v in self.parameters.items()
        }
        advice = (
            "Each function takes other values as its last argument: par=Parameters(name=value)."
        )
        parts = [
            "\n".join(['"""' + notes[0], "", *notes[1:], advice, '"""', "", _IMPORTS]),
            "\n    ".join(
                [
                    "class Parameters(NamedTuple):",
                    *([f"{k}: float = {v}" for k, v in values.items()] or ["pass"]),
                ]
            ),
            "DEFAULTS = Parameters()",
            helpers.strip(),
            *routines,
        ]
        return "\n\n\n".join(filter(None, parts)) + "\n"


_IMPORTS = """from typing import NamedTuple
from warnings import warn

import numpy as np
from scipy import special"""
_C_WORDS = """auto break case char const continue default do double else enum extern float for goto
if inline int long register restrict return short signed sizeof static struct switch typedef union
unsigned void volatile while bool true false asm typeof main complex imaginary I NAN INFINITY PI
OVERFLOW UNDERFLOW DOMAIN SING TLOSS PLOSS HUGE HUGE_VAL MAXFLOAT NULL linux unix signgam besselk
step EOF BUFSIZ FILE stdin stdout stderr L_tmpnam P_tmpdir TMP_MAX FOPEN_MAX FILENAME_MAX"""
_C_MATH = re.compile(
    r"(?:c?(?:a?(?:sin|cos|tan)h?|exp|log|pow|sqrt|abs|arg|proj)|conj|c(?:real|imag)|[jy][01n]|atan2"
    r"|exp(?:2|10|m1)|log(?:2|10|1p|b)|[lt]?gamma|erfc?|cbrt|hypot|ceil|floor|l{0,2}r(?:ound|int)"
    r"|trunc|f(?:abs|mod|max|min|dim|ma|inite|rexp|add|sub|mul|div|sqrt)|d(?:add|sub|mul|div|rem)|modf"
    r"|nan|ldexp|scalbl?n?|rem(?:ainder|quo)|next\w+|copysign|nearbyint|ilogb|sign(?:bit|ificand)"
    r"|is[a-z]+)[fl]?|(?:M|FP|MATH|SEEK)_\w+"
)


class C(Writer):
    printer: CPrinter
    printer_class, prelude, parameter_prefix = CPrinter, "c.txt", "par->"
    reserved = frozenset({*_C_WORDS.split(), *_HELPERS})

    def is_reserved(self, name: str) -> bool:
        return name in self.reserved or bool(_C_MATH.fullmatch(name) and not name.endswith("_v"))

    def routine(self, routine: Routine) -> str:
        arguments = [
            *(f"double {self.name(x)}" for x in routine.arguments),
            "const Parameters *par",
        ]
        self.printer.is_complex = routine.is_complex
        kind = "double complex" if routine.is_complex else "double"
        lines = [f"if ({x} == 0) {x} = {_NUDGE}*T;" for x in map(self.name, routine.nudged)]
        lines += [f"const {kind} {self.name(n)} = {self.expression(v)};" for n, v in routine.steps]
        result = self.expression(routine.result)
        lines.append(f"return creal({result});" if routine.is_complex else f"return {result};")
        head = f"double {self.name(routine.name)}({', '.join(arguments)})\n{{"
        return "\n    ".join([head, *lines]) + "\n}"

    def whole(self, notes: Sequence[str], helpers: str, routines: Sequence[str]) -> str:
        values = {self.name(k): "NAN" if v is None else repr(v) for k, v in self.parameters.items()}
        values = values or {"unused": "0"}
        advice = "C99; link with -lm. Pass &DEFAULTS, or a changed copy, as the last argument."
        parts = [
            "/* " + "\n   ".join([*notes, advice]) + " */",
            f"#include <stdio.h>\n#include <tgmath.h>\n\n#define PI {math.pi!r}",
            "typedef struct {\n" + "".join(f"    double {k};\n" for k in values) + "} Parameters;",
            "const Parameters DEFAULTS = {\n"
            + "".join(f"    .{k} = {v},\n" for k, v in values.items())
            + "};",
            helpers.strip(),
            *routines,
        ]
        return "\n\n".join(filter(None, parts)) + "\n"


class Mathematica(Writer):
    """All that is built in starts with a capital, so no name here does, except T."""

    printer_class, prelude, parameter_prefix = MathematicaPrinter, "mathematica.txt", ""
    reserved = frozenset(
        {
            "jB",
            "jF",
            "thermal",
            "eigenvalue",
            "eigensystem",
            "turned",
            "quotient",
            "where",
            "values",
        }
    )

    def is_reserved(self, name: str) -> bool:
        """SymPy's reader of Mathematica would stumble over Python's words and its own."""
        return name in self.reserved or keyword.iskeyword(name) or hasattr(sp, name)

    def spelled(self, name: str) -> str:
        first, *rest = name.split("_")
        joined = first + "".join(part[:1].upper() + part[1:] for part in rest)
        if joined == "F":
            return "freeEnergy"
        return f"my{joined}" if joined[0].isupper() and joined != "T" else joined

    def routine(self, routine: Routine) -> str:
        moved = {field: sp.Symbol(f"_{field}_off") for field in routine.nudged}
        steps = [
            (self.name(new), f"If[PossibleZeroQ[{self.name(old)}], T/10^40, {self.name(old)}]")
            for old, new in moved.items()
        ]
        steps += [(self.name(n), self.expression(v.xreplace(moved))) for n, v in routine.steps]
        result = self.expression(routine.result.xreplace(moved))
        result = f"Re[{result}]" if routine.is_complex else result
        head = self.printer.call(
            self.name(routine.name), [f"{self.name(x)}_" for x in routine.arguments]
        )
        if not steps:
            return f"{head} := {result};"
        body = "".join(f"  {name} = {value};\n" for name, value in steps)
        return f"{head} := Module[{{{', '.join(n for n, _ in steps)}}},\n{body}  {result}];"

    def whole(self, notes: Sequence[str], helpers: str, routines: Sequence[str]) -> str:
        rules = (
            f"{self.name(k)} -> {self.printer.decimal(v)}"
            for k, v in self.parameters.items()
            if v is not None
        )
        advice = "The parameters stay symbols. For numbers, append /. values to a call."
        parts = [
            "(* " + "\n   ".join([*notes, advice]) + " *)",
            f"values = {{{', '.join(rules)}}};",
            helpers.strip(),
            *routines,
        ]
        return "\n\n".join(filter(None, parts)) + "\n"


_WRITERS: dict[str, type[Writer]] = {"python": Python, "c": C, "mathematica": Mathematica}


def exported(
    language: str, theory: Theory, placement: Placement, values: Mapping[str, sp.Expr], title: str
) -> str:
    if not isinstance(language, str) or language.lower() not in _WRITERS:
        raise InputError(
            f"There is no export to {str(language)[:40]}. Choose {', '.join(_WRITERS)}."
        )
    numbers = {n: float(values[n.name]) if n.name in values else None for n in theory.parameters}
    return _WRITERS[language.lower()](numbers).text(title, list(Routines(theory, placement)))
