"""The functions that generated code may call, once for NumPy arrays and once for mpmath numbers.

Generated code reaches nothing but the object it is handed, so one program serves every class here.
"""

from __future__ import annotations

import threading
from functools import partial

import mpmath as mp
import numpy as np

from ..arrays import EPSILON, Number
from . import spectral
from .thermal import precise_thermal_function, thermal_function

# Stands in for a mass that is exactly zero, so that 0*log(0) takes its limit.
_TINY = 1e-140
_ELEMENTARY = ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_INVERSE = ("asin", "acos", "atan", "asinh", "acosh", "atanh")
ELEMENTARY = _ELEMENTARY + _INVERSE


def _only_real(value: Number) -> Number:
    return np.where(value.imag == 0, value.real, np.nan) if np.iscomplexobj(value) else value


_OWN = threading.local()


def _through_mpmath(name: str, *arguments: Number, **options: int) -> Number:
    """In a context of this thread's own, since mpmath's usual one has one precision for all."""
    if not hasattr(_OWN, "context"):
        _OWN.context = mp.MPContext()
    function = partial(getattr(_OWN.context, name), **options)

    def one(*numbers: Number) -> complex:
        try:
            return complex(function(*numbers)) if np.isfinite(numbers).all() else np.nan
        except (ArithmeticError, ValueError, NotImplementedError):
            return np.nan

    values = np.asarray(np.frompyfunc(one, len(arguments), 1)(*arguments), dtype=complex)
    return values if np.nan_to_num(values.imag).any() else values.real


class Floats:
    """Roots and logarithms of negative numbers are complex; the caller takes the real part."""

    def __init__(self) -> None:
        for name in ELEMENTARY:
            setattr(self, name, getattr(np, "arc" + name[1:] if name in _INVERSE else name))

    def nonzero(self, x: Number) -> Number:
        return np.where(abs(x) < _TINY, _TINY, x)

    def radicand(self, x: Number) -> Number:
        x = self.nonzero(x)
        return x + 0j if (x.real < 0).any() else x

    def re(self, x: Number) -> Number:
        return np.real(x)

    def step(self, x: Number) -> Number:
        return np.heaviside(_only_real(x), 0.5)

    def where(self, margin: Number, chosen: Number, otherwise: Number) -> Number:
        margin = _only_real(margin)
        return np.where(margin > 0, chosen, np.where(margin <= 0, otherwise, np.nan))

    def unsign(self, x: Number) -> Number:
        """The factor that turns a real or imaginary x into |x|."""
        if not np.iscomplexobj(x):
            return np.sign(x)
        on_axis = np.minimum(abs(x.real), abs(x.imag)) <= 1e-14 * abs(x)
        return np.where(on_axis, np.conj(x) / (abs(x) + _TINY), np.nan)

    def thermal(self, y: Number, fermion: int) -> Number:
        return thermal_function(_only_real(y), bool(fermion))

    def bessel(self, order: Number, y: Number) -> Number:
        """z^n K_n(z) for z^2 = y, which is finite at 0 for n > 0."""
        from scipy.special import gamma, kv

        z = np.sqrt(self.radicand(y))
        value = np.where(z.real > 700, 0.0, z**order * kv(order, z))
        return np.where((abs(z) < 1e-20) & (order >= 1), 2.0 ** (order - 1) * gamma(order), value)

    def polylog(self, order: Number, z: Number) -> Number:
        # At z = 1, a vanishing mass, the low orders diverge but their factors vanish.
        return _through_mpmath("polylog", order, np.where(z == 1, 1 - 1e-16, z))

    def sech(self, x: Number) -> Number:
        return 1 / np.cosh(x)

    def erf(self, x: Number) -> Number:
        from scipy.special import erf

        return erf(x)

    def erfc(self, x: Number) -> Number:
        from scipy.special import erfc

        return erfc(x)

    def gamma(self, x: Number) -> Number:
        from scipy.special import gamma

        return gamma(x)

    def polygamma(self, order: int, x: Number) -> Number:
        from scipy.special import polygamma

        return polygamma(order, _only_real(x))

    def eigensystem(self, *upper: Number) -> Number:
        return spectral.eigensystem([_only_real(entry) for entry in upper])

    def turned(self, basis: Number, *upper: Number) -> Number:
        return spectral.turned(basis, upper)

    def quotients(self, *columns: Number) -> Number:
        return spectral.quotients(columns, EPSILON)

    coupling = staticmethod(spectral.coupling)

    def zeta(self, s: Number, derivative: int) -> Number:
        return _through_mpmath("zeta", s, derivative=derivative)


