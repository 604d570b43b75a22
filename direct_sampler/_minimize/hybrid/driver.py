"""Runs a hybrid search through the engine's evaluators."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from ..._basics.arrays import FloatArray
from ..._engine.direct import Direct
from ..._engine.driving import ledger_of, queue_points, search_over
from ..._engine.inspection import settings_of
from ..._searches.variants import GUIDED
from ..._storage import saved_search
from ..arguments import Method
from ..constraints import Constraints
from ..driver import Driver, Steps
from ..stopping import StopRules
from .cache import Cache
from .constrained_cache import ConstrainedCache
from .feasible import FeasibleSet
from .portfolio import run_portfolio
from .revised import run_revised
from .variant import VariantSearch

# It splits few rectangles in a round, so it reaches small ones long before the main variant.
_SECOND_VARIANT = "1-DTC-IO"
# The portfolio's own variants have too few turns to meet len_tol or vol_tol in good time. So these
# look at the default variant, which then joins in.
_GAUGE_VARIANT = "1-DTC-GL"


class HybridDriver(Driver):
    """Queues its searches' points in `engine`, whose own variant is never asked for any.

    The rounds that it reports are those of its main variant, which has the engine's settings.
    """

    def __init__(
        self,
        engine: Direct,
        x0: FloatArray | None,
        method: Method,
        constraints: Constraints | None,
    ) -> None:
        super().__init__(engine, x0)
        self._method = method
        self._ledger, self._settings = ledger_of(engine), settings_of(engine)
        self._feasible = FeasibleSet(self._ledger.space, constraints) if constraints else None
        self._saved_round = int(self._ledger.rounds.data.max(initial=0))
        self._main: VariantSearch | None = None
        self._gauge: VariantSearch | None = None
        self._sides: tuple[int, FloatArray] = 0, np.empty((0, 0))

    def drive(self, steps: Steps, rules: StopRules) -> None:
        ledger, settings, max_evals = self._ledger, self._settings, rules.max_evals
        if ledger.released and ledger.n_finished < max_evals:
            steps.step(len(ledger.released))
        steps.check_rules()
        cache = self._new_cache(steps, max_evals)
        # A round whose values were all known makes no batch, but may still meet a rule.
        self._main = main = VariantSearch(cache, settings, max_evals, steps.check_rules)
        x0 = None if self._x0 is None else cache.point_at(self._x0)
        if x0 is not None and settings.variant == GUIDED:
            main.learn(x0)
        if self._method.is_auto:
            second = VariantSearch(cache, replace(settings, variant=_SECOND_VARIANT), max_evals)
            if rules.needs_rectangles:
                gauge = replace(settings, variant=_GAUGE_VARIANT)
                self._gauge = VariantSearch(cache, gauge, max_evals, steps.check_rules)
            run_portfolio(cache, main, second, self._gauge, x0)
            return
        self._gauge = main
        if self._method.local_search:
            run_revised(cache, main, x0)
        while not main.is_finished:
            main.step()

    def _new_cache(self, steps: Steps, max_evals: int) -> Cache:
        ledger = self._ledger

        def evaluate_new(codes: FloatArray) -> None:
            queue_points(self.engine, codes[: max_evals - ledger.n_finished], self.round)
            steps.step(len(ledger.released))

        if self._feasible is None:
            return Cache(ledger, evaluate_new)
        is_guided = self._settings.variant == GUIDED
        return ConstrainedCache(ledger, evaluate_new, self._feasible, is_guided)

    @property
    def round(self) -> int:
        return max(self._saved_round, 0 if self._main is None else self._main.schedule.round)

    @property
    def is_exhausted(self) -> bool:
        return self._ledger.n_finished == self._ledger.space.size

    def best_sides(self) -> FloatArray:
        # They take a pass over all rectangles, and change only when the variant has a turn.
        if self._gauge is not None and self._sides[0] != self._gauge.ledger.n_finished:
            self._sides = self._gauge.ledger.n_finished, self._gauge.schedule.best_sides()
        return self._sides[1]

    def report(self) -> OptimizeResult:
        """With constraints and no feasible point, the least infeasible one is reported."""
        result, space = super().report(), self._ledger.space
        if self._feasible is None:
            return result
        if not result.success:
            params = space.decode(self._feasible.closest.codes)
            result.update(x=space.to_point(params), params=params, fun=math.inf)
        result.update(self._feasible.constraints.report(result.x))
        return result

    def can_resume(self) -> bool:
        """Whether the stored best point, and those that wait, satisfy today's constraints."""
        if self._feasible is None:
            return True
        ledger = self._ledger
        rows = [*ledger.released, *([] if ledger.best_row is None else [ledger.best_row])]
        return all(codes in self._feasible for codes in ledger.codes.data[rows])

    def to_dict(self) -> dict[str, Any]:
        return saved_search.dump(self._settings, self._ledger, self.round)

    def final_engine(self) -> Direct:
        """The main variant with every result. It rebuilds its rectangles when first needed."""
        return search_over(self._settings, self._ledger, self.round)
