"""IO's demand for a real improvement: the original rule, DIRECT-m's and DIRECT-a's."""

from __future__ import annotations

import sys
from heapq import heappush, heappushpop

from ..._basics.arrays import IntArray
from ..._results.outcomes import Outcomes

# As in the authors' code: without it, a lowest value of 0 would leave no margin at all.
_LEAST_MARGIN = 1e-8


class Margin:
    """How far below the lowest value a rectangle must promise to get.

    For the rules "median" and "mean" it holds that statistic of the plain values, counting each
    configuration once.
    """

    def __init__(self, eps: float, rule: str) -> None:
        self._eps, self._rule = eps, rule
        self._seen: set[int] = set()
        self._mean = 0.0
        # The lower half of the values (negated) and the upper half, for a running median.
        self._lower: list[float] = []
        self._upper: list[float] = []

    def observe(self, ids: IntArray, outcomes: Outcomes) -> None:
        """Take in results; `ids` tell a point that is met again from a new one."""
        if self._rule == "min":
            return
        usable = ~outcomes.needs_imputing()
        for key, value in zip(ids[usable].tolist(), outcomes.values[usable].tolist(), strict=True):
            if key in self._seen:
                continue
            self._seen.add(key)
            self._mean += value / len(self._seen) - self._mean / len(self._seen)
            if len(self._lower) == len(self._upper):
                heappush(self._lower, -heappushpop(self._upper, value))
            else:
                heappush(self._upper, -heappushpop(self._lower, -value))

    def __call__(self, lowest: float) -> float:
        if not self._seen:
            return max(self._eps * abs(lowest), _LEAST_MARGIN)
        if self._rule == "mean":
            reference = self._mean
        elif len(self._lower) > len(self._upper):
            reference = -self._lower[0]
        else:
            reference = self._upper[0] / 2 - self._lower[0] / 2
        return self._eps * min(abs(lowest - reference), sys.float_info.max)
