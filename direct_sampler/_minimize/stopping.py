"""When `minimize` stops, and how it says why."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._basics.checks import check_count, is_finite
from .._engine.direct import Direct
from .._engine.inspection import best_sides


class Stop(NamedTuple):
    status: int
    message: str


# Statuses 1 to 5 are those of scipy.optimize.direct.
STOPS = {
    "max_evals": Stop(1, "The budget of evaluations is spent."),
    "maxiter": Stop(2, "The number of rounds reached maxiter."),
    "f_min": Stop(3, "The best value is within f_min_rtol of f_min."),
    "vol_tol": Stop(4, "The volume of the best point's rectangle is below vol_tol."),
    "len_tol": Stop(5, "Half the diagonal of the best point's rectangle is below len_tol."),
    "exhausted": Stop(6, "Every configuration has been evaluated."),
    "callback": Stop(99, "The callback raised StopIteration."),
}


@dataclass
class StopRules:
    """`minimize` documents the fields."""

    max_evals: int
    maxiter: int | None
    f_min: float | None
    f_min_rtol: float
    vol_tol: float
    len_tol: float

    def __post_init__(self) -> None:
        self.max_evals = check_count("max_evals", self.max_evals)
        if self.maxiter is not None:
            self.maxiter = check_count("maxiter", self.maxiter)
        if self.f_min == -math.inf:  # scipy's way to say that it is unknown
            self.f_min = None
        if self.f_min is not None and not is_finite(self.f_min):
            raise ValueError(f"f_min must be a finite number or None, got {self.f_min!r}")
        for name in ("f_min_rtol", "vol_tol", "len_tol"):
            tolerance = getattr(self, name)
            if not (is_finite(tolerance) and 0 <= tolerance <= 1):
                raise ValueError(f"{name} must be between 0 and 1, got {tolerance!r}")

    def reason(self, search: Direct) -> str | None:
        """The key in STOPS of the first rule that is met."""
        best = None if self.f_min is None else search.best
        if best is not None and self.f_min is not None:
            gap = best.value - self.f_min
            if gap <= 0 or gap < self.f_min_rtol * (abs(self.f_min) or 1.0):
                return "f_min"
        if self.vol_tol or self.len_tol:
            sides = best_sides(search)
            if (sides.prod(axis=1) < self.vol_tol).any():
                return "vol_tol"
            if (np.linalg.norm(sides, axis=1) / 2 < self.len_tol).any():
                return "len_tol"
        if search.exhausted:
            return "exhausted"
        if search.n_evaluations >= self.max_evals:
            return "max_evals"
        if self.maxiter is not None and search.round >= self.maxiter:
            return "maxiter"
        return None
