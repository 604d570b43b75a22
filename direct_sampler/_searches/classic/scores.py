"""The results at a search's points, as the numbers that its selection compares."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._basics.arrays import BoolArray, Column, FloatArray, IntArray
from ..._results.outcomes import COMPLETE, Outcomes
from .imputing import ScoreScale
from .points import Points, distances_to


class PointScores:
    """The score of every point whose round is closed, and the incumbent.

    A *plain* result, one that is complete and feasible, scores its value for good. Any other
    gets an imputed score, which follows from `scale` and the incumbent, and so changes with them.
    """

    def __init__(self, points: Points) -> None:
        self._points = points
        # By point, the score that it had in its own round.
        self.first_scores = Column(np.float64)
        # Whether all results are plain. From the first that is not, their outcomes are kept.
        self.are_plain = True
        self._outcome_columns = Column(np.int8), Column(np.float64), Column(np.float64)
        self.scale = ScoreScale()
        # The best point's lattice coordinates, and its number: -1 if it came from elsewhere.
        self.incumbent: IntArray | None = None
        self.incumbent_number = -1

    def append(self, outcomes: Outcomes, are_plain: bool) -> None:
        """Take the results of the next points."""
        values = outcomes.values
        if are_plain and self.are_plain:  # What the general case does, in a tenth of the time.
            before, leader = self.scale, values.argmin()
            lowest, highest = values.item(leader), values.item(values.argmax())
            if lowest < before.value or highest > before.worst:
                self.scale = ScoreScale(0.0, min(lowest, before.value), max(highest, before.worst))
                if lowest < before.value:
                    self._crown(int(leader))
            self.first_scores.extend(len(values), values)
            return
        start = len(self.first_scores)
        if self.are_plain:
            self.are_plain = False
            self._keep(start, (COMPLETE, self.first_scores.data, 0.0))
        self._keep(len(values), outcomes)
        if (position := self._rescale(outcomes)) is not None:
            self._crown(position)
        self.first_scores.extend(len(values), self.current(np.arange(start, start + len(values))))

    def consider(self, unit: FloatArray, outcomes: Outcomes) -> None:
        """Let results from elsewhere, at these places in the cube, compete to be the incumbent."""
        if (position := self._rescale(outcomes)) is not None:
            self.incumbent = (unit[position] * self._points.denominator).astype(np.int64)
            self.incumbent_number = -1

    def current(self, numbers: IntArray) -> FloatArray:
        """The scores of these points as of now."""
        if self.are_plain:
            return self.first_scores.data[numbers]
        points, distances = self._points, np.zeros(len(numbers))
        if self.incumbent is not None:
            diagonal = points.denominator * math.sqrt(points.n_axes)
            distances = distances_to(self.incumbent, points.coordinates.take(numbers, 0)) / diagonal
        return self.scale.scores(self._outcomes(numbers), distances)

    def are_imputed(self, numbers: IntArray) -> BoolArray:
        """Only for use once some results are not plain."""
        return self._outcomes(numbers).needs_imputing()

    def _keep(self, count: int, parts: tuple[Any, Any, Any]) -> None:
        for column, part in zip(self._outcome_columns, parts, strict=True):
            column.extend(count, part)

    def _outcomes(self, numbers: IntArray) -> Outcomes:
        return Outcomes(*(column.data[numbers] for column in self._outcome_columns))

    def _rescale(self, outcomes: Outcomes) -> int | None:
        """Return the position of the new incumbent among `outcomes`, if it is there."""
        leader = outcomes.leader()
        if leader is None:
            return None
        improves = self.scale.is_beaten_by(outcomes.violations[leader], outcomes.values[leader])
        self.scale = self.scale.including(outcomes, leader)
        return leader if improves else None

    def _crown(self, position: int) -> None:
        """Make one of the points that are being appended the incumbent."""
        self.incumbent_number = len(self.first_scores) + position
        self.incumbent = self._points.coordinates[self.incumbent_number].copy()
