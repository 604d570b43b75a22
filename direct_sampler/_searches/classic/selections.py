"""The three ways to choose rectangles to split (section 2 of the paper)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import FloatArray, IntArray

_SHRINK = 2.0**-300

# Sizes are rounded, and that must not push a collinear class off the hull.
_COLLINEAR = 1 + 1e-13


class Classes(NamedTuple):
    """The lowest rectangle of every class, from the largest class to the smallest."""

    numbers: IntArray
    values: FloatArray
    sizes: FloatArray
    n_axes: int
    # The improvement on a given lowest value that IO asks of a rectangle.
    margin: Callable[[float], float]


def improved_original(classes: Classes) -> IntArray:
    """IO: the lower convex hull of (size, value), without classes that promise too little."""
    values = classes.values
    lowest = values.item(values.argmin())
    margin = classes.margin(lowest)
    if max(-lowest, values.item(values.argmax())) > 1e200:
        # An exact scaling keeps the products below finite.
        values, lowest, margin = values * _SHRINK, lowest * _SHRINK, margin * _SHRINK
    rates = (values - lowest + margin) / classes.sizes
    values = values[: int(rates.argmin()) + 1]
    # Only a class that no larger one beats can be on the hull.
    front = (values <= np.minimum.accumulate(values)).nonzero()[0][::-1]
    hull: list[tuple[float, float, int]] = []
    for point in zip(
        classes.sizes[front].tolist(), values[front].tolist(), front.tolist(), strict=True
    ):
        x, y, _ = point
        while len(hull) > 1:
            (x0, y0, _), (x1, y1, _) = hull[-2:]
            if (y1 - y0) * (x - x0) <= (y - y0) * (x1 - x0) * _COLLINEAR:
                break
            hull.pop()
        hull.append(point)
    return classes.numbers[[position for _, _, position in hull]]


def improved_aggressive(classes: Classes) -> IntArray:
    """IA: every class, up to the 50 n largest."""
    return np.sort(classes.numbers[: 50 * classes.n_axes])


def pareto_front(classes: Classes) -> IntArray:
    """GL's global step: the classes whose value is below that of all larger ones."""
    values = classes.values
    is_record = np.ones(len(values), dtype=bool)
    is_record[1:] = values[1:] < np.minimum.accumulate(values)[:-1]
    return classes.numbers[is_record][::-1]


class Selection(NamedTuple):
    choose: Callable[[Classes], IntArray]
    prefers_newest: bool
    has_local_step: bool = False


SELECTIONS = {
    "IO": Selection(improved_original, prefers_newest=False),
    "IA": Selection(improved_aggressive, prefers_newest=True),
    "GL": Selection(pareto_front, prefers_newest=True, has_local_step=True),
}
