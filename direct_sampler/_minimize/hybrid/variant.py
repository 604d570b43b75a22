"""A variant as one part of a hybrid search."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._basics.arrays import NO_ROWS
from ..._results.ledger import Ledger
from ..._searches.settings import Settings
from ..._searches.variants import new_schedule
from .cache import Cache, Point


class VariantSearch:
    """A variant with a ledger of its own, so that it tries just the points it would try alone.

    `best` is the best of those points. `after_round` is called when a round has its values.
    """

    is_at_rest = True

    def __init__(
        self,
        cache: Cache,
        settings: Settings,
        max_evals: int,
        after_round: Callable[[], None] = lambda: None,
    ) -> None:
        self.ledger = Ledger(cache.space)
        self.schedule = new_schedule(self.ledger, settings)
        self.best = Point(cache.centre, math.inf)
        self.is_finished = False
        self._cache, self._max_evals, self._after_round = cache, max_evals, after_round

    def learn(self, point: Point) -> None:
        """Make a point that has been evaluated the variant's first."""
        codes, values = self._cache.settle(point.codes[None]), np.array([point.value])
        self.ledger.finish_many(self.ledger.append(codes, 0), self._cache.outcomes(codes, values))

    def step(self) -> None:
        """Evaluate one round."""
        ledger = self.ledger
        # In many dimensions a round can outgrow the memory; this much of it ends the run.
        rows = NO_ROWS if ledger.is_full else self.schedule.take(self._max_evals + 1)
        if not len(rows):
            self.is_finished = True
            return
        codes = ledger.codes.data[rows]
        values = self._cache.evaluate(codes)
        ledger.finish_many(rows, self._cache.outcomes(codes, values))
        leader = values.argmin()
        if values[leader] < self.best.value:
            self.best = Point(codes[leader], float(values[leader]))
        self._after_round()
