"""The part of objective space that a front does not dominate, cut into disjoint boxes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...._basics.arrays import FloatArray

# These bound the cost of scoring a position. A search of 100 trials seldom meets them.
MAX_POINTS, MAX_CELLS = 64, 400


class Cells(NamedTuple):
    """Corners of disjoint boxes, of shape (cells, objectives). Lower ones may be -inf."""

    lower: FloatArray
    upper: FloatArray


def open_cells(front: FloatArray, reference: FloatArray, focus: FloatArray) -> Cells:
    """At most MAX_CELLS boxes that fill what `front` leaves open below a reference point.

    Their number grows exponentially with the objectives. Where it would be too large, the
    reference point is drawn in towards `focus` until few enough points lie below it. What is then
    left out is far from the focus, and nothing that is dominated ever passes for open.
    """
    front = front[(front < reference).all(axis=1)]
    reaches = np.append(np.sort((front - focus).max(axis=1)), np.inf)
    count = min(len(front), MAX_POINTS)
    while True:
        corner = np.minimum(reference, focus + reaches[count])
        cells = _cut(front[(front < corner).all(axis=1)], corner)
        if cells is not None:
            return cells
        if count == 0:  # Only rounding can leave points below the nearest one's reach.
            return Cells(np.full((1, len(focus)), -np.inf), front.min(axis=0)[None])
        count = count * 2 // 3


def _cut(front: FloatArray, reference: FloatArray) -> Cells | None:
    """Take away what each point dominates in turn; None once the cells are too many."""
    lower, upper = np.full((1, len(reference)), -np.inf), reference[None]
    # In this order a cell's part below a point in the first objective is never cut again.
    for point in front[np.argsort(front[:, 0], kind="stable")]:
        is_hit = (point < upper).all(axis=1)
        lowers, uppers = [lower[~is_hit]], [upper[~is_hit]]
        lower, upper = lower[is_hit], upper[is_hit]
        for objective, value in enumerate(point.tolist()):
            reaches_below = lower[:, objective] < value
            lowers.append(lower[reaches_below])
            uppers.append(upper[reaches_below])
            uppers[-1][:, objective] = value
            lower[reaches_below, objective] = value
        lower, upper = np.concatenate(lowers), np.concatenate(uppers)
        if len(lower) > MAX_CELLS:
            return None
    return Cells(lower, upper)
