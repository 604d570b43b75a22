"""The user's starting point, ``x0``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._space import Space
from .._space.dimensions import Float, Int


def read_x0(x0: Any, space: Space) -> FloatArray | None:
    """Its codes."""
    if x0 is None:
        return None
    if not np.iterable(x0) or isinstance(x0, str):  # As in scipy, for a single parameter.
        x0 = [x0.item() if isinstance(x0, np.ndarray) else x0]
    if isinstance(x0, np.ndarray) and x0.ndim == 1:
        x0 = x0.tolist()
    try:
        codes, missing = space.encode(x0)
    except (TypeError, ValueError) as error:
        raise type(error)(f"x0 is not a point within bounds: {error}") from None
    if missing and isinstance(x0, Mapping):
        raise ValueError(f"x0 needs every parameter, but lacks {brief_repr(missing)}")
    return codes


def usable_x0(x0: Any, space: Space) -> list[Any] | None:
    """scipy.optimize.minimize demands an x0, so one that does not fit is mended or left out."""
    from scipy.optimize import OptimizeWarning

    given = np.ravel(x0).tolist()
    clipped = [
        min(max(value, dimension.low), dimension.high)
        if isinstance(dimension, Float | Int) and isinstance(value, int | float)
        else value
        for value, dimension in zip(given, space.dimensions.values(), strict=True)
    ]
    try:
        read_x0(clipped, space)
    except ValueError as error:
        warn(f"{error}. The search goes on without it", OptimizeWarning)
        return None
    if clipped != given:
        warn(f"x0 lies outside bounds, so {brief_repr(clipped)} takes its place", OptimizeWarning)
    return clipped
