"""The acquisition function: a sum of log terms, for one objective and for several."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from .conditions import Conditions


class Term(Protocol):
    """One factor of a position's worth. Its model is fitted elsewhere."""

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        """One number for each position, whose axes are blank where they are not `active`."""


class Acquisition:
    """A function from positions to log scores; higher is more promising."""

    def __init__(self, conditions: Conditions, terms: Iterable[Term | None]) -> None:
        self._conditions = conditions
        self._terms = [term for term in terms if term is not None]

    def __call__(self, positions: FloatArray) -> FloatArray:
        active = self._conditions.active(positions)
        positions = np.where(active, positions, self._conditions.blanks)
        if active.all():
            return self._scores(positions, active)
        # Most moves in a space with branches are along unread axes, and change nothing.
        rows = np.ascontiguousarray(positions).view(f"V{positions[0].nbytes}").ravel()
        _, firsts, group = np.unique(rows, return_index=True, return_inverse=True)
        return self._scores(positions[firsts], active[firsts])[group]

    def _scores(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        scores = np.zeros(len(positions))
        for term in self._terms:
            scores += term.log_factor(positions, active)
        return scores
