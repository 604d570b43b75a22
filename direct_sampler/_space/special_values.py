"""Values that a random sampler never gives, and that code written for one may die on."""

from __future__ import annotations

import math
import zlib
from typing import Any

from .dimensions import Dimension, Float

# A share of the range that survives a cast to float32 near 1, and is too small to cost any score.
_END_MARGIN = 1e-6


def inside_ends(value: Any, dimension: Dimension) -> Any:
    """`value`, moved a millionth of the range inwards if it is an end of a continuous `Float`.

    A random draw is never an end, so code written for random samplers often fails on one.

    Parameters
    ----------
    value : object
        A value of the dimension.
    dimension : Dimension
        Its range. The values of all but a `Float` without a step are returned as they are.
    """
    if not isinstance(dimension, Float) or dimension.step is not None:
        return value
    low, high = float(dimension.low), float(dimension.high)
    if value != low and value != high:
        return value
    other = high if value == low else low
    if dimension.log:
        moved = value * math.exp(_END_MARGIN * (math.log(other) - math.log(value)))
    else:
        moved = value + (other * _END_MARGIN - value * _END_MARGIN)  # No overflow in this order.
    if moved == value:
        moved = math.nextafter(value, other)
    return moved if low < moved < high else value


def ordinary_value(name: str, value: Any, dimension: Dimension) -> Any:
    """`value` of a continuous `Float`, moved by one to two millionths of its range.

    The step depends on the name, and leads inwards from an end. So the result is no end, no round
    number such as zero, and not the value of another parameter.

    Parameters
    ----------
    name : str
        The parameter's name.
    value : object
        A value of the dimension.
    dimension : Dimension
        Its range. The values of all but a `Float` without a step are returned as they are.
    """
    if not isinstance(dimension, Float) or dimension.step is not None:
        return value
    low, high = float(dimension.low), float(dimension.high)
    share = _END_MARGIN * (1 + zlib.crc32(name.encode("utf-8", "replace")) / 2**32)
    for signed in (share, -share):
        if dimension.log:
            moved = value * math.exp(signed * (math.log(high) - math.log(low)))
        else:
            moved = value + (high * signed - low * signed)
        if low < moved < high:
            return moved
    return inside_ends(value, dimension)
