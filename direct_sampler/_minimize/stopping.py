"""When `minimize` stops, and how it says why."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import check_count, is_finite
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._results.ledger import Ledger

DEFAULT_F_MIN_RTOL = 1e-4


class Stopped(Exception):
    """Ends a run from however deep in a solver. Its argument is a key of `STOPS`."""


class Progress(Protocol):
    """What the rules ask of a driver."""

    @property
    def round(self) -> int: ...

    @property
    def is_exhausted(self) -> bool: ...

    def best_sides(self) -> FloatArray: ...


class Stop(NamedTuple):
    """A reason to stop, as the result reports it."""

    status: int
    message: str


# Statuses 1 to 5 are those of scipy.optimize.direct.
STOPS = {
    "max_evals": Stop(1, "The budget of evaluations is spent."),
    "maxiter": Stop(2, "The number of rounds reached maxiter."),
    "f_min": Stop(3, "The best value is within f_min_rtol of f_min."),
    "vol_tol": Stop(4, "The volume of the best point's rectangle is below vol_tol."),
    "len_tol": Stop(5, "Half the diagonal of the best point's rectangle is below len_tol."),
    "exhausted": Stop(6, "No new point is left to evaluate."),
    "max_time": Stop(7, "The time is up."),
    "infeasible": Stop(8, "The search finds no new point that satisfies the constraints."),
    "callback": Stop(99, "The callback returned True or raised StopIteration."),
}


@dataclass
class StopRules:
    """The arguments of `minimize` that end a run, checked when it is made."""

    max_evals: int
    maxiter: int | None
    f_min: float | None
    f_min_rtol: float
    vol_tol: float
    len_tol: float
    max_time: float | None

    def __post_init__(self) -> None:
        if self.maxiter is not None:
            self.maxiter = check_count("maxiter", self.maxiter)
        if self.f_min is not None:
            f_min = _as_float(self.f_min)
            if not f_min < math.inf:
                raise ValueError(
                    f"f_min must be a finite number or None, got {brief_repr(self.f_min)}"
                )
            self.f_min = None if f_min == -math.inf else f_min  # scipy's way to say "unknown"
        for name in ("f_min_rtol", "vol_tol", "len_tol"):
            given = getattr(self, name)
            if not 0 <= _as_float(given) <= 1:
                raise ValueError(f"{name} must be a number from 0 to 1, got {brief_repr(given)}")
            setattr(self, name, _as_float(given))
        if self.f_min is None and self.f_min_rtol != DEFAULT_F_MIN_RTOL:
            warn(f"f_min_rtol={self.f_min_rtol!r} has no effect without f_min; give both or none")
        if self.max_time is not None and not _as_float(self.max_time) > 0:
            raise ValueError(
                f"max_time must be a positive number of seconds or None, "
                f"got {brief_repr(self.max_time)}"
            )
        self.deadline = math.inf

    def start_clock(self) -> None:
        if self.max_time is not None:
            self.deadline = time.monotonic() + _as_float(self.max_time)

    @property
    def needs_rectangles(self) -> bool:
        return bool(self.vol_tol or self.len_tol)

    def reason(self, driver: Progress, ledger: Ledger) -> str | None:
        """The key in STOPS of the first rule that the driver, with its ledger, meets."""
        if self.f_min is not None:
            gap = best_value(ledger) - self.f_min
            if gap <= 0 or gap < self.f_min_rtol * (abs(self.f_min) or 1.0):
                return "f_min"
        if self.needs_rectangles:
            sides = driver.best_sides()
            if (sides.prod(axis=1) < self.vol_tol).any():
                return "vol_tol"
            if (np.linalg.norm(sides, axis=1) / 2 < self.len_tol).any():
                return "len_tol"
        if driver.is_exhausted:
            return "exhausted"
        if ledger.n_finished >= self.max_evals:
            return "max_evals"
        has_begun = ledger.n_finished or driver.round
        if has_begun and time.monotonic() >= self.deadline:
            return "max_time"
        if self.maxiter is not None and driver.round >= self.maxiter:
            return "maxiter"
        return None


def _as_float(number: Any) -> float:
    """NaN for what is no number."""
    if isinstance(number, np.ndarray | np.generic) and number.size == 1:
        number = number.item()
    is_number = isinstance(number, float) or (is_finite(number) and not isinstance(number, bool))
    return float(number) if is_number else math.nan


def best_value(ledger: Ledger) -> float:
    """Infinite until an evaluation has succeeded."""
    return math.inf if ledger.best_row is None else float(ledger.values.data[ledger.best_row])
