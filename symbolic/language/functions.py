"""Functions and constants of finite-temperature field theory that SymPy lacks."""

from __future__ import annotations

from typing import Any, ClassVar

import mpmath as mp
import numpy as np
import sympy as sp
from sympy.core.numbers import NumberSymbol
from sympy.core.singleton import Singleton

from ...numeric.special.thermal import PRECISION_LOCK, precise_thermal_function, thermal_function


class GlaisherConstant(NumberSymbol, metaclass=Singleton):
    """The Glaisher-Kinkelin constant A = 1.2824..., which dimensional reduction brings in."""

    is_real = is_positive = is_number = True
    __slots__ = ()

    def _as_mpf_val(self, prec: int) -> Any:
        return mp.libmp.mpf_glaisher(prec)

    def _sympystr(self, printer: Any) -> str:
        return "Glaisher"

    def _latex(self, printer: Any) -> str:
        return r"A_{\mathrm{G}}"

    def _pythoncode(self, printer: Any) -> str:
        return str(self.evalf(17))

    _numpycode = _pythoncode

    def _mpmathcode(self, printer: Any) -> str:
        return "glaisher"


Glaisher = GlaisherConstant()


class re(sp.Function):
    """The real part, left as it is written. SymPy's own would expand its argument."""

    nargs = 1
    is_extended_real = True

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        return sp.re(argument) if argument.is_number else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return re(self.args[0].diff(symbol))

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None


class step(sp.Function):
    """0 below zero, 1 above it and 1/2 at it. Away from the jump its derivative is 0."""

    nargs = 1
    is_real = is_nonnegative = True

    @classmethod
    def eval(cls, argument: sp.Expr) -> sp.Expr | None:
        if argument.is_zero:
            return sp.S.Half
        if argument.is_number and not (argument := argument.evalf()).is_extended_real:
            raise ValueError("A complex number is neither above nor below zero.")
        return sp.S.One if argument.is_positive else sp.S.Zero if argument.is_negative else None

    @staticmethod
    def _imp_(argument: Any) -> Any:
        """What `sympy.lambdify` calls."""
        return 0.5 * (argument > 0) + 0.5 * (argument >= 0)

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        call = rf"\operatorname{{step}}\left({printer._print(self.args[0])}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"


class ThermalFunction(sp.Function):
    """`J(y)` with y = m^2/T^2, and `J(y, n)` for its n-th derivative. For y < 0, the real part."""

    nargs = (1, 2)
    is_real = True
    fermion: ClassVar[bool]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # What `sympy.lambdify` calls. It must be the same object each time that it is looked up.
        cls._imp_ = staticmethod(cls._numbers)

    def __new__(cls, y: Any, *order: Any, **options: Any) -> Any:
        """An array, such as a Python function's masses of several species, maps to an array."""
        if isinstance(y, np.ndarray):
            return np.frompyfunc(lambda entry: cls(entry, *order), 1, 1)(y)
        return super().__new__(cls, y, *order, **options)

    @classmethod
    def _numbers(cls, y: Any, order: int = 0) -> Any:
        if isinstance(y, mp.mpf):
            return cls.precise(y, order)
        if order > 2:
            return np.vectorize(lambda each: float(cls.precise(mp.mpf(each), order)))(y)[()]
        return thermal_function(y, cls.fermion)[order]

    @classmethod
    def eval(cls, y: sp.Expr, order: sp.Expr | None = None) -> sp.Expr | None:
        if order == 0:
            return cls(y)
        if y == 0 and order in (None, 1):
            return cls._leading()[order or 0]
        return None

    @classmethod
    def _leading(cls) -> tuple[sp.Expr, sp.Expr]:
        if cls.fermion:
            return 7 * sp.pi**4 / 360, -(sp.pi**2) / 24
        return -(sp.pi**4) / 45, sp.pi**2 / 12

    @property
    def order(self) -> int:
        return int(self.args[1]) if len(self.args) == 2 else 0

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return self.func(self.args[0], self.order + 1)

    @classmethod
    def high_temperature(cls, y: sp.Expr, order: int = 2) -> sp.Expr:
        """The series for small y > 0, through y^order."""
        y, (zeroth, first) = sp.S.One * y, cls._leading()
        log_a = 2 * sp.log(sp.pi * (1 if cls.fermion else 4)) + sp.S(3) / 2 - 2 * sp.EulerGamma
        cubic = 0 if cls.fermion else -sp.pi * y ** sp.Rational(3, 2) / 6
        terms = [zeroth, first * y, cubic - y**2 * (sp.log(y) - log_a) / 32]
        for k in range(3, order + 1):
            modes = sp.zeta(2 * k - 3) * (2 ** (2 * k - 3) - 1 if cls.fermion else 1)
            coefficient = sp.binomial(sp.Rational(3, 2), k) * (2 * sp.pi) ** (3 - 2 * k)
            terms.append(-sp.pi / 3 * coefficient * modes * y**k)
        return sp.Add(*terms[: order + 1])

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: Any, cdir: int = 0) -> sp.Expr:
        y, small = self.args[0], sp.Dummy(positive=True)
        if y.limit(x, 0) != 0:
            return super()._eval_nseries(x, n, logx, cdir)
        order = int(sp.ceiling(n / y.leadterm(x)[1])) + self.order
        series = self.high_temperature(small, order).diff(small, self.order).subs(small, y)
        return series._eval_nseries(x, n, logx, cdir) + sp.Order(x**n, x)

    @classmethod
    def precise(cls, y: Any, order: Any = 0) -> Any:
        """The value at mpmath's working precision."""
        if order <= 2:
            return precise_thermal_function(y, cls.fermion)[int(order)]
        return mp.diff(lambda point: cls.precise(point, 2), y, int(order) - 2)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not self.args[0].is_number:
            return None
        with PRECISION_LOCK, mp.workprec(prec + 10):
            value = self.precise(self.args[0]._to_mpmath(prec + 10), self.order)
        return sp.Expr._from_mpmath(value, prec)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        marks = "'" * self.order if self.order < 4 else f"^{{({self.order})}}"
        head = f"J_{{{'f' if self.fermion else 'b'}}}{marks}"
        call = rf"{head}\!\left({printer._print(self.args[0])}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"


class Jb(ThermalFunction):
    """The integral of x^2 ln(1 - exp(-sqrt(x^2 + y))) over x > 0, so Jb(0) = -pi^4/45."""

    fermion = False


class Jf(ThermalFunction):
    """The integral of x^2 ln(1 + exp(-sqrt(x^2 + y))) over x > 0, so Jf(0) = +7 pi^4/360."""

    fermion = True
