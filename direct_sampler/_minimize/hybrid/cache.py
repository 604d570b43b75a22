"""The results that the parts of a hybrid search share."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._basics.arrays import FloatArray
from ..._results.ledger import Ledger, row_keys
from ..._results.outcomes import COMPLETE, Outcomes, read_outcomes


class Point(NamedTuple):
    """A configuration with its value."""

    codes: FloatArray
    value: float


class Cache:
    """Gives the values of configurations, and has each evaluated at most once.

    `n_asked` counts the configurations asked for, known or not, and `best` is the best of them.
    So both take the same course whether the ledger started empty or came from a checkpoint.
    """

    def __init__(self, ledger: Ledger, evaluate_new: Callable[[FloatArray], None]) -> None:
        """All rows of `ledger` have results; `evaluate_new(codes)` appends more such rows."""
        self.space = space = ledger.space
        self.continuous_axes = [i for i, axis in enumerate(space.axes) if axis.size is None]
        self.n_asked = 0
        self.centre: FloatArray = space.to_codes(np.full((1, space.n_axes), 0.5))[0]
        self.best = Point(self.centre, math.inf)
        self._ledger, self._evaluate_new = ledger, evaluate_new
        self._value_of = dict(zip(row_keys(ledger.codes.data), self._values_from(0), strict=True))

    def evaluate(self, codes: FloatArray) -> FloatArray:
        """The values of the rows of `codes`. Those not yet known are evaluated as one batch."""
        ledger, value_of, keys = self._ledger, self._value_of, row_keys(codes)
        self.n_asked += len(keys)
        new = {key: position for position, key in enumerate(keys) if key not in value_of}
        if new:
            first = len(ledger)
            self._evaluate_new(codes if len(new) == len(keys) else codes[list(new.values())])
            value_of.update(zip(new, self._values_from(first), strict=True))
            # This takes in a saved best point too, which another scipy may never ask for.
            if (row := ledger.best_row) is not None:
                self._offer(ledger.codes.data[row], ledger.values.data.item(row))
        values = [value_of[key] for key in keys]
        lowest = min(values)
        self._offer(codes[values.index(lowest)], lowest)
        return np.array(values)

    def point_at(self, codes: FloatArray) -> Point:
        """Evaluate one configuration."""
        return Point(codes, float(self.evaluate(codes[None])[0]))

    def settle(self, codes: FloatArray) -> FloatArray:
        """The configurations whose values `evaluate` gives: the same, but for constraints."""
        return codes

    def outcomes(self, codes: FloatArray, values: FloatArray) -> Outcomes:
        """What a variant is told about configurations that it had evaluated."""
        return read_outcomes(values, 1.0)

    def place_of(self, point: Point) -> FloatArray:
        """Where a point lies in the unit cube."""
        place: FloatArray = self.space.to_unit(point.codes[None])[0].clip(0.0, 1.0)
        return place

    def distance(self, one: Point, other: Point) -> float:
        """The greatest difference along an axis."""
        return float(abs(self.place_of(one) - self.place_of(other)).max())

    def _values_from(self, row: int) -> list[float]:
        is_complete = self._ledger.status.data[row:] == COMPLETE
        values: list[float] = np.where(
            is_complete, self._ledger.values.data[row:], math.inf
        ).tolist()
        return values

    def _offer(self, codes: FloatArray, value: float) -> None:
        if value < self.best.value:
            self.best = Point(codes.copy(), value)
