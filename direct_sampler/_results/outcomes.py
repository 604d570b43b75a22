"""What a reported value means. No other module decides about NaN, infinities or constraints."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from .._basics.arrays import BoolArray, FloatArray, IntArray
from .._basics.checks import check_flag
from .._basics.text import brief_repr

UNKNOWN, COMPLETE, FAILED, PRUNED = range(4)
STATUS_NAMES = ("pending", "complete", "failed", "pruned")

_STATUS_IF_FINITE = np.array([FAILED, COMPLETE], dtype=np.int8)
LARGEST = float(np.finfo(np.float64).max)


class Outcome(NamedTuple):
    """One result. Lower values are better, and a value counts only if the status is COMPLETE.

    With several objectives, `value` is the first and `further` holds the others.
    """

    status: int
    value: float
    violation: float
    further: tuple[float, ...] = ()

    def in_users_terms(self, signs: tuple[float, ...]) -> tuple[float, ...]:
        """The objectives as they were told."""
        return tuple(s * v + 0.0 for s, v in zip(signs, (self.value, *self.further), strict=True))

    def equals(self, other: Outcome) -> bool:
        if self.status != other.status:
            return False
        return self.status != COMPLETE or self == other


class Outcomes(NamedTuple):
    """Several results, as arrays."""

    status: IntArray
    values: FloatArray
    violations: FloatArray

    def leader(self) -> int | None:
        """The complete result of least violation, then lowest value, then lowest index."""
        if len(self.status) and self.are_plain():
            return int(self.values.argmin())
        contenders = self.status == COMPLETE
        if not contenders.any():
            return None
        if self.violations.any():
            contenders &= self.violations == self.violations[contenders].min()
        return int(np.where(contenders, self.values, np.inf).argmin())

    def are_plain(self) -> bool:
        """Whether all are complete and feasible."""
        # A status is a small number, so one of its bytes holds it. Counting bytes is quickest.
        n_complete = self.status.tobytes().count(COMPLETE)
        return n_complete == len(self.status) and not len(self.violations.nonzero()[0])

    def needs_imputing(self) -> BoolArray:
        needs: BoolArray = (self.status != COMPLETE) | (self.violations > 0)
        return needs


def read_number(value: Any, label: str = "value") -> float:
    """`value` as a float, with NaN for None."""
    if isinstance(value, float):
        return float(value)
    if value is None:
        return math.nan
    if isinstance(value, np.ndarray) and value.size == 1:
        return math.nan if np.ma.is_masked(value) else read_number(value.ravel()[0], label)
    if isinstance(value, list | tuple) and len(value) == 1:
        return read_number(value[0], label)
    not_real = np.ndarray | np.flexible | np.complexfloating | complex
    if hasattr(value, "__float__") and not isinstance(value, not_real):
        try:
            return float(value)
        except OverflowError:
            return math.inf
        except (TypeError, ValueError, RuntimeError):
            pass
    raise TypeError(f"{label} must be a real number or None, got {brief_repr(value)}")


def read_outcome(
    value: Any, signs: tuple[float, ...], constraints: Any = None, pruned: Any = False
) -> Outcome:
    """Classify one report. `signs` has one entry per objective: -1 to maximise it, else 1."""
    further: tuple[float, ...] = ()
    is_pruned = pruned is not False and check_flag("pruned", pruned)
    if len(signs) == 1:
        number = signs[0] * read_number(value) + 0.0
    else:
        told = _read_objectives(value, len(signs))
        number, *others = (sign * v + 0.0 for sign, v in zip(signs, told, strict=True))
        further = tuple(others)
    violation = 0.0 if constraints is None else _total_violation(constraints)
    if is_pruned:
        return Outcome(PRUNED, number, 0.0, further)
    if not (math.isfinite(number) and all(map(math.isfinite, further))) or math.isnan(violation):
        return Outcome(FAILED, number, 0.0, further)
    return Outcome(COMPLETE, number, min(violation, LARGEST), further)


def _read_objectives(value: Any, count: int) -> list[float]:
    """One number per objective. A lone None or NaN says that all of them failed."""
    if value is None or (isinstance(value, float | np.floating) and math.isnan(value)):
        return [math.nan] * count
    told = list(value) if is_sequence(value) else None
    if told is None or len(told) != count:
        raise ValueError(
            f"the search has {count} objectives, so value must be a list of {count} numbers, "
            f"got {brief_repr(value)}"
        )
    return [read_number(number, "each objective") for number in told]


def is_sequence(values: Any) -> bool:
    """Whether iterating gives the items that the user sees, in their order."""
    return np.iterable(values) and not isinstance(values, str | bytes | Mapping | Set)


def read_outcomes(values: Any, sign: float) -> Outcomes:
    """Classify a batch of unconstrained values."""
    if type(values) is np.ndarray and values.dtype.char == "d":
        numbers = values.ravel()
    elif isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        numbers = np.ma.filled(values.astype(np.float64), np.nan).ravel()
    elif is_sequence(values):
        numbers = np.array([v if isinstance(v, float) else read_number(v) for v in values])
    else:
        raise TypeError(f"values must be a sequence of real numbers, got {brief_repr(values)}")
    status = _STATUS_IF_FINITE.take(np.isfinite(numbers).view(np.int8))
    zeros = np.zeros(len(numbers))
    # Either way -0.0 becomes 0.0.
    return Outcomes(status, zeros + numbers if sign > 0 else zeros - numbers, zeros)


def _total_violation(constraints: Any) -> float:
    if isinstance(constraints, Mapping):
        constraints = constraints.values()
    elif isinstance(constraints, np.ndarray):
        constraints = constraints.ravel()
    elif isinstance(constraints, str | bytes) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    numbers = [read_number(g, "a constraint") for g in constraints]
    return sum((g for g in numbers if not g <= 0), 0.0)
