"""The twelve variants behind the interface that the ask/tell layer expects."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray
from ..._results.ledger import Ledger
from ..._space.allowed import AllowedSet
from ..schedule import Boxes
from ..settings import Settings
from .cursor import Cursor
from .divider import RectangleDivider
from .look_ahead import LookAhead


class ClassicSchedule:
    """The `Schedule` of one of the twelve. Look-ahead never changes its main cursor's rounds."""

    def __init__(self, ledger: Ledger, settings: Settings, allowed: AllowedSet | None) -> None:
        self._ledger = ledger
        self._main = Cursor(RectangleDivider(ledger.space, settings), allowed)
        self._look_ahead = LookAhead()

    @property
    def round(self) -> int:
        return self._main.round

    @property
    def is_finished(self) -> bool:
        return self._main.is_finished

    @property
    def n_rectangles(self) -> int:
        return max(1, self._main.divider.store.count)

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
        divider = self._main.divider
        store = divider.store
        if not store.count:
            cube = np.zeros((1, store.space.n_axes))
            return Boxes(cube, cube + 1, np.array([np.nan]), np.array([False]))
        numbers = np.arange(store.count)
        lower, upper = store.unit_bounds(numbers)
        return Boxes(lower, upper, store.values[numbers], np.isin(numbers, divider.selected))

    def best_sides(self) -> FloatArray:
        divider = self._main.divider
        lower, upper = divider.store.unit_bounds(divider.around_incumbent())
        return upper - lower
