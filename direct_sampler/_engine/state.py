"""A search's ledger and schedule, behind one lock."""

from __future__ import annotations

import sys
import threading
from copy import deepcopy
from types import TracebackType
from typing import Any

import numpy as np

from .._basics.arrays import NO_ROWS, IntArray
from .._results.ledger import Ledger
from .._searches.schedule import Schedule
from .._searches.settings import Settings
from .._searches.variants import new_schedule
from .._space.allowed import AllowedSet

_NO_LIMIT = sys.maxsize // 2


class State:
    """A search's settings and ledger, and the schedule that follows from the two.

    Use it as a context manager: that takes the lock, and mends what Ctrl-C cut short.
    """

    # See `replaying_search`.
    is_replay = False

    def __init__(self, settings: Settings, ledger: Ledger, round_number: int = 0) -> None:
        self.settings, self.ledger = settings, ledger
        rule = settings.allowed
        self._allowed = None if rule is None else AllowedSet(ledger.space, rule)
        self._schedule: Schedule | None = None
        self._resume_at = round_number
        self._lock = threading.RLock()

    @property
    def schedule(self) -> Schedule:
        """It follows from the ledger, so it can be made anew at any time."""
        if self._schedule is None:
            schedule = new_schedule(self.ledger, self.settings, self._allowed)
            if len(self.ledger):
                schedule.resume(self._resume_at)
            self._schedule = schedule
        return self._schedule

    def take(self, n: int | None) -> IntArray:
        """The rows to hand out: released ones, the round's, and then look-ahead points."""
        limit, ledger = _NO_LIMIT if n is None else min(n, _NO_LIMIT), self.ledger
        rows = np.array(list(ledger.released)[:limit]) if ledger.released and limit else NO_ROWS
        first = len(ledger)
        try:
            room = limit - len(rows)
            if room and not ledger.is_full:
                room -= len(self.schedule.take(room))
            # Without a number to reach, one round of look-ahead is enough.
            while self.settings.parallel == "eager" and (room if n is not None else room == limit):
                n_ahead = 0 if ledger.is_full else len(self.schedule.take_ahead(room))
                if not n_ahead:
                    break
                room -= n_ahead
        except BaseException:
            self._mend()
            ledger.released.update(dict.fromkeys(range(first, len(ledger))))
            raise
        is_idle = limit and ledger.n_finished == len(ledger)
        if self._allowed is not None and is_idle and not self.is_exhausted:
            raise ValueError(self._allowed.shortage())
        fresh = np.arange(first, len(ledger))
        for row in rows.tolist():
            del ledger.released[row]
        return np.concatenate([rows, fresh]) if len(rows) else fresh

    @property
    def is_exhausted(self) -> bool:
        ledger = self.ledger
        if ledger.n_finished < len(ledger):
            return False
        if self._allowed is not None and self._allowed.is_covered(ledger.are_new):
            return True
        if ledger.is_full or self.schedule.is_finished:
            return True
        # Where counting cannot tell, a copy of the search looks for one more point.
        return ledger.may_be_covered and not len(deepcopy(self.schedule).take(1))

    def __enter__(self) -> State:
        self._lock.acquire()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        try:
            # Bad input is refused before anything changes; anything else may strike anywhere.
            if kind is not None and not issubclass(kind, ValueError | TypeError):
                self._mend()
        finally:
            self._lock.release()

    def __deepcopy__(self, memo: dict[int, Any]) -> State:
        with self:
            twin = State(self.settings, self.ledger, self._resume_at)
            twin._allowed = self._allowed
            twin.ledger, twin._schedule = deepcopy((self.ledger, self._schedule))
        return twin

    def _mend(self) -> None:
        self.ledger.mend()
        if self._schedule is not None:
            self._resume_at, self._schedule = self._schedule.round, None
