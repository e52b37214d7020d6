"""Single expressions in each language. SymPy's code printers place the brackets.

What we add is the spelling of names and functions, and the powers and numbers whose usual spelling
would differ from the solver's value.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import sympy as sp
from sympy.printing.c import C99CodePrinter
from sympy.printing.codeprinter import CodePrinter
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.pycode import PythonCodePrinter

from ...numeric.errors import InputError
from ..language.functions import ThermalFunction
from ..language.piecewise import where
from .routines import Call, Helper

_DIRECT = ("sqrt", "exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
# The helpers whose first arguments are indices, with the count of these. The others are matrices.
_INDICES = {"eigenvalue": 1, "turned": 2}


class ExpressionPrinter(CodePrinter):
    """`functions` spells SymPy's and the helpers, as templates. `used` collects those printed."""

    title: ClassVar[str]
    functions: ClassVar[Mapping[str, str]]

    def __init__(self, name_of: Callable[[sp.Symbol], str]) -> None:
        super().__init__({"order": "none"})
        self._name_of, self.used = name_of, set[str]()

    def code(self, node: sp.Expr) -> str:
        return str(self._print(node))

    def call(self, name: str, arguments: Sequence[str]) -> str:
        """Of another routine."""
        return f"{name}({', '.join([*arguments, 'par'])})"

    def decimal(self, value: float) -> str:
        return repr(value)

    def _print(self, node: sp.Expr, **options: Any) -> str:
        if node.is_Symbol:
            return self._name_of(node)
        if node.is_Float:
            return self.decimal(float(node))
        if node is sp.pi or node is sp.I:
            return self._function(str(node))
        if node.is_Pow and node.exp == sp.S.Half:
            return self._function("sqrt", node.base)
        if node.is_Add or node.is_Mul or node.is_Pow or node.is_Rational:
            return str(super()._print(node, **options))
        return self._applied(node)

    def _applied(self, node: sp.Expr) -> str:
        if isinstance(node, Call):
            return self.call(self._name_of(node.args[0]), [*map(self.code, node.args[1:])])
        if isinstance(node, Helper):
            return self._function(node.args[0].name[1:], *node.args[1:])
        if isinstance(node, ThermalFunction):
            return self._function(type(node).__name__, node.args[0], sp.Integer(node.order))
        if isinstance(node, sp.Max | sp.Min) and len(node.args) > 2:
            others = node.func(*node.args[1:], evaluate=False)
            return self._function(type(node).__name__, node.args[0], others)
        return self._function(type(node).__name__, *node.args)

    def _function(self, name: str, *arguments: sp.Expr) -> str:
        if name not in self.functions:
            raise InputError(
                f"The export to {self.title} has no {name}. Choose another language, or write that "
                "term as a series."
            )
        self.used.add(name)
        parts, indices = list(map(self.code, arguments)), _INDICES.get(name, 0)
        size = round(((len(parts) - indices) / max(indices, 1)) ** 0.5)
        return self.functions[name].format(*parts, rest=", ".join(parts[indices:]), size=size)


class PythonPrinter(ExpressionPrinter, PythonCodePrinter):
    title = "Python"
    functions: ClassVar = {
        **{name: f"np.{name}({{}})" for name in _DIRECT},
        **{f"a{name}": f"np.arc{name}({{}})" for name in _INVERSE},
        **{name: f"special.{name}({{}})" for name in ("erf", "erfc", "gamma", "zeta")},
        **{n: f"{n}({{rest}})" for n in ("Jb", "Jf", "quotient", "polylog", "lifted", "only_real")},
        "coth": "(1/np.tanh({}))", "sech": "(1/np.cosh({}))", "csch": "(1/np.sinh({}))",
        "pi": "np.pi", "I": "1j", "re": "np.real({})", "Abs": "np.abs({})", "sign": "np.sign({})",
        "step": "np.heaviside({}, 0.5)", "where": "where({rest})", "power": "np.power({rest})",
        "Max": "np.maximum({rest})", "Min": "np.minimum({rest})",
        "besselk": "special.kv({rest})", "polygamma": "special.polygamma({rest})",
        "eigenvalue": "eigenvalue({0}, {size}, {rest})",
        "turned": "turned({0}, {1}, {size}, {rest})",
    }  # fmt: skip

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        # Python's own ** would make the root of a negative pressure term complex, and not NaN.
        if power.exp.is_Integer:
            return str(super()._print_Pow(power))
        return self._function("power", *power.args)


