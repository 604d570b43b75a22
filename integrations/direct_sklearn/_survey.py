"""Search across a list of sub-spaces that is too long to try them all."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from direct_sampler.integration import value_key

from ._metrics import Scores, rank_scores
from ._spaces import is_number

_ABSENT = object()


class Survey:
    """Picks from a fixed list of candidates, in which the first `n_picked` are picked already.

    Each candidate belongs to the nearest picked one. The next pick is the one with the largest
    ``distance to it / its rank``. So, as in DIRECT, large regions and good regions both get
    their turn. The picks follow from the candidates and the scores alone.
    """

    def __init__(self, candidates: Sequence[dict[str, Any]], n_picked: int) -> None:
        names = dict.fromkeys(name for params in candidates for name in params)
        self._columns = [_Column([p.get(name, _ABSENT) for p in candidates]) for name in names]
        self._is_open = np.ones(len(candidates), dtype=bool)
        self._distance = np.full(len(candidates), np.inf)
        self._nearest = np.zeros(len(candidates), dtype=np.int64)  # As a number of the pick.
        self._n_picked = 0
        for index in range(n_picked):
            self._take(index)

    def pick(self, scores: Sequence[Scores]) -> int | None:
        """The next candidate's index, given the scores of the picks that have finished."""
        if not self._is_open.any():
            return None
        if self._n_picked:
            ranks = np.full(self._n_picked, (len(scores) + 1) / 2)  # Unfinished picks are average.
            ranks[: len(scores)] = rank_scores(scores)
            priority = self._distance / ranks[self._nearest]
        else:
            priority = -sum((c.distances_from_centre() for c in self._columns), np.zeros(1))
        index = int(np.argmax(np.where(self._is_open, priority, -np.inf)))
        self._take(index)
        return index

    def _take(self, index: int) -> None:
        squares = sum((column.distances_from(index) ** 2 for column in self._columns), np.zeros(1))
        distance = np.sqrt(squares)
        self._nearest[distance < self._distance] = self._n_picked
        self._distance = np.minimum(self._distance, distance)
        self._is_open[index] = False
        self._n_picked += 1


class _Column:
    """One parameter's values. Numbers lie evenly in [0, 1], in order; any other two are 1 apart."""

    def __init__(self, values: list[Any]) -> None:
        labels: dict[Any, int] = {}
        is_numeric = np.array([is_number(value) for value in values])
        self._labels = np.array(
            [
                -1 if numeric else labels.setdefault(value_key(value), len(labels))
                for value, numeric in zip(values, is_numeric, strict=True)
            ]
        )
        self._places: NDArray[np.float64] = np.full(len(values), 0.5)
        if is_numeric.any():
            ranks = rankdata([float(value) for value in values if is_number(value)], method="dense")
            self._places[is_numeric] = (ranks - 0.5) / ranks.max()

    def distances_from(self, index: int) -> NDArray[np.float64]:
        gaps: NDArray[np.float64] = np.abs(self._places - self._places[index])
        gaps[self._labels != self._labels[index]] = 1.0
        return gaps

    def distances_from_centre(self) -> NDArray[np.float64]:
        return np.abs(self._places - 0.5)
