"""Walks a search through its rounds, against the results in a ledger."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..._basics.arrays import NO_ROWS, FloatArray, IntArray
from ..._results.ledger import Ledger, row_keys
from ..._results.outcomes import PRUNED, UNKNOWN
from ..._space.allowed import AllowedSet
from .divider import RectangleDivider
from .substitutes import Substitutes


class Cursor:
    """A divider's place in a ledger: its round, and the rows of that round's points so far.

    It hands out the points that the ledger does not know and reuses the results of the others,
    so a new cursor over the same ledger goes through the same rounds.
    """

    def __init__(self, divider: RectangleDivider, allowed: AllowedSet | None) -> None:
        self.divider = divider
        self.round = 0
        self.is_finished = False
        # Rows that were still unfinished when this cursor went past them.
        self.guessed: list[int] = []
        self._substitutes = None if allowed is None else Substitutes(allowed)
        self._may_repeat = allowed is not None or not divider.store.space.is_injective
        self._rows: list[IntArray] = []
        # Codes that the divider has emitted and that have no row yet.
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
            if self._ahead is not None or self.divider.has_more:
                first = len(ledger)
                self._hand_out(ledger, first + limit, self.round if label is None else label)
                if (stop := len(ledger)) > first or self._ahead is not None:
                    return np.arange(first, stop)
            if self.round >= last_round or not self._next_round(ledger, guess_below):
                break
        return NO_ROWS

    def _hand_out(self, ledger: Ledger, stop: int, label: int) -> None:
        """Give the round's points their rows, until the ledger would grow beyond `stop`."""
        codes, self._ahead = self._ahead, None
        while codes is not None or self.divider.has_more:
            if codes is None:
                codes = self.divider.emit()
                if self._substitutes is not None:
                    codes = self._substitutes.replace_forbidden(codes)
            if len(codes):
                room = stop - len(ledger)
                if self._may_repeat or ledger.is_indexed:
                    rows = _find_or_append(ledger, codes, room, label)
                else:
                    rows = ledger.append(codes[:room], label)
                self._rows.append(rows)
                if len(rows) < len(codes):
                    self._ahead = codes[len(rows) :]
                    return
            codes = None

    def _next_round(self, ledger: Ledger, guess_below: int) -> bool:
        if self._substitutes is not None and self._substitutes.have_run_out:
            return False
        if self._rows and not self._pass_results(ledger, guess_below):
            return False
        self.divider.close_round()
        if ledger.outside:
            self._admit_outside(ledger)
        self.is_finished = not self.divider.open_round()
        self.round += not self.is_finished
        return True

    def _pass_results(self, ledger: Ledger, guess_below: int) -> bool:
        """Give the divider the round's results. False if some must still be waited for."""
        if len(self._rows) > 1:
            self._rows = [np.concatenate(self._rows)]
        rows = self._rows[0]
        outcomes = ledger.outcomes(rows)
        are_plain = outcomes.are_plain()
        if not are_plain and (unknown := outcomes.status == UNKNOWN).any():
            if rows[unknown].max() >= guess_below:
                return False
            outcomes.status[unknown] = PRUNED
            self.guessed += rows[unknown].tolist()
        active = ledger.active[rows] if ledger.is_conditional else None
        if self._substitutes is not None:
            active = self._substitutes.close_round(active)
        if active is not None:
            self.divider.store.note_active(active)
        self.divider.take_results(rows, outcomes, are_plain)
        self._rows = []
        return True

    def _admit_outside(self, ledger: Ledger) -> None:
        waiting = self._outside_waiting
        if self._n_outside_seen < len(ledger.outside):
            waiting += islice(ledger.outside.items(), self._n_outside_seen, None)
            self._n_outside_seen = len(ledger.outside)
        due = np.array([row for row, first_round in waiting if first_round <= self.round + 1])
        if len(due):
            self._outside_waiting = [entry for entry in waiting if entry[1] > self.round + 1]
            self.divider.consider(ledger.codes.data[due], ledger.outcomes(due))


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
