"""Scales that keep crowded values apart. Ticks and data always stay in the user's units."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.arrays import FloatArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.colors import Normalize

SCALE_NAMES = ("auto", "linear", "log")
# A scale reads well if the best tenth, quarter and half of the values get at least these shares
# of the axis, and the worse half as much as the better. The first is about a marker's width.
_FRACTIONS, _LEAST_SHARES = (0.1, 0.25, 0.5), (0.015, 0.05, 0.125)
# Values this close, relative to their size, differ by rounding alone.
_ROUNDING = 1e-12
# Matplotlib's arithmetic on an axis overflows beyond about this.
_LARGEST = 1e300


@dataclass(frozen=True)
class Scale:
    """A rising map from values to positions, with its inverse.

    `name` is matplotlib's, and `note` ends the axis's label with what the ticks do not say.
    """

    name: str
    forward: Callable[[Any], Any]
    inverse: Callable[[Any], Any]
    note: str = ""

    def apply(self, ax: Axes, direction: str) -> None:
        """Give the scale to the "x" or "y" axis."""
        options = {"functions": (self.forward, self.inverse)} if self.name == "function" else {}
        getattr(ax, f"set_{direction}scale")(self.name, **options)
        self.place_ticks(getattr(ax, f"{direction}axis"))

    def place_ticks(self, axis: Axis) -> None:
        if self.name == "function":
            from ._ticks import place_round_ticks

            place_round_ticks(axis)

    def norm(self) -> Normalize:
        """The scale as a map to colours."""
        from matplotlib import colors

        if self.name == "function":
            return colors.FuncNorm((self.forward, self.inverse))
        return colors.LogNorm() if self.name == "log" else colors.Normalize()


LINEAR = Scale("linear", np.asarray, np.asarray)
LOG = Scale("log", np.log, np.exp)


def choose_scale(name: str, values: FloatArray, sign: float) -> Scale:
    """The plainest scale that keeps the good `values` apart. `sign` is -1 if higher is better."""
    distinct = _distinct(values)
    if name == "log" and len(distinct) and distinct[0] <= 0:
        raise ValueError(
            f"scale='log' needs positive values, but one is {distinct[0]:.6g}: use scale='auto'"
        )
    if name != "auto" or len(distinct) < 3:
        return LOG if name == "log" else LINEAR
    best_first = distinct if sign > 0 else distinct[::-1]
    for scale in (LINEAR, *([LOG] if distinct[0] > 0 else []), _stretched_near(best_first)):
        positions = scale.forward(best_first)
        shares = (positions - positions[0]) / (positions[-1] - positions[0])
        taken = np.quantile(shares, _FRACTIONS)
        if (taken >= _LEAST_SHARES).all() and 1 - taken[-1] >= _LEAST_SHARES[-1]:
            return scale
    return evenly_through(distinct, "\n(spaced by rank)")


def drawable(values: FloatArray) -> FloatArray:
    """Brings in a penalty such as ``sys.float_info.max``."""
    return np.clip(values, -_LARGEST, _LARGEST)


def evenly_through(knots: FloatArray, note: str) -> Scale:
    """Puts rising values at even steps, and is linear between and beyond them."""
    steps = np.linspace(0, 1, len(knots))
    forward, inverse = partial(_interpolate, knots, steps), partial(_interpolate, steps, knots)
    return Scale("function", forward, inverse, note)


def _stretched_near(best_first: FloatArray) -> Scale:
    """The logarithm of the distance from the best value, but linear close to it, as asinh is."""
    best, distances = best_first[0], np.abs(best_first[1:] - best_first[0])
    # The nearest few are left in the linear part: a near tie must not claim the axis.
    n_near = max(len(distances) // 20, min(2, len(distances) // 4))
    width = max(distances[n_near], distances[-1] / _LARGEST)
    forward, inverse = partial(_compress, best, width), partial(_expand, best, width)
    return Scale("function", forward, inverse, "\n(stretched near the best)")


def _compress(best: float, width: float, values: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.arcsinh((np.asarray(values) - best) / width)


def _expand(best: float, width: float, positions: Any) -> Any:
    with np.errstate(over="ignore"):
        return np.clip(best + width * np.sinh(positions), -2 * _LARGEST, 2 * _LARGEST)


def _interpolate(xs: FloatArray, ys: FloatArray, at: Any) -> Any:
    at = np.asarray(at, dtype=float)
    left = np.clip(np.searchsorted(xs, at) - 1, 0, len(xs) - 2)
    with np.errstate(over="ignore", invalid="ignore"):
        return ys[left] + (at - xs[left]) / (xs[left + 1] - xs[left]) * (ys[left + 1] - ys[left])


def _distinct(values: FloatArray) -> FloatArray:
    rising = np.unique(values[np.isfinite(values)])
    is_new = np.diff(rising, prepend=-math.inf) > _ROUNDING * np.abs(rising)
    distinct: FloatArray = rising[is_new]
    return distinct
