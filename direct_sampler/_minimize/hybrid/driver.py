"""Runs a hybrid search through the engine's evaluators."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..._basics.arrays import FloatArray
from ..._engine.direct import Direct
from ..._engine.driving import ledger_of, queue_points, search_over
from ..._engine.inspection import settings_of
from ..._storage import saved_search
from ..driver import Driver, Steps
from .cache import Cache
from .portfolio import run_portfolio
from .revised import run_revised
from .variant import VariantSearch

# It splits few rectangles in a round, so it reaches small ones long before the main variant.
_SECOND_VARIANT = "1-DTC-IO"


class HybridDriver(Driver):
    """Queues its searches' points in `engine`, whose own variant is never asked for any.

    The rounds and rectangles that it reports are those of its main variant, which has the
    engine's settings.
    """

    def __init__(self, engine: Direct, is_portfolio: bool) -> None:
        super().__init__(engine)
        self._is_portfolio = is_portfolio
        self._ledger, self._settings = ledger_of(engine), settings_of(engine)
        self._saved_round = int(self._ledger.rounds.data.max(initial=0))
        self._main: VariantSearch | None = None
        self._sides: tuple[int, FloatArray] = 0, np.empty((0, 0))

    def drive(self, steps: Steps, max_evals: int) -> None:
        ledger = self._ledger

        def evaluate_new(codes: FloatArray) -> None:
            queue_points(self.engine, codes[: max_evals - ledger.n_finished], self.round)
            steps.step(len(ledger.released))

        if ledger.released and ledger.n_finished < max_evals:
            steps.step(len(ledger.released))
        steps.check_rules()
        cache = Cache(ledger, evaluate_new)
        # A round whose values were all known makes no batch, but may still meet a rule.
        self._main = VariantSearch(cache, self._settings, max_evals, steps.check_rules)
        if self._is_portfolio:
            second = replace(self._settings, variant=_SECOND_VARIANT)
            run_portfolio(cache, self._main, VariantSearch(cache, second, max_evals))
        else:
            run_revised(cache, self._main)

    @property
    def round(self) -> int:
        return max(self._saved_round, 0 if self._main is None else self._main.schedule.round)

    @property
    def is_exhausted(self) -> bool:
        return self._ledger.n_finished == self._ledger.space.size

    def best_sides(self) -> FloatArray:
        # They take a pass over all rectangles, and change only when the variant has a turn.
        if self._main is not None and self._sides[0] != self._main.ledger.n_finished:
            self._sides = self._main.ledger.n_finished, self._main.schedule.best_sides()
        return self._sides[1]

    def to_dict(self) -> dict[str, Any]:
        return saved_search.dump(self._settings, self._ledger, self.round)

    def final_engine(self) -> Direct:
        """The main variant with every result. It rebuilds its rectangles when first needed."""
        return search_over(self._settings, self._ledger, self.round)
