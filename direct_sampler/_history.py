"""What the guided search may know of the results so far."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ._arrays import BoolArray, FloatArray, IntArray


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
    """

    codes: FloatArray
    active: BoolArray
    status: IntArray
    values: FloatArray
    violations: FloatArray
    is_new: Callable[[FloatArray], BoolArray]
    known_active: BoolArray
