"""What the guided search may know of the results so far."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from ..._results.ledger import Ledger
from ..._results.outcomes import UNKNOWN


@dataclass(frozen=True)
class History:
    """One row per configuration, in hand-out order. The arrays are borrowed: do not change them.

    Attributes
    ----------
    codes : (m, n) array
    active : (m, n) array
        False where the objective did not read that axis.
    status : (m,) array
        UNKNOWN, COMPLETE, FAILED or PRUNED. Results of an unfinished round are UNKNOWN.
    values, violations : (m,) arrays
        Lower is better. They have a meaning only where the status is COMPLETE.
    is_new : callable
        For rows of codes: False for those in the history, and for those that differ from a
        finished configuration only in its inactive axes.
    known_active : (m, n) array
        As `active`, with the unfinished round's results too: what `is_new` goes by.
    further : (m, k - 1) array or None
        With k > 1 objectives, `values` holds the first and this the others.
    """

    codes: FloatArray
    active: BoolArray
    status: IntArray
    values: FloatArray
    violations: FloatArray
    is_new: Callable[[FloatArray], BoolArray]
    known_active: BoolArray
    further: FloatArray | None = None

    @property
    def objectives(self) -> FloatArray:
        """One column for each objective."""
        first = self.values[:, None]
        return first if self.further is None else np.hstack([first, self.further])

    @classmethod
    def of(cls, ledger: Ledger, hidden: list[int]) -> History:
        """The ledger as it was before the `hidden` rows had results."""
        columns = [ledger.active, ledger.status.data, ledger.objectives, ledger.violations.data]
        if hidden:
            columns = [column.copy() for column in columns]
            for column, blank in zip(columns, (True, UNKNOWN, np.nan, 0.0), strict=True):
                column[hidden] = blank
        active, status, objectives, violations = columns
        return cls(
            ledger.codes.data,
            active,
            status,
            objectives[:, 0],
            violations,
            lambda codes: np.array(ledger.find(codes)) < 0,
            ledger.active,
            objectives[:, 1:] if ledger.n_objectives > 1 else None,
        )
