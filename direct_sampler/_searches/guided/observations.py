"""What a history says, in the form that the models take."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from ..._results.details import INTERMEDIATE, Detail
from ..._results.outcomes import COMPLETE, PRUNED, UNKNOWN
from .conditions import Conditions
from .history import History
from .lattice import Lattice

# Bounds the size of a model, however many workers there are.
MAX_PENDING = 64
# The estimated loss of a stopped trial has this many times the noise variance of a result.
NOISE_OF_ESTIMATE = 4.0


@dataclass(frozen=True)
class Observations:
    """The finished rows in hand-out order, and the positions of the pending ones.

    `losses` are infinite for failed and pruned rows. While no row is feasible they are the
    violations, and every row counts as feasible. `objectives`, with a column for each, and
    `violations` stay as they were told; failed and pruned rows have infinity and zero there.
    `rows` says where each stands in the `history`.
    """

    positions: FloatArray
    losses: FloatArray
    is_feasible: BoolArray
    pending: FloatArray
    conditions: Conditions
    objectives: FloatArray
    violations: FloatArray
    history: History
    rows: IntArray

    @classmethod
    def read(cls, history: History, unit: FloatArray, lattice: Lattice) -> Observations:
        positions = lattice.positions(unit, history.codes)
        is_finished, is_complete = history.status != UNKNOWN, history.status == COMPLETE
        # A trial that broke off before any report may not have got to all its parameters.
        has_run = is_complete
        if INTERMEDIATE in history.details:
            has_reports = history.details[INTERMEDIATE].astype(bool)
            has_run = is_complete | (has_reports & (history.status == PRUNED))
        conditions = Conditions(positions[has_run], history.active[has_run], lattice.is_ordered)
        is_feasible = ~is_complete | (history.violations == 0)
        losses = history.values
        if not (is_feasible & is_complete).any():
            losses, is_feasible = history.violations, np.ones_like(is_feasible)
        return cls(
            np.where(history.active, positions, conditions.blanks)[is_finished],
            np.where(is_complete, losses, np.inf)[is_finished],
            is_feasible[is_finished],
            conditions.blank(positions[~is_finished]),
            conditions,
            np.where(is_complete[:, None], history.objectives, np.inf)[is_finished],
            np.where(is_complete, history.violations, 0.0)[is_finished],
            history,
            np.flatnonzero(is_finished),
        )

    def subset(self, rows: IntArray) -> Observations:
        """Some of the finished rows alone, in rising order."""
        if len(rows) == len(self.rows):
            return self
        return replace(
            self,
            positions=self.positions[rows],
            losses=self.losses[rows],
            is_feasible=self.is_feasible[rows],
            objectives=self.objectives[rows],
            violations=self.violations[rows],
            rows=self.rows[rows],
        )

    @cached_property
    def status(self) -> IntArray:
        """COMPLETE, FAILED or PRUNED, for each finished row."""
        return np.asarray(self.history.status[self.rows])

    def detail(self, detail: Detail) -> NDArray[Any]:
        """For each finished row, its cost or another detail; blank where none was told."""
        return np.asarray(self.history.detail(detail)[self.rows])

    @cached_property
    def noisiness(self) -> FloatArray:
        """A factor on each row's noise variance."""
        is_estimate = (self.status == PRUNED) & np.isfinite(self.losses)
        return np.where(is_estimate, NOISE_OF_ESTIMATE, 1.0)

    @property
    def has_contrast(self) -> bool:
        """Whether any two results differ, so that a model has something to learn."""
        return bool((self.losses != self.losses[:1]).any() or not self.is_feasible.all())

    @property
    def latest_pending(self) -> FloatArray:
        return self.pending[-MAX_PENDING:]

    @cached_property
    def feasible_losses(self) -> FloatArray:
        return np.where(self.is_feasible, self.losses, np.inf)

    @cached_property
    def ranking(self) -> IntArray:
        """The rows from best to worst; the earliest wins a tie."""
        return np.argsort(self.feasible_losses, kind="stable")

    def gaps_to(self, row: int) -> FloatArray:
        """How far every row is from `row` on each axis."""
        gaps: FloatArray = np.minimum(np.abs(self.positions - self.positions[row]), 1.0)
        return gaps

    def leaders(self, lattice: Lattice, level: int) -> IntArray:
        """The best row in each lattice cell, from best to worst."""
        ranking = self.ranking
        keys = lattice.cell_keys(self.positions[ranking], level)
        return ranking[np.sort(np.unique(keys, return_index=True)[1])]
