"""Points for idle workers while a round waits for its last values."""

from __future__ import annotations

import sys
from copy import deepcopy

from ..._basics.arrays import IntArray
from ..._results.ledger import Ledger
from .cursor import Cursor

# A copy costs time in proportion to the search, so large searches renew theirs less often.
# Copying this many rows takes about as long as one ask and tell.
_ROWS_PER_SKIPPED_RESULT = 2000
# A point is overdue once each worker has had this many turns since, plus some for few workers.
_OVERDUE_TURNS, _OVERDUE_SLACK = 4, 8
# A new trunk repeats all rounds since the oldest unfinished point. Waiting until they have grown
# by one part in this many keeps that work in proportion to the search.
_TRUNK_GROWTH_PARTS = 4


class LookAhead:
    """A *scout*, a copy of the search, runs on as if all unfinished points were poor.

    It is renewed as results come in. Behind a very slow or dead trial, each renewal would have
    ever more rounds to repeat, so it starts from a *trunk*: a lasting copy that has gone past
    the overdue points only.
    """

    def __init__(self) -> None:
        self._scout: Cursor | None = None
        self._scout_born = 0
        self._trunk: Cursor | None = None
        self._trunk_born = 0
        self._main_round = -1

    def take(self, main: Cursor, ledger: Ledger, limit: int) -> IntArray:
        ledger.index()
        if main.round != self._main_round:
            self._main_round, self._scout, self._trunk = main.round, None, None
        n_results = ledger.n_finished - self._scout_born
        if self._scout is None or n_results > len(ledger) // _ROWS_PER_SKIPPED_RESULT:
            self._scout, self._scout_born = deepcopy(self._base(main, ledger)), ledger.n_finished
        return self._scout.take(ledger, limit, guess_below=sys.maxsize, label=main.round)

    def _base(self, main: Cursor, ledger: Ledger) -> Cursor:
        unfinished = ledger.unfinished()
        overdue_below = len(ledger) - _OVERDUE_TURNS * len(unfinished) - _OVERDUE_SLACK
        if not len(unfinished) or unfinished[0] >= overdue_below:
            return main
        if self._trunk is None or self._is_outdated(self._trunk, ledger, int(unfinished[0])):
            self._trunk, self._trunk_born = deepcopy(main), len(ledger)
        self._trunk.take(ledger, 0, guess_below=overdue_below)
        return self._trunk

    def _is_outdated(self, trunk: Cursor, ledger: Ledger, oldest: int) -> bool:
        """Whether a guess has been answered, and enough has happened to pay for a new trunk."""
        is_paid_for = _TRUNK_GROWTH_PARTS * (len(ledger) - self._trunk_born) > len(ledger) - oldest
        return is_paid_for and bool(ledger.status.data[trunk.guessed].any())