class CPrinter(ExpressionPrinter, C99CodePrinter):
    title = "C"
    functions: ClassVar = {
        **{name: f"{name}({{}})" for name in _DIRECT},
        **{name: f"{name}(only_real({{}}))" for name in ("erf", "erfc")},
        **{f"a{name}": f"a{name}({{}})" for name in _INVERSE},
        **{n: f"{n}({{rest}})" for n in ("Jb", "Jf", "quotient", "step", "pow")},
        **{name: f"{name}({{rest}})" for name in ("lifted", "only_real", "whole_power")},
        "coth": "(1/tanh({}))", "sech": "(1/cosh({}))", "csch": "(1/sinh({}))",
        "pi": "PI", "I": "I", "re": "creal({})", "Abs": "fabs({})",
        "sign": "copysign(1, creal({}))", "besselk": "besselk({}, only_real({}))",
        "Max": "fmax(creal({}), creal({}))", "Min": "fmin(creal({}), creal({}))",
        "gamma": "tgamma(only_real({}))", "where": "where({rest})",
        "eigenvalue": "eigenvalue({0}, {size}, (double[]){{{rest}}})",
        "turned": "turned({0}, {1}, {size}, (double[]){{{rest}}})",
    }  # fmt: skip
    # Set for each routine: whether its intermediate values are complex.
    is_complex = False

    def __init__(self, name_of: Callable[[sp.Symbol], str]) -> None:
        super().__init__(name_of)
        self.math_macros: dict[sp.Expr, str] = {}  # M_PI and its kin are no part of C99.

    def _applied(self, node: sp.Expr) -> str:
        code = super()._applied(node)
        return f"creal({code})" if isinstance(node, where) and not self.is_complex else code

    def _print_Integer(self, number: sp.Integer) -> str:
        return f"{number}.0"  # C would round the quotient of two integers.

    _print_One = _print_Zero = _print_NegativeOne = _print_Integer

    def _print_Pow(self, power: sp.Pow) -> str:
        """Never as cbrt, whose value for a negative number is not the principal one."""
        base, exponent = power.args
        if base.is_Symbol and exponent in (2, 3, 4):
            return "(" + "*".join([self.code(base)] * int(exponent)) + ")"
        # The complex pow leaves a trace of an imaginary part, which could cross a branch cut.
        is_whole = self.is_complex and exponent.is_Integer
        return self._function("whole_power" if is_whole else "pow", base, exponent)


class MathematicaPrinter(ExpressionPrinter, MCodePrinter):
    title = "Mathematica"
    functions: ClassVar = {
        **{n: f"{n.title()}[{{}}]" for n in (*_DIRECT, "coth", "sech", "csch", "erf", "erfc")},
        **{f"a{name}": f"Arc{name.title()}[{{}}]" for name in _INVERSE},
        **{n: f"{n.title()}[{{rest}}]" for n in ("gamma", "zeta", "re", "sign")},
        **{n: f"{n}[{{rest}}]" for n in ("Abs", "Max", "Min", "quotient", "where")},
        "pi": "Pi", "I": "I", "step": "((1 + Sign[{}])/2)", "lifted": "({})", "only_real": "({})",
        "besselk": "BesselK[{rest}]", "polylog": "PolyLog[{rest}]",
        "polygamma": "PolyGamma[{rest}]", "Jb": "jB[{rest}]", "Jf": "jF[{rest}]",
        "eigenvalue": "eigenvalue[{0}, {size}, {{{rest}}}]",
        "turned": "turned[{0}, {1}, {size}, {{{rest}}}]",
    }  # fmt: skip

    def call(self, name: str, arguments: Sequence[str]) -> str:
        return f"{name}[{', '.join(arguments)}]"

    def decimal(self, value: float) -> str:
        """With its sign in front, since SymPy may take that off a term of a sum."""
        mantissa, _, exponent = repr(abs(value)).partition("e")
        size = f"({mantissa}*10^({int(exponent)}))" if exponent else mantissa
        return "-" * (value < 0) + size
