"""The first points of ``"auto"``."""

from __future__ import annotations

import numpy as np

from .cache import Cache
from .subspace import Subspace

# The centres of the cube's outer thirds, which the trisecting variants try anyway.
_REACH = 1 / 3


def fit_parabolas(cache: Cache) -> None:
    """Try the centre, two points on each continuous axis, and the lowest point of their parabolas.

    So the first descent starts from the function's trend across the box, whatever its ripples.
    """
    centre = cache.point_at(cache.centre)
    subspace = Subspace(cache, centre, cache.continuous_axes)
    offsets = _REACH * np.eye(len(cache.continuous_axes))
    below, above = subspace.evaluate(0.5 + np.concatenate([-offsets, offsets])).reshape(2, -1)
    with np.errstate(all="ignore"):
        curvature = below + above - 2 * centre.value
        vertex = (below - above) / (2 * curvature)
    # Without a vertex, the best of the three; the centre if they tie.
    three = np.stack([np.full(len(below), centre.value), below, above])
    best_of_three = np.array([0, -1, 1])[three.argmin(axis=0)]
    shifts = np.where((curvature > 0) & np.isfinite(vertex), vertex, best_of_three)
    subspace.evaluate(0.5 + _REACH * shifts.clip(-2, 2)[None])
