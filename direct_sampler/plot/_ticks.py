"""Ticks for a scale that matplotlib has none for. Importing this file needs matplotlib."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, Locator, NullLocator

# Labels side by side need more room than labels one above the other.
_TICKS_ACROSS, _TICKS_UP = 5, 7
# The middle part of its stretch of the axis that a tick may move in to find a round number.
_LEEWAY = 0.6


def place_round_ticks(axis: Axis) -> None:
    axis.set_major_locator(_RoundTicks())
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_format))


class _RoundTicks(Locator):
    """Cuts the visible axis into equal stretches, and marks the roundest number in each."""

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        count = _TICKS_ACROSS if axis.axis_name == "x" else _TICKS_UP
        transform = axis.get_transform()
        start, stop = transform.transform(np.sort(axis.get_view_interval()))
        middles, reach = (np.arange(count) + 0.5) / count, _LEEWAY / 2 / count
        lows, highs = (
            transform.inverted().transform(start + (stop - start) * shares).tolist()
            for shares in (middles - reach, middles + reach)
        )
        return sorted(set(map(_roundest, lows, highs)))


def _roundest(low: float, high: float) -> float:
    if low <= 0 <= high:
        return 0.0
    if high < 0:
        return -_roundest(-high, -low)
    for digits in range(16):
        exponent = math.floor(math.log10(high)) - digits
        for multiple in (10, 5, 2, 1):
            step = multiple * 10.0**exponent
            if step and (number := float(f"{high // step * step:.15g}")) >= low:
                return number
    return high


def _format(value: float, position: int | None) -> str:
    text = min(f"{value:.15g}", np.format_float_scientific(value, trim="-", exp_digits=1), key=len)
    plain = f"{value:.15g}"
    return (plain if len(plain) <= 5 and "e" not in plain else text).replace("e+", "e")
