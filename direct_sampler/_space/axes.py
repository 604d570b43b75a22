"""One parameter's map between the unit interval, codes and the user's values.

A *code* is a float that identifies a value: the value itself on a continuous axis, and its
index on a discrete one.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .dimensions import Quantile
from .identity import are_equal, value_key

# Rounding hides the last bits of log and pow, which differ between platforms.
_LOG_FORMAT = ".13g"


class Axis(ABC):
    """`size` is the number of values, or None; `resolution` is the least useful unit length."""

    size: int | None = None
    ordered = True
    resolution = 2.0**-52

    @abstractmethod
    def to_codes(self, unit: FloatArray) -> FloatArray: ...

    @abstractmethod
    def to_unit(self, codes: FloatArray) -> FloatArray: ...

    @abstractmethod
    def decode(self, code: float) -> Any: ...

    @abstractmethod
    def encode(self, value: Any) -> float:
        """The code of `value`; ValueError if it is not on this axis."""

    def outline(self) -> list[Any]:
        """Plain values that fix what the codes mean."""
        return [self.decode(0.0), self.decode(1.0)]

    def to_scale(self, unit: FloatArray) -> FloatArray:
        """Where `unit` lies on a plot's axis: the value before rounding, or a choice's index."""
        return self.to_codes(unit)

    def max_level(self, base: int) -> int:
        """How often the axis can be cut in `base` parts before its points run together."""
        level = 0
        while base ** (level + 1) * self.resolution <= 1:
            level += 1
        return level

    def values_within(self, low: FloatArray, high: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Discrete axes: the codes [first, stop) whose cell centres lie in [low, high)."""
        first, stop = self.to_codes(low), self.to_codes(high)
        return first + (self.to_unit(first) < low), stop + (self.to_unit(stop) < high)


