"""One run of one of scipy's quasi-Newton solvers, on finite differences."""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from ..._basics.arrays import FloatArray
from .cache import Point
from .subspace import Subspace

# A search that trails the best point must close this share of the gap in two iterations.
LEAST_PROGRESS = 0.01
# SLSQP needs fewer evaluations than L-BFGS-B, but its steps take cubic time in the dimension.
_MOST_AXES_FOR_SLSQP = 60
# A line search that needs more trials has met a kink, a cliff or noise.
_MOST_TRIALS = 10
# Values are cut off this many slopes above the start, so that a failure is a high wall.
_CEILING = 1e3
# Beyond this the solver's products would overflow, so a new run must scale the values afresh.
_STEEPEST = 1e100


class Differences(NamedTuple):
    """How slopes are measured. Two iterations that move less than `least_move` have converged."""

    spacing: float
    is_central: bool
    least_move: float


class _Halt(Exception):
    """Leaves scipy's solver."""


class SolverRun:
    """One run of the solver, on values scaled so that its first step has the length `first_step`.

    It stops by rules that depend on neither the scale nor the offset of the values.
    """

    def __init__(
        self, subspace: Subspace, differences: Differences, to_beat: float, first_step: float
    ) -> None:
        self._subspace = subspace
        self._start_value, self._to_beat = subspace.best.value, to_beat
        self._first_step = first_step
        self._is_central, self._least_move = differences.is_central, differences.least_move
        # On a narrow or logarithmic range, points any closer would differ mostly by rounding.
        finest = 100 * subspace.resolutions
        self._spacings = np.maximum(finest, differences.spacing).clip(max=0.25)
        self._iterates: list[tuple[FloatArray, float]] = []
        self._latest = subspace.start.tobytes(), self._start_value
        self._n_trials = 0
        self.is_hopeless = False

    @property
    def n_iterations(self) -> int:
        return len(self._iterates)

    def solve(self) -> Point:
        start = self._subspace.start
        self._first_slope = self._slopes(start, self._start_value)
        self._scale = math.hypot(*self._first_slope) / self._first_step
        if 0 < self._scale < math.inf:  # Else it is on a plateau.
            with suppress(_Halt):
                optimize.minimize(self._scaled_value, start, jac=self._gradient, **self._solver())
        return self._subspace.best

    def _scaled_value(self, x: FloatArray) -> float:
        self._n_trials += 1
        if self._n_trials > _MOST_TRIALS:
            raise _Halt
        scaled = (self._value_at(x) - self._start_value) / self._scale
        if scaled < -_STEEPEST:
            raise _Halt
        return min(scaled, _CEILING)

    def _gradient(self, x: FloatArray) -> FloatArray:
        value = self._value_at(x)
        if value == math.inf:
            return np.zeros(len(x))
        self._n_trials = 0
        self._iterates.append((x.copy(), self._subspace.best.value))
        if len(self._iterates) == 1:
            return self._first_slope / self._scale
        if len(self._iterates) > 2:
            self._check_progress()
        slope = self._slopes(x, value)
        if float(abs(slope).max()) / self._scale > _STEEPEST:
            raise _Halt
        return slope / self._scale

    def _check_progress(self) -> None:
        (old_x, old_value), _, (x, value) = self._iterates[-3:]
        self.is_hopeless = old_value - value <= LEAST_PROGRESS * (value - self._to_beat)
        if self.is_hopeless or abs(x - old_x).max() < self._least_move:
            raise _Halt

    def _value_at(self, x: FloatArray) -> float:
        if (key := x.tobytes()) != self._latest[0]:
            self._latest = key, float(self._subspace.evaluate(x[None])[0])
        return self._latest[1]

    def _slopes(self, x: FloatArray, value: float) -> FloatArray:
        """The slope along each axis. Beside a bound or a failure, it looks the other way."""
        x, ahead = self._offsets_within_bounds(x)
        behind = (x - ahead).clip(self._subspace.lower, self._subspace.upper) - x
        if self._is_central:
            both = self._subspace.evaluate(x + np.vstack([np.diag(ahead), np.diag(behind)]))
            value_ahead, value_behind = both.reshape(2, -1)
        else:
            value_ahead = self._subspace.evaluate(x + np.diag(ahead))
            value_behind = np.full(len(x), math.inf)
            if (failed := value_ahead == math.inf).any():
                value_behind[failed] = self._subspace.evaluate(x + np.diag(behind)[failed])
        for offsets, values in ((ahead, value_ahead), (behind, value_behind)):
            is_missing = values == math.inf
            offsets[is_missing], values[is_missing] = 0.0, value
        with np.errstate(all="ignore"):
            slope = (value_ahead - value_behind) / (ahead - behind)
        return np.where(np.isfinite(slope), slope, 0.0)

    def _offsets_within_bounds(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`x` within the bounds, and for each axis a spacing that does not lead out of them."""
        x = x.clip(self._subspace.lower, self._subspace.upper)
        return x, np.where(x + self._spacings > self._subspace.upper, -1, 1) * self._spacings

    def _solver(self) -> dict[str, Any]:
        """The arguments for ``scipy.optimize.minimize``."""
        n = len(self._spacings)
        if n <= _MOST_AXES_FOR_SLSQP:
            return slsqp_arguments(self._subspace)
        options = {"maxiter": _most_iterations(n), "ftol": 0.0, "gtol": 0}
        bounds = optimize.Bounds(self._subspace.lower, self._subspace.upper)
        return {"method": "L-BFGS-B", "bounds": bounds, "options": options}


def slsqp_arguments(
    subspace: Subspace, constraints: Iterable[dict[str, Any]] = ()
) -> dict[str, Any]:
    """For a search within the bounds, with no tolerances."""
    n = len(subspace.start)
    # Given as bounds, the box would make SLSQP warn when it oversteps by a last bit.
    normals, offsets = (
        np.vstack([np.eye(n), -np.eye(n)]),
        np.append(-subspace.lower, subspace.upper),
    )
    box = {"type": "ineq", "fun": lambda x: normals @ x + offsets, "jac": lambda x: normals}
    options = {"maxiter": _most_iterations(n), "ftol": 1e-30}
    return {"method": "SLSQP", "constraints": [box, *constraints], "options": options}


def _most_iterations(n: int) -> int:
    return 100 + 10 * n  # Quasi-Newton methods learn the curvature in a few times n steps.
