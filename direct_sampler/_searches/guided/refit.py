"""Fits that are reused from step to step, and that a fresh search finds again.

They are made to the first so many results, a count that grows in jumps.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from .observations import Observations

T = TypeVar("T")

# A kernel is fitted anew when the results have grown by this factor; more often gains nothing.
REFIT_GROWTH = 1.2


class LatestFit(Generic[T]):
    """Keeps one fit for as long as its data stay the same."""

    def __init__(self) -> None:
        self._kept: tuple[bytes, T] | None = None

    def get(self, data: Iterable[NDArray[Any]], fit: Callable[[], T]) -> T:
        key = b"".join(array.tobytes() for array in data)
        if self._kept is None or self._kept[0] != key:
            self._kept = key, fit()
        return self._kept[1]


def count_at_last_fit(n_results: int) -> int:
    """How many of the results a kernel is fitted to."""
    count = 2
    while (following := max(count + 1, int(count * REFIT_GROWTH))) <= n_results:
        count = following
    return min(count, n_results)


def at_last_fit(observations: Observations) -> Observations:
    return observations.subset(np.arange(count_at_last_fit(len(observations.losses))))
