"""What the guided search may know of the results so far."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from ..._results.details import Detail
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
    details : dict
        The ledger's optional columns. Read them with `detail`.
    """

    codes: FloatArray
    active: BoolArray
    status: IntArray
    values: FloatArray
    violations: FloatArray
    is_new: Callable[[FloatArray], BoolArray]
    known_active: BoolArray
    further: FloatArray | None = None
    details: Mapping[Detail, NDArray[Any]] = field(default_factory=dict)

    def detail(self, detail: Detail) -> NDArray[Any]:
        """One entry per row, which is blank where the detail was not told."""
        return self.details[detail] if detail in self.details else detail.blanks(len(self.codes))

    @property
    def objectives(self) -> FloatArray:
        """One column for each objective."""
        first = self.values[:, None]
        return first if self.further is None else np.hstack([first, self.further])

    @classmethod
    def of(cls, ledger: Ledger, hidden: list[int]) -> History:
        """The ledger as it was before the `hidden` rows had results."""

        def before(column: NDArray[Any], blank: Any) -> NDArray[Any]:
            if hidden:
                column = column.copy()
                column[hidden] = blank
            return column

        objectives = before(ledger.objectives, np.nan)
        return cls(
            ledger.codes.data,
            before(ledger.active, True),
            before(ledger.status.data, UNKNOWN),
            objectives[:, 0],
            before(ledger.violations.data, 0.0),
            ledger.are_new,
            ledger.active,
            objectives[:, 1:] if ledger.n_objectives > 1 else None,
            {detail: before(told.data, detail.blank) for detail, told in ledger.details.items()},
        )