class RealFloats(Floats):
    """A root or logarithm of a negative number is NaN: there the formula has no value."""

    def radicand(self, x: Number) -> Number:
        return np.where(x.real < 0, np.nan, self.nonzero(x))


class GuidingFloats(Floats):
    """Where a function has no value for a complex argument, it takes the argument's real part.

    That is not the formula, but it guides a search across such regions to the minima beyond.
    """

    def thermal(self, y: Number, fermion: int) -> Number:
        return super().thermal(np.real(y), fermion)

    def step(self, x: Number) -> Number:
        return super().step(np.real(x))

    def unsign(self, x: Number) -> Number:
        exact = super().unsign(x)
        return np.where(np.isnan(exact), np.sign(np.real(x)), exact)

    def eigensystem(self, *upper: Number) -> Number:
        return super().eigensystem(*map(np.real, upper))


class VacuumFloats(Floats):
    """For T -> 0, where T^4 J(m^2/T^2) vanishes whatever the sign of m^2."""

    def thermal(self, y: Number, fermion: int) -> Number:
        return super().thermal(abs(y), fermion)


class Precise:
    """The same functions for single mpmath numbers."""

    def __init__(self) -> None:
        for name in (*ELEMENTARY, "re", "polylog", "sech", "erf", "erfc", "gamma", "polygamma"):
            setattr(self, name, getattr(mp, name))

    def radicand(self, x: Number) -> Number:
        return x or mp.mpf(10) ** (-8 * mp.mp.dps)

    nonzero = radicand

    def step(self, x: Number) -> Number:
        return (1 + mp.sign(x)) / 2

    def where(self, margin: Number, chosen: Number, otherwise: Number) -> Number:
        return mp.nan if mp.im(margin) else chosen if mp.re(margin) > 0 else otherwise

    def unsign(self, x: Number) -> Number:
        return mp.conj(mp.sign(x))

    def thermal(self, y: Number, fermion: int) -> Number:
        return precise_thermal_function(y, bool(fermion))

    def bessel(self, order: Number, y: Number) -> Number:
        z = mp.sqrt(self.radicand(y))
        return z**order * mp.besselk(order, z)

    def zeta(self, s: Number, derivative: int) -> Number:
        return mp.zeta(s, derivative=derivative)

    def eigensystem(self, *upper: Number) -> Number:
        return spectral.precise_eigensystem(upper)

    def turned(self, basis: Number, *upper: Number) -> Number:
        return spectral.turned(basis, upper)

    def quotients(self, *columns: Number) -> Number:
        return spectral.quotients(columns, +mp.eps)

    coupling = staticmethod(spectral.coupling)


class Guarded(Precise):
    """For terms that cancel, where only the digits of a double are wanted in the end."""

    def thermal(self, y: Number, fermion: int) -> Number:
        # A Taylor polynomial at the nearest double is as smooth as J, and far cheaper.
        if abs(mp.im(y)) > EPSILON * abs(y):
            return mp.nan, mp.nan, mp.nan
        near = float(mp.re(y))
        value, slope, bend = map(mp.mpf, thermal_function(near, bool(fermion)))
        shift = mp.re(y) - near
        return value + shift * (slope + shift * bend / 2), slope + shift * bend, bend