class ContinuousAxis(Axis):
    """Floats from `low` to `high`. A code is the value itself, and the ends map exactly."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high

    def decode(self, code: float) -> float:
        return code

    def encode(self, value: Any) -> float:
        if not (is_finite(value) and self.low <= value <= self.high):
            raise ValueError(
                f"{brief_repr(value)} is not a number in [{self.low!r}, {self.high!r}]"
            )
        return float(value) + 0.0

    def _within_bounds(self, unit: FloatArray, values: FloatArray) -> FloatArray:
        inner = np.minimum(np.maximum(values, self.low), self.high)
        return np.where(unit >= 1, self.high, np.where(unit <= 0, self.low, inner)) + 0.0


class LinearAxis(ContinuousAxis):
    """Equal lengths hold equal differences."""

    def __init__(self, low: float, high: float) -> None:
        super().__init__(low, high)
        # Bounds near the largest float are halved, so that their difference is finite.
        self.shrink = 1.0 if math.isfinite(high - low) else 0.5
        self.width = high * self.shrink - low * self.shrink
        # Points of the bisection lattice can be a third of a side apart.
        self.resolution = 12 * math.ulp(max(abs(low), abs(high), self.width)) / self.width

    def to_codes(self, unit: FloatArray) -> FloatArray:
        return self._within_bounds(unit, (self.low * self.shrink + unit * self.width) / self.shrink)

    def to_unit(self, codes: FloatArray) -> FloatArray:
        return (codes * self.shrink - self.low * self.shrink) / self.width


class LogAxis(ContinuousAxis):
    """Equal lengths hold equal ratios."""

    def __init__(self, low: float, high: float) -> None:
        super().__init__(low, high)
        self._start = math.log10(low)
        self._width = math.log10(high) - self._start
        # Neighbouring points must still differ after rounding to 13 digits.
        self.resolution = 4e-12 / self._width if self._width else math.inf

    def to_codes(self, unit: FloatArray) -> FloatArray:
        exponents = np.minimum(self._start + unit * self._width, 308.25).tolist()
        values = [float(format(10.0**exponent, _LOG_FORMAT)) for exponent in exponents]
        return self._within_bounds(unit, np.array(values))

    def to_unit(self, codes: FloatArray) -> FloatArray:
        return np.clip((np.log10(codes) - self._start) / self._width, 0.0, 1.0)


class QuantileAxis(ContinuousAxis):
    """Equal lengths hold equal probability."""

    resolution = 1e-9  # Many of scipy's quantile functions are solved numerically, and no finer.

    def __init__(self, quantile: Quantile) -> None:
        super().__init__(*np.asarray(quantile.ppf(np.array([0.0, 1.0])), dtype=float).tolist())
        self._quantile = quantile

    def to_codes(self, unit: FloatArray) -> FloatArray:
        return self._within_bounds(unit, np.asarray(self._quantile.ppf(unit), dtype=float))

    def to_unit(self, codes: FloatArray) -> FloatArray:
        unit: FloatArray = np.clip(np.asarray(self._quantile.cdf(codes), dtype=float), 0.0, 1.0)
        return unit


class DiscreteAxis(Axis):
    """Values in cells of equal width."""

    size: int

    def to_codes(self, unit: FloatArray) -> FloatArray:
        return np.minimum(np.floor(unit * float(self.size)), float(self.size - 1))

    def to_unit(self, codes: FloatArray) -> FloatArray:
        return (codes + 0.5) / float(self.size)


class GridAxis(DiscreteAxis):
    """`low`, `low + step`, ... up to `high`: integers, or floats without drift."""

    def __init__(self, low: float, high: float, step: float) -> None:
        self._high = high
        self._is_integer = isinstance(step, int)
        # Read as typed, so that three steps of 0.1 make 0.3.
        self._low: Any = low if self._is_integer else Fraction(repr(low))
        self._step: Any = step if self._is_integer else Fraction(repr(step))
        self._tolerance = 0 if self._is_integer else Fraction(1, 10**8)
        steps = (Fraction(repr(high)) - self._low) / self._step
        self.size = math.floor(steps + self._tolerance) + 1

    def to_scale(self, unit: FloatArray) -> FloatArray:
        return float(self._low) + (unit * float(self.size) - 0.5) * float(self._step)

    def decode(self, code: float) -> Any:
        value = self._low + min(int(code), self.size - 1) * self._step
        return value if self._is_integer else min(float(value), self._high)

    def encode(self, value: Any) -> float:
        if type(value) is int and self._is_integer:
            index, offset = divmod(value - self._low, self._step)
        elif is_finite(value):
            steps = (Fraction(repr(float(value))) - self._low) / self._step
            index = round(steps)
            offset = abs(steps - index)
        else:
            index, offset = -1, 0
        if not 0 <= index < self.size or offset > self._tolerance:
            raise ValueError(
                f"{brief_repr(value)} is not one of {self.decode(0)!r}, {self.decode(1)!r}, ... "
                f"up to {self._high!r}"
            )
        return float(index)


class LogGridAxis(GridAxis):
    """A grid whose cells are as wide as they look on a logarithmic scale."""

    def __init__(self, low: float, high: float, step: float) -> None:
        super().__init__(low, high, step)
        self._first, self._gap = float(low), float(step)
        self._start = math.log(max(low - step / 2, low / 2))
        self._width = math.log(low + (self.size - 0.5) * step) - self._start

    def to_scale(self, unit: FloatArray) -> FloatArray:
        return np.exp(self._start + unit * self._width)

    def to_codes(self, unit: FloatArray) -> FloatArray:
        steps = (self.to_scale(unit) - self._first) / self._gap
        # The nudge settles a point on a cell's edge the same way on every platform.
        codes: FloatArray = np.clip(np.floor(steps + 0.500001), 0.0, float(self.size - 1))
        return codes

    def to_unit(self, codes: FloatArray) -> FloatArray:
        return (np.log(self._first + codes * self._gap) - self._start) / self._width


class ChoiceAxis(DiscreteAxis):
    """A list of arbitrary objects, in cells of equal or given widths."""

    def __init__(
        self, choices: Sequence[Any], ordered: bool, weights: Sequence[float] | None = None
    ) -> None:
        self.ordered = ordered
        self.choices: list[Any] = []
        self._index_of: dict[Hashable, int] = {}
        shares: list[float] = []
        for choice, weight in zip(choices, weights or [1.0] * len(choices), strict=True):
            index = self._index_of.setdefault(value_key(choice), len(self.choices))
            if index == len(self.choices):
                self.choices.append(choice)
                shares.append(0.0)
            shares[index] += weight
        self.size = len(self.choices)
        self._edges: FloatArray | None = None
        if weights is not None:
            # The floor keeps the lightest choice within reach of the lattice.
            ends = np.cumsum(np.maximum(np.array(shares) / max(shares), 1e-9))
            self._edges = np.concatenate([[0.0], ends / ends[-1]])

    def to_codes(self, unit: FloatArray) -> FloatArray:
        if self._edges is None:
            return super().to_codes(unit)
        return np.searchsorted(self._edges[1:-1], unit, side="right").astype(np.float64)

    def to_unit(self, codes: FloatArray) -> FloatArray:
        if self._edges is None:
            return super().to_unit(codes)
        index = codes.astype(np.int64)
        return (self._edges[index] + self._edges[index + 1]) / 2

    def to_scale(self, unit: FloatArray) -> FloatArray:
        edges = np.linspace(0, 1, self.size + 1) if self._edges is None else self._edges
        return np.asarray(np.interp(unit, edges, np.arange(self.size + 1) - 0.5))

    def decode(self, code: float) -> Any:
        return self.choices[int(code)]

    def outline(self) -> list[Any]:
        # The repr of any other object may differ between processes.
        return [c if type(c) in (bool, int, float, str) else type(c).__name__ for c in self.choices]

    def encode(self, value: Any) -> float:
        index = self._index_of.get(value_key(value))
        if index is None:  # 2.0 from a table of results still finds the choice 2.
            index = next((i for i, c in enumerate(self.choices) if are_equal(c, value)), None)
        if index is None:
            raise ValueError(f"{brief_repr(value)} is not one of {brief_repr(self.choices)}")
        return float(index)
