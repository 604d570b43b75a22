"""The three ways to choose rectangles to split (section 2 of Stripinis and Paulavičius).

Each gets the numbers, depths and values of the *leaders*: the lowest rectangle of every class,
from the largest class to the smallest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import IntArray
from .backlog import Entries
from .margin import Margin
from .rectangles import RectangleStore

# Values beyond _HUGE are scaled by a power of two, which is exact, so that dividing them by
# the least size (about 1e-16) stays finite.
_HUGE, _SHRINK = 1e200, 2.0**-300
# Sizes are rounded to about 1e-16, and that must not push a collinear class off the hull.
_COLLINEAR = 1 + 1e-13
# Rates that differ by this factor do so far beyond that tolerance, if they are above _TINY.
_CLEARLY, _TINY = 1 + 1e-9, 1e-200
# The paper's IA stops at the size of a rectangle that was cut this often on every axis.
_MOST_CUTS_PER_AXIS = 50


def improved_original(store: RectangleStore, leaders: Entries, margin: Margin) -> IntArray:
    """IO: the lower convex hull of (size, value), without classes that promise too little."""
    numbers, depths, values = leaders
    sizes, lowest = store.size_at[depths], values.item(values.argmin())
    demand = margin(lowest)
    if lowest < -_HUGE or values.item(values.argmax()) > _HUGE:
        values, lowest, demand = values * _SHRINK, lowest * _SHRINK, demand * _SHRINK
    # The rate of change at which a class promises to beat `lowest` by the margin. The hull starts
    # where that is least (the second condition of Jones, Perttunen and Stuckman, 1993).
    rates = (values - lowest + demand) / sizes
    stop = int(rates.argmin()) + 1
    # From there on the rate rises along the hull, so a class is off it if a larger one has a
    # clearly lower rate. Where rates may underflow, only a lower value shows that.
    keys, factor = (rates[:stop], _CLEARLY) if demand > _TINY else (values[:stop], 1.0)
    front = (keys <= np.minimum.accumulate(keys) * factor).nonzero()[0][::-1]
    points = zip(sizes[front].tolist(), values[front].tolist(), front.tolist(), strict=True)
    return numbers.take(_lower_hull(points))


def _lower_hull(points: Iterator[tuple[float, float, int]]) -> list[int]:
    """Andrew's monotone chain: the labels of those (x, y, label) on the hull; x must rise."""
    # The hull's last two points are (x0, y0) and (x1, y1). The first stands twice, so that
    # there always are two.
    x0, y0, _ = x1, y1, _ = first = next(points)
    hull, collinear = [first, first], _COLLINEAR
    for point in points:
        x, y, _ = point
        while (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0) * collinear:
            hull.pop()
            x1, y1 = x0, y0
            x0, y0, _ = hull[-2]
        hull.append(point)
        x0, y0 = x1, y1
        x1, y1 = x, y
    return [label for _, _, label in hull[1:]]


def improved_aggressive(store: RectangleStore, leaders: Entries, margin: Margin) -> IntArray:
    """IA: every class, up to the 50 n largest, in the order of their numbers."""
    numbers, _, _ = leaders
    return np.sort(numbers[: _MOST_CUTS_PER_AXIS * store.space.n_axes])


def global_step(store: RectangleStore, leaders: Entries, margin: Margin) -> IntArray:
    """GL's first half: the classes whose value is below that of all larger ones, small to large."""
    numbers, _, values = leaders
    is_record = np.ones(len(values), dtype=bool)
    is_record[1:] = values[1:] < np.minimum.accumulate(values)[:-1]
    return numbers[is_record][::-1]


class Selection(NamedTuple):
    """A rule over the leaders, who leads on a tie, and whether nearness selects too."""

    choose: Callable[[RectangleStore, Entries, Margin], IntArray]
    prefers_newest: bool
    has_local_step: bool = False


SELECTIONS = {
    "IO": Selection(improved_original, prefers_newest=False),
    "IA": Selection(improved_aggressive, prefers_newest=True),
    "GL": Selection(global_step, prefers_newest=True, has_local_step=True),
}
