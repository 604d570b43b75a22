"""Walks a search through its rounds, against the results in a ledger."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray
from ..._results.ledger import Ledger, row_keys
from ..._results.outcomes import PRUNED, UNKNOWN
from .search import Search


class Cursor:
    """Hands out the points of a round that the ledger does not know, and reuses the others."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.round = 0
        self.is_finished = False
        # Rows that were still unfinished when this cursor went past them.
        self.guessed: list[int] = []
        self._may_repeat = search.partition.shares_points or not search.store.space.is_injective
        self._rows: list[IntArray] = []
        self._ahead: FloatArray | None = None
        self._n_outside_seen = 0
        self._outside_waiting: list[tuple[int, int]] = []

    def take(
        self,
        ledger: Ledger,
        limit: int,
        *,
        guess_below: int = 0,
        last_round: int = sys.maxsize,
        label: int | None = None,
    ) -> IntArray:
        """Append at most `limit` points of one round to the ledger, and return their rows.

        Rounds whose results are all known are passed on the way, up to `last_round`. Unfinished
        rows numbered under `guess_below` are taken as poor results instead of waited for. The
        new rows record `label` as their round, if it is given.
        """
        while not self.is_finished:
            first = len(ledger)
            is_all_out = self._hand_out(ledger, limit, self.round if label is None else label)
            if len(ledger) > first or not is_all_out or self.round >= last_round:
                return np.arange(first, len(ledger))
            if not self._next_round(ledger, guess_below):
                break
        return NO_ROWS

    def _hand_out(self, ledger: Ledger, limit: int, label: int) -> bool:
        """Give the round's points their rows. False if `limit` stops that early."""
        stop = len(ledger) + limit
        while True:
            if self._ahead is None:
                self._ahead = self.search.emit()
                if self._ahead is None:
                    return True
            codes, room = self._ahead, stop - len(ledger)
            if self._may_repeat or ledger.is_indexed:
                rows = _find_or_append(ledger, codes, room, label)
            else:
                rows = ledger.append(codes[:room], label)
            self._rows.append(rows)
            if len(rows) < len(codes):
                self._ahead = codes[len(rows) :]
                return False
            self._ahead = None

    def _next_round(self, ledger: Ledger, guess_below: int) -> bool:
        rows = np.concatenate(self._rows)
        self._rows = [rows]
        outcomes = ledger.outcomes(rows)
        unknown = outcomes.status == UNKNOWN
        if unknown.any():
            if rows[unknown].max() >= guess_below:
                return False
            outcomes.status[unknown] = PRUNED
            self.guessed += rows[unknown].tolist()
        if ledger.is_conditional:
            self.search.store.note_active(ledger.active[rows])
        self.search.close_round(rows, outcomes)
        self._rows = []
        if ledger.outside:
            self._admit_outside(ledger)
        self.is_finished = not self.search.open_round()
        self.round += not self.is_finished
        return True

    def _admit_outside(self, ledger: Ledger) -> None:
        waiting = self._outside_waiting
        if self._n_outside_seen < len(ledger.outside):
            waiting += islice(ledger.outside.items(), self._n_outside_seen, None)
            self._n_outside_seen = len(ledger.outside)
        due = np.array([row for row, first_round in waiting if first_round <= self.round + 1])
        if len(due):
            self._outside_waiting = [entry for entry in waiting if entry[1] > self.round + 1]
            self.search.consider(ledger.codes.data[due], ledger.outcomes(due))


def _find_or_append(ledger: Ledger, codes: FloatArray, room: int, label: int) -> IntArray:
    """Rows for the longest prefix of `codes` that has at most `room` new configurations."""
    rows: list[int] = []
    fresh: dict[bytes, int] = {}
    positions, first = [], len(ledger)
    for key, row in _look_up(ledger, codes, window=room + 1):
        if row < 0 and key not in fresh:
            if len(fresh) == room:
                break
            fresh[key] = first + len(fresh)
            positions.append(len(rows))
        rows.append(row if row >= 0 else fresh[key])
    if positions:
        ledger.append(codes.take(positions, axis=0), label)
    return np.array(rows, dtype=np.int64)


def _look_up(ledger: Ledger, codes: FloatArray, window: int) -> Iterator[tuple[bytes, int]]:
    """Lazily, so that handing out one point does not cost a look-up of the whole round."""
    start = 0
    while start < len(codes):
        part = codes[start : start + window]
        keys = row_keys(part)
        yield from zip(keys, ledger.find(part, keys), strict=True)
        start, window = start + window, 2 * window
