"""What the engine needs from a search."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from .._basics.arrays import BoolArray, FloatArray, IntArray


class Boxes(NamedTuple):
    """A partition of the unit cube. Lower values are better; NaN is not evaluated."""

    lower: FloatArray
    upper: FloatArray
    values: FloatArray
    selected: BoolArray


class Schedule(Protocol):
    """Reads results from the ledger that it was given, and appends the points that it wants."""

    @property
    def round(self) -> int: ...

    @property
    def is_finished(self) -> bool:
        """Whether it has found that no point is left."""

    @property
    def n_rectangles(self) -> int: ...

    def take(self, limit: int) -> IntArray:
        """At most `limit` new rows of one round; none while the last round waits for values."""

    def take_ahead(self, limit: int) -> IntArray:
        """At most `limit` new rows of one round beyond the one that waits."""

    def resume(self, round_number: int) -> None:
        """Catch up with a ledger that was saved in that round."""

    def boxes(self) -> Boxes: ...

    def best_sides(self) -> FloatArray:
        """The side lengths of each rectangle that was sampled at the best point."""
