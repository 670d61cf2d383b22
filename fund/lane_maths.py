"""Branch-free exp, log and cos on lanes, from polynomials that are accurate to the lanes' precision."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import overload
from numpy.polynomial import Chebyshev, Polynomial

from .lanes import KERNEL_OPTIONS, Lanes, convert, inlined, reinterpret, where

_LN2 = math.log(2)
_OPTIONS = {"forceinline": True, **KERNEL_OPTIONS}


def _fit(function: Callable[..., Any], low: float, high: float, degree: int) -> tuple[float, ...]:
    """Coefficients of the Chebyshev interpolant, from the highest power down."""
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(float(c) for c in series.convert(kind=Polynomial).coef[::-1])


def _format(x: Any) -> tuple[int, int, bool]:
    """The bits of the mantissa, the largest exponent, and whether the lanes are float32."""
    info = np.finfo(str(x.dtype))
    return info.nmant, info.maxexp - 3, info.bits == 32


@inlined
def _horner(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    value = convert(coefficients[0], x)
    for i in range(1, len(coefficients)):
        value = value * x + coefficients[i]
    return value


@inlined
def clip(x: Lanes, low: Any, high: Any) -> Lanes:
    """NaN becomes `low`."""
    x = where(x > low, x, low)
    return where(x < high, x, high)


def exp(x: Lanes) -> Lanes:
    """eˣ, which stays finite and above zero."""
    return np.exp(x)


def log(x: Lanes) -> Lanes:
    """The log of a positive number. Zero gives about the log of the smallest one."""
    return np.log(x)


@overload(exp, jit_options=_OPTIONS, strict=False)
def _exp(x: Any) -> Any:
    mantissa, limit, single = _format(x)
    coefficients = _fit(lambda f: np.expm1(f * _LN2) / f, -0.5, 0.5001, 4 if single else 10)
    rounder = 1.5 * 2.0**mantissa  # adding it leaves a whole number in the lowest bits

    def implementation(x: Lanes) -> Lanes:
        doublings = clip(x * (1 / _LN2), -limit, limit)
        shifted = doublings + rounder
        fraction = doublings - (shifted - rounder)
        power = _horner(fraction, coefficients) * fraction + 1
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
        return _horner(fraction, coefficients) * fraction + convert(exponent, x) * _LN2

    return implementation


_SINE = _fit(lambda square: np.sin(np.pi * np.sqrt(square)) / np.sqrt(square), 0, 0.25, 5)


@inlined
def cos_pi(x: Lanes) -> Lanes:
    """cos(πx) for x from 0 to 1, to the precision of float32."""
    shifted = 0.5 - x
    return shifted * _horner(shifted * shifted, _SINE)
