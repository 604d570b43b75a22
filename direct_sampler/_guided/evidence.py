"""What a history says, in the form that the models take."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays import BoolArray, FloatArray, IntArray
from .._history import History
from .._outcomes import COMPLETE, UNKNOWN
from .conditions import Conditions
from .lattice import Lattice


@dataclass(frozen=True)
class Evidence:
    """The finished rows in hand-out order, and the positions of the pending ones.

    `losses` are infinite for failed and pruned rows. While no row is feasible they are the
    violations, and every row counts as feasible.
    """

    positions: FloatArray
    losses: FloatArray
    is_feasible: BoolArray
    pending: FloatArray
    conditions: Conditions

    @classmethod
    def read(cls, history: History, unit: FloatArray, lattice: Lattice) -> Evidence:
        positions = lattice.positions(unit, history.codes)
        is_finished, is_complete = history.status != UNKNOWN, history.status == COMPLETE
        # A trial that broke off may not have got to all its parameters.
        conditions = Conditions(
            positions[is_complete], history.active[is_complete], lattice.is_ordered
        )
        is_feasible = ~is_complete | (history.violations == 0)
        losses = history.values
        if not (is_feasible & is_complete).any():
            losses, is_feasible = history.violations, np.ones_like(is_feasible)
        return cls(
            np.where(history.active, positions, 0.5)[is_finished],
            np.where(is_complete, losses, np.inf)[is_finished],
            is_feasible[is_finished],
            conditions.blank(positions[~is_finished]),
            conditions,
        )

    @property
    def has_contrast(self) -> bool:
        """Whether any two results differ, so that a model has something to learn."""
        return bool((self.losses != self.losses[:1]).any() or not self.is_feasible.all())

    def ranking(self, rows: IntArray) -> IntArray:
        """`rows` from best to worst; the earliest wins a tie."""
        losses = np.where(self.is_feasible[rows], self.losses[rows], np.inf)
        return rows[np.argsort(losses, kind="stable")]
