"""The shared results of a search with constraints."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..._basics.arrays import FloatArray
from ..._results.ledger import Ledger, row_keys
from ..._results.outcomes import COMPLETE, Outcomes
from ..stopping import Stopped
from .cache import Cache
from .feasible import FeasibleSet, Projection

# Projections that end nearer together than about this share of their length count as one. Else a
# corner of the feasible set would be evaluated again and again, with other last digits.
_SAME_PLACE = 2.0**-10
# Infeasible points use no budget, so a search gives up after this many calls of the constraints,
# or this many of a model's slow proposals, without a new feasible point.
_MOST_IDLE_CALLS, _MOST_IDLE_PROPOSALS = 100_000, 200
# A point is new if it differs in these digits of the cube; later ones vary among projections alone.
_DIGITS_OF_NEWS = 9


class ConstrainedCache(Cache):
    """Evaluates feasible configurations alone. Any other has the value of its projection.

    So the searches need not know of constraints. A point without a projection is a failure.
    """

    def __init__(
        self,
        ledger: Ledger,
        evaluate_new: Callable[[FloatArray], None],
        feasible: FeasibleSet,
        is_guided: bool,
    ) -> None:
        super().__init__(ledger, evaluate_new)
        self.feasible = feasible
        self._projections: dict[bytes, Projection] = {}
        self._ends: dict[tuple[float, bytes], Projection] = {}
        self._reached: set[bytes] = set()
        self._most_idle_batches = _MOST_IDLE_PROPOSALS if is_guided else _MOST_IDLE_CALLS
        self._n_idle_batches, self._n_calls_at_news = 0, feasible.constraints.n_calls

    def evaluate(self, codes: FloatArray) -> FloatArray:
        is_feasible = self._violations(codes) == 0
        ends, values = self.settle(codes)[is_feasible], np.full(len(codes), math.inf)
        self.n_asked += len(codes) - len(ends)
        if len(ends):
            values[is_feasible] = super().evaluate(ends)
        self._give_up_if_idle(row_keys(self.space.to_unit(ends).round(_DIGITS_OF_NEWS) + 0.0))
        return values

    def settle(self, codes: FloatArray) -> FloatArray:
        return np.array([self._project(row).codes for row in codes])

    def outcomes(self, codes: FloatArray, values: FloatArray) -> Outcomes:
        """The violation of a point without a projection leads a variant towards feasible ones."""
        outcomes, violations = super().outcomes(codes, values), self._violations(codes)
        is_missed = (violations > 0) & (violations < math.inf)
        outcomes.status[is_missed], outcomes.violations[is_missed] = COMPLETE, violations[is_missed]
        outcomes.values[is_missed] = self.best.value if self.best.value < math.inf else 0.0
        return outcomes

    def _violations(self, codes: FloatArray) -> FloatArray:
        return np.array([self._project(row).violation for row in codes])

    def _project(self, codes: FloatArray) -> Projection:
        key = codes.tobytes()
        if key not in self._projections:
            codes = codes.copy()
            projection = self.feasible.project(codes)
            if projection.codes is not codes and not projection.violation:
                projection = self._first_that_ended_there(codes, projection)
            self._projections[key] = projection
        return self._projections[key]

    def _first_that_ended_there(self, codes: FloatArray, projection: Projection) -> Projection:
        start, end = self.space.to_unit(np.array([codes, projection.codes]))
        cell = math.ldexp(_SAME_PLACE, math.frexp(abs(end - start).max())[1])
        if cell < 1e-15 or (end == start).all():  # Finer than the cube can tell.
            return projection
        place = projection.codes.copy()
        place[self.continuous_axes] = (end[self.continuous_axes] / cell).round()
        return self._ends.setdefault((cell, place.tobytes()), projection)

    def _give_up_if_idle(self, keys: list[bytes]) -> None:
        """What is new counts, not what is evaluated, so that a resumed run decides alike."""
        n_calls = self.feasible.constraints.n_calls
        self._n_idle_batches += 1
        if not self._reached.issuperset(keys):
            self._reached.update(keys)
            self._n_idle_batches, self._n_calls_at_news = 0, n_calls
        n_idle_calls = n_calls - self._n_calls_at_news
        if n_idle_calls > _MOST_IDLE_CALLS or self._n_idle_batches > self._most_idle_batches:
            raise Stopped("infeasible")
