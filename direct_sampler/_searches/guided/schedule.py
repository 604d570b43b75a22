"""Rounds for the guided variant, whose next point follows from the ledger alone."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from ..._results.ledger import Ledger
from ..._results.outcomes import COMPLETE
from ..._space.allowed import AllowedSet
from ..schedule import Boxes
from ..settings import Settings
from .guide import Guide
from .history import History


class GuidedSchedule:
    """Every `batch_size` rows are a round; added results belong to none."""

    def __init__(self, ledger: Ledger, settings: Settings, allowed: AllowedSet | None) -> None:
        self._ledger, self._allowed = ledger, allowed
        self._width = settings.batch_size
        self._guide = Guide(ledger.space, settings, allowed)
        self.is_finished = False

    @property
    def round(self) -> int:
        return max(0, self._n_own - 1) // self._width

    @property
    def n_rectangles(self) -> int:
        return len(self.boxes().values)

    @property
    def _n_own(self) -> int:
        return len(self._ledger) - len(self._ledger.outside)

    def take(self, limit: int) -> IntArray:
        ledger = self._ledger
        is_waiting = len(ledger) - ledger.n_finished > 0 and (
            self._n_own % self._width == 0 or ledger.unfinished()[0] < self._open_round()[-1]
        )
        return self.take_ahead(0 if is_waiting else limit)

    def take_ahead(self, limit: int) -> IntArray:
        ledger, first = self._ledger, len(self._ledger)
        for _ in range(min(limit, self._width - self._n_own % self._width)):
            # Hiding the round's own results makes its points independent of their timing.
            codes = self._guide.propose(History.of(ledger, hidden=self._open_round()))
            if codes is None:
                self.is_finished = True
                break
            if self._allowed is not None and not self._allowed.allows(codes):
                codes = self._allowed.replace(codes, ledger.are_new)
                if codes is None:
                    break
            ledger.append(codes.reshape(1, -1) + 0.0, self._n_own // self._width)
        return np.arange(first, len(ledger))

    def resume(self, round_number: int) -> None:
        """There is nothing to replay."""

    def boxes(self) -> Boxes:
        ledger = self._ledger
        lower, upper, rows = self._guide.boxes(History.of(ledger, hidden=[]))
        values = np.where(ledger.status.data == COMPLETE, ledger.values.data, np.nan)
        is_latest = ledger.rounds.data == self.round
        # The extra entries are for boxes without a point, whose row is -1.
        return Boxes(
            lower, upper, np.append(values, np.nan)[rows], np.append(is_latest, False)[rows]
        )

    def best_sides(self) -> FloatArray:
        lower, upper, rows = self._guide.boxes(History.of(self._ledger, hidden=[]))
        sides: FloatArray = (upper - lower)[rows == self._ledger.best_row]
        return sides

    def _open_round(self) -> list[int]:
        """The rows of a round that is not yet full, newest first."""
        own = (row for row in reversed(range(len(self._ledger))) if row not in self._ledger.outside)
        return list(islice(own, self._n_own % self._width))
