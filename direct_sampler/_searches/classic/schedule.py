"""The twelve variants behind the interface that the ask/tell layer expects."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray
from ..._results.ledger import Ledger
from ..schedule import Boxes
from ..settings import Settings
from .cursor import Cursor
from .look_ahead import LookAhead
from .search import Search


class ClassicSchedule:
    def __init__(self, ledger: Ledger, settings: Settings) -> None:
        self._ledger = ledger
        self._main = Cursor(Search(ledger.space, settings))
        self._look_ahead = LookAhead()

    @property
    def round(self) -> int:
        return self._main.round

    @property
    def is_finished(self) -> bool:
        return self._main.is_finished

    @property
    def n_rectangles(self) -> int:
        return max(1, len(self._main.search.store))

    def take(self, limit: int) -> IntArray:
        return self._main.take(self._ledger, limit)

    def take_ahead(self, limit: int) -> IntArray:
        if self._main.is_finished:
            return NO_ROWS
        return self._look_ahead.take(self._main, self._ledger, limit)

    def resume(self, round_number: int) -> None:
        self._ledger.index()
        self._main.take(self._ledger, 0, last_round=round_number)

    def boxes(self) -> Boxes:
        search = self._main.search
        store = search.store
        if not len(store):
            cube = np.zeros((1, store.space.n_axes))
            return Boxes(cube, cube + 1, np.array([np.nan]), np.array([False]))
        numbers = np.arange(len(store))
        lower, upper = store.unit_bounds(numbers)
        return Boxes(lower, upper, search.values.data.copy(), np.isin(numbers, search.selected))

    def best_sides(self) -> FloatArray:
        search = self._main.search
        lower, upper = search.store.unit_bounds(search.around_incumbent())
        return upper - lower
