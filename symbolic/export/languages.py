"""Python, C and Mathematica: how each spells a routine."""

from __future__ import annotations

import builtins
import keyword
import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

import sympy as sp

from ...numeric.errors import InputError
from ..derivation.sample import Placement
from ..model.theory import Theory
from .routines import Routine, Routines
from .writer import Writer

_DIRECT = ("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_HELPERS = (
    "Jb",
    "Jf",
    "thermal",
    "eigenvalue",
    "eigensystem",
    "turned",
    "quotient",
    "polylog",
    "par",
    "Parameters",
    "DEFAULTS",
)
# So small a field leaves every value as it is, and gives 0*log(0) its limit.
_NUDGE = 1e-40


class Python(Writer):
    title, prelude, parameter_prefix = "Python", "python.txt", "par."
    reserved = frozenset(
        {*keyword.kwlist, *_HELPERS, *dir(builtins), "np", "special", "quad", "NamedTuple"}
    )
    functions: ClassVar = {
        **{name: f"np.{name}({{}})" for name in _DIRECT},
        **{f"a{name}": f"np.arc{name}({{}})" for name in _INVERSE},
        **{name: f"special.{name}({{}})" for name in ("erf", "erfc", "gamma", "zeta")},
        **{name: f"{name}({{rest}})" for name in ("Jb", "Jf", "quotient", "polylog")},
        "coth": "(1/np.tanh({}))", "sech": "(1/np.cosh({}))", "csch": "(1/np.sinh({}))",
        "pi": "np.pi", "re": "np.real({})", "Abs": "np.abs({})", "sign": "np.sign({})",
        "step": "np.heaviside({}, 0.5)", "Heaviside": "np.heaviside(np.real({0}), 0.5)",
        "Max": "np.maximum({rest})", "Min": "np.minimum({rest})", "lifted": "({} + 0j)",
        "besselk": "special.kv({rest})", "polygamma": "special.polygamma({rest})",
        "eigenvalue": "eigenvalue({0}, {size}, {rest})",
        "turned": "turned({0}, {1}, {size}, {rest})",
    }  # fmt: skip

    def call(self, name: str, arguments: Sequence[str]) -> str:
        return f"{name}({', '.join([*arguments, 'par'])})"

    def power(self, base: str, exponent: sp.Expr) -> str:
        return f"{base}**{self.operand(exponent)}"

    def routine(self, routine: Routine) -> str:
        arguments = [*map(self.name, routine.arguments), "par=DEFAULTS"]
        lines = [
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


_IMPORTS = "from typing import NamedTuple\n\nimport numpy as np\nfrom scipy import special"
_C_WORDS = """auto break case char const continue default do double else enum extern float for goto
if inline int long register restrict return short signed sizeof static struct switch typedef union
unsigned void volatile while bool true false asm typeof main complex imaginary I NAN INFINITY PI
OVERFLOW UNDERFLOW DOMAIN SING TLOSS PLOSS HUGE HUGE_VAL MAXFLOAT NULL linux unix signgam besselk
step"""
_C_MATH = re.compile(
    r"(?:c?(?:a?(?:sin|cos|tan)h?|exp|log|pow|sqrt|abs|arg|proj)|conj|c(?:real|imag)|[jy][01n]|atan2"
    r"|exp(?:2|10|m1)|log(?:2|10|1p|b)|[lt]?gamma|erfc?|cbrt|hypot|ceil|floor|l{0,2}r(?:ound|int)"
    r"|trunc|f(?:abs|mod|max|min|dim|ma|inite|rexp|add|sub|mul|div|sqrt)|d(?:add|sub|mul|div|rem)|modf"
    r"|nan|ldexp|scalbl?n?|rem(?:ainder|quo)|next\w+|copysign|nearbyint|ilogb|sign(?:bit|ificand)"
    r"|is[a-z]+)[fl]?|(?:M|FP|MATH)_\w+"
)


class C(Writer):
    title, prelude, parameter_prefix = "C", "c.txt", "par->"
    reserved = frozenset({*_C_WORDS.split(), *_HELPERS})
    functions: ClassVar = {
        **{name: f"{name}({{}})" for name in (*_DIRECT, "erf", "erfc")},
        **{f"a{name}": f"a{name}({{}})" for name in _INVERSE},
        **{name: f"{name}({{rest}})" for name in ("Jb", "Jf", "quotient", "besselk", "step")},
        "coth": "(1/tanh({}))", "sech": "(1/cosh({}))", "csch": "(1/sinh({}))",
        "pi": "PI", "re": "creal({})", "Abs": "fabs({})", "sign": "copysign(1, creal({}))",
        "Heaviside": "step(creal({0}))", "Max": "fmax({rest})", "Min": "fmin({rest})",
        "gamma": "tgamma({})", "lifted": "({} + 0.0*I)",
        "eigenvalue": "eigenvalue({0}, {size}, (double[]){{{rest}}})",
        "turned": "turned({0}, {1}, {size}, (double[]){{{rest}}})",
    }  # fmt: skip

    def is_reserved(self, name: str) -> bool:
        return name in self.reserved or bool(_C_MATH.fullmatch(name) and not name.endswith("_v"))

    def whole_number(self, value: int) -> str:
        return f"{value}.0"

    def call(self, name: str, arguments: Sequence[str]) -> str:
        return f"{name}({', '.join([*arguments, 'par'])})"

    def power(self, base: str, exponent: sp.Expr) -> str:
        if exponent in (2, 3, 4) and len(base) < 24:
            return f"({'*'.join([base] * int(exponent))})"
        return f"pow({base}, {self.expression(exponent)})"

    def routine(self, routine: Routine) -> str:
        arguments = [
            *(f"double {self.name(x)}" for x in routine.arguments),
            "const Parameters *par",
        ]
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
            f"#include <tgmath.h>\n\n#define PI {math.pi!r}",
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

    title, prelude, parameter_prefix = "Mathematica", "mathematica.txt", ""
    reserved = frozenset(
        {"jB", "jF", "thermal", "eigenvalue", "eigensystem", "turned", "quotient", "values"}
    )
    functions: ClassVar = {
        **{n: f"{n.title()}[{{}}]" for n in (*_DIRECT, "coth", "sech", "csch", "erf", "erfc")},
        **{f"a{name}": f"Arc{name.title()}[{{}}]" for name in _INVERSE},
        **{n: f"{n.title()}[{{rest}}]" for n in ("gamma", "zeta", "re", "sign")},
        **{n: f"{n}[{{rest}}]" for n in ("Abs", "Max", "Min")},
        "pi": "Pi", "step": "((1 + Sign[{}])/2)", "Heaviside": "((1 + Sign[{0}])/2)",
        "lifted": "({})", "besselk": "BesselK[{rest}]", "polylog": "PolyLog[{rest}]",
        "polygamma": "PolyGamma[{rest}]", "Jb": "jB[{rest}]", "Jf": "jF[{rest}]",
        "quotient": "quotient[{rest}]", "eigenvalue": "eigenvalue[{0}, {size}, {{{rest}}}]",
        "turned": "turned[{0}, {1}, {size}, {{{rest}}}]",
    }  # fmt: skip

    def is_reserved(self, name: str) -> bool:
        """SymPy's reader of Mathematica would stumble over Python's words and its own."""
        return name in self.reserved or keyword.iskeyword(name) or hasattr(sp, name)

    def spelled(self, name: str) -> str:
        first, *rest = name.split("_")
        joined = first + "".join(part[:1].upper() + part[1:] for part in rest)
        if joined == "F":
            return "freeEnergy"
        return f"my{joined}" if joined[0].isupper() and joined != "T" else joined

    def number(self, value: float) -> str:
        mantissa, _, exponent = repr(value).partition("e")
        return f"({mantissa}*10^({int(exponent)}))" if exponent else mantissa

    def call(self, name: str, arguments: Sequence[str]) -> str:
        return f"{name}[{', '.join(arguments)}]"

    def power(self, base: str, exponent: sp.Expr) -> str:
        return f"{base}^{self.operand(exponent)}"

    def routine(self, routine: Routine) -> str:
        moved = {field: sp.Symbol(f"_{field}_off") for field in routine.nudged}
        steps = [
            (self.name(new), f"If[PossibleZeroQ[{self.name(old)}], T/10^40, {self.name(old)}]")
            for old, new in moved.items()
        ]
        steps += [(self.name(n), self.expression(v.xreplace(moved))) for n, v in routine.steps]
        result = self.expression(routine.result.xreplace(moved))
        result = f"Re[{result}]" if routine.is_complex else result
        head = self.call(self.name(routine.name), [f"{self.name(x)}_" for x in routine.arguments])
        if not steps:
            return f"{head} := {result};"
        body = "".join(f"  {name} = {value};\n" for name, value in steps)
        return f"{head} := Module[{{{', '.join(n for n, _ in steps)}}},\n{body}  {result}];"

    def whole(self, notes: Sequence[str], helpers: str, routines: Sequence[str]) -> str:
        rules = (
            f"{self.name(k)} -> {self.number(v)}"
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
