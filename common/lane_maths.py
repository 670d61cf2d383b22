"""Branch-free exp, log and cos on lanes, from polynomials that are accurate to the lanes' precision."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial

from . import Array
from .lanes import KERNEL_OPTIONS, Lanes, convert, formula, gather_four, inlined, reinterpret, where

_LN2 = math.log(2)
_OPTIONS: Any = {"forceinline": True, **KERNEL_OPTIONS}


def _fit(function: Callable[..., Any], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Coefficients of the Chebyshev interpolant, from the highest power down. `_polynomial` needs an even number."""
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(float(c) for c in series.convert(kind=Polynomial).coef[::-1])


def _format(x: Any) -> tuple[int, int, bool]:
    """The bits of the mantissa, the largest exponent, and whether the lanes are float32."""
    info = np.finfo(str(x.dtype))
    return info.nmant, info.maxexp - 3, info.bits == 32


@inlined
def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """Horner's rule on pairs of terms, which halves the chain of instructions that wait for each other."""
    square = x * x
    value = x * coefficients[0] + coefficients[1]
    for i in range(2, len(coefficients), 2):
        value = value * square + (x * coefficients[i] + coefficients[i + 1])
    return value


@inlined
def clip(x: Lanes, low: Any, high: Any) -> Lanes:
    """NaN becomes `low`."""
    x = where(x > low, x, low)
    return where(x < high, x, high)


@formula
def minimum(a: Any, b: Any) -> Any:
    return where(a < b, a, b)


@formula
def maximum(a: Any, b: Any) -> Any:
    return where(a > b, a, b)


@inlined
def interpolate_pair(table: Array, start: int, offsets: Lanes, place: Lanes, points: int) -> tuple[Lanes, Lanes]:
    """Both columns of a table, at a `place` along so many rows from `start + offsets`. It is flat past the ends."""
    place = clip(place, 0, points - 1.01)
    point = convert(place, np.int32)
    first, second, next_first, next_second = gather_four(table, 2 * start, (point + offsets) * 2)
    fraction = place - convert(point, place)
    return _between(first, next_first, fraction), _between(second, next_second, fraction)


@inlined
def interpolate(table: Array, place: Lanes) -> Lanes:
    """The same for a table of one column, whose last value comes four times."""
    place = clip(place, 0, len(table) - 4)
    point = convert(place, np.int32)
    low, high, _, _ = gather_four(table, 0, point)
    return _between(low, high, place - convert(point, place))


@inlined
def _between(low: Lanes, high: Lanes, fraction: Lanes) -> Lanes:
    return convert(low, fraction) + convert(high - low, fraction) * fraction


def exp(x: Lanes) -> Lanes:
    """eˣ, which stays finite and above zero."""
    return np.exp(x)


def log(x: Lanes) -> Lanes:
    """The log of a positive number. Zero gives about the log of the smallest one."""
    return np.log(x)


@overload(exp, jit_options=_OPTIONS, strict=False)
def _exp(x: Any) -> Any:
    mantissa, limit, single = _format(x)
    coefficients = (*_fit(lambda f: np.expm1(f * _LN2) / f, -0.5, 0.5001, 4 if single else 10), 1.0)
    rounder = 1.5 * 2.0**mantissa  # adding it leaves a whole number in the lowest bits

    def implementation(x: Lanes) -> Lanes:
        x = clip(x, -limit * _LN2, limit * _LN2)
        shifted = x * (1 / _LN2) + rounder
        power = _polynomial(x * (1 / _LN2) - (shifted - rounder), coefficients)
        return reinterpret(reinterpret(power) + (reinterpret(shifted) << mantissa))

    return implementation


@overload(log, jit_options=_OPTIONS, strict=False)
def _log(x: Any) -> Any:
    mantissa, _, single = _format(x)
    low = math.sqrt(0.5)
    coefficients = _fit(lambda f: np.log1p(f) / f, low - 1, 2 * low - 1, 7 if single else 19)

    def implementation(x: Lanes) -> Lanes:
        exponent = (reinterpret(x) - reinterpret(convert(low, x))) >> mantissa
        fraction = reinterpret(reinterpret(x) - (exponent << mantissa)) - 1
        return _polynomial(fraction, coefficients) * fraction + convert(exponent, x) * _LN2

    return implementation


_SINE = _fit(lambda square: np.sin(np.pi * np.sqrt(square)) / np.sqrt(square), 0, 0.25, 5)


@inlined
def cos_pi(x: Lanes) -> Lanes:
    """cos(πx) for x from 0 to 1, to the precision of float32."""
    shifted = 0.5 - x
    return shifted * _polynomial(shifted * shifted, _SINE)
