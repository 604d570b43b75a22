"""A local search with one of scipy's quasi-Newton solvers, on finite differences."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from ..._basics.arrays import FloatArray
from .cache import Cache, Point
from .subspace import Subspace


class _Differences(NamedTuple):
    """How slopes are measured. Two iterations that move less than `least_move` have converged."""

    spacing: float
    is_central: bool
    least_move: float


# The square root of the float precision, which balances truncation against rounding.
_FINE = _Differences(1e-8, is_central=False, least_move=1e-8)
# In a valley that is narrow beside the box, the walls' curvature outweighs the floor's slope in a
# one-sided difference. A central one cancels it.
_FINE_CENTRAL = _Differences(1e-8, is_central=True, least_move=1e-12)
# For values with noise, or with the precision of float32.
_COARSE = _Differences(1e-3, is_central=True, least_move=1e-8)
# A fresh run forgets the curvature of the way behind it, which can stall the solver.
_MOST_RUNS = 3
# A run with more iterations than this had slopes that it could follow.
_FEW_ITERATIONS = 4
# SLSQP needs fewer evaluations than L-BFGS-B, but its steps take cubic time in the dimension.
_MOST_AXES_FOR_SLSQP = 60
# A line search that needs more trials has met a kink, a cliff or noise.
_MOST_TRIALS = 10
# A search that trails the best point must close this share of the gap in two iterations.
_LEAST_PROGRESS = 0.01
# Values are cut off this many slopes above the start, so that a failure is a high wall.
_CEILING = 1e3
# Beyond this the solver's products would overflow, so a new run must scale the values afresh.
_STEEPEST = 1e100


def descend(cache: Cache, start: Point) -> Point:
    """The best point found by going downhill from `start`, with integers and choices fixed."""
    if not cache.continuous_axes or start.value == math.inf:
        return start
    to_beat = cache.best.value
    end, n_iterations = _follow_slopes(cache, start, _FINE, to_beat)
    if end.value > to_beat:
        return end
    second_try = _FINE_CENTRAL if n_iterations > _FEW_ITERATIONS else _COARSE
    return _follow_slopes(cache, end, second_try, to_beat)[0]


def _follow_slopes(
    cache: Cache, start: Point, differences: _Differences, to_beat: float
) -> tuple[Point, int]:
    """Run the solver while that pays. Return the best point and the number of iterations."""
    n_iterations = 0
    for _ in range(_MOST_RUNS):
        run = _SolverRun(cache, start, differences, to_beat)
        end = run.solve()
        gain, start = start.value - end.value, end
        n_iterations += run.n_iterations
        is_paying = gain > max(0.0, _LEAST_PROGRESS * (end.value - to_beat))
        if not is_paying or run.is_hopeless or run.n_iterations <= _FEW_ITERATIONS:
            break
    return start, n_iterations


class _Halt(Exception):
    """Leaves scipy's solver."""


class _SolverRun:
    """One run of the solver, on values scaled to a slope of 1 at the start.

    So its first step crosses the cube, which jumps over ripples and costs little to take back.
    It stops by rules that depend on neither the scale nor the offset of the values.
    """

    def __init__(
        self, cache: Cache, start: Point, differences: _Differences, to_beat: float
    ) -> None:
        self._subspace = Subspace(cache, start, cache.continuous_axes)
        self._start_value, self._to_beat = start.value, to_beat
        self._is_central, self._least_move = differences.is_central, differences.least_move
        # On a narrow or logarithmic range, points any closer would differ mostly by rounding.
        finest = np.array([100 * cache.space.axes[i].resolution for i in cache.continuous_axes])
        self._spacings = np.maximum(finest, differences.spacing).clip(max=0.25)
        self._iterates: list[tuple[FloatArray, float]] = []
        self._latest = self._subspace.start.tobytes(), start.value
        self._n_trials = 0
        self.is_hopeless = False

    @property
    def n_iterations(self) -> int:
        return len(self._iterates)

    def solve(self) -> Point:
        start = self._subspace.start
        self._first_slope = self._slopes(start, self._start_value)
        self._scale = math.hypot(*self._first_slope)
        if 0 < self._scale < math.inf:  # Else it is on a plateau.
            with suppress(_Halt):
                optimize.minimize(self._value, start, jac=self._gradient, **_solver(len(start)))
        return self._subspace.best

    def _value(self, x: FloatArray) -> float:
        self._n_trials += 1
        if self._n_trials > _MOST_TRIALS:
            raise _Halt
        scaled = (self._unscaled_value(x) - self._start_value) / self._scale
        if scaled < -_STEEPEST:
            raise _Halt
        return min(scaled, _CEILING)

    def _gradient(self, x: FloatArray) -> FloatArray:
        value = self._unscaled_value(x)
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
        self.is_hopeless = old_value - value <= _LEAST_PROGRESS * (value - self._to_beat)
        if self.is_hopeless or abs(x - old_x).max() < self._least_move:
            raise _Halt

    def _unscaled_value(self, x: FloatArray) -> float:
        if (key := x.tobytes()) != self._latest[0]:
            self._latest = key, float(self._subspace.evaluate(x[None])[0])
        return self._latest[1]

    def _slopes(self, x: FloatArray, value: float) -> FloatArray:
        """The slope along each axis. Beside a bound or a failure, it looks the other way."""
        x = x.clip(0.0, 1.0)
        ahead = np.where(x + self._spacings > 1, -self._spacings, self._spacings)
        behind = (x - ahead).clip(0.0, 1.0) - x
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


def _solver(n: int) -> dict[str, Any]:
    """The arguments for ``scipy.optimize.minimize`` in the unit cube, with no tolerances."""
    iterations = 100 + 10 * n  # Quasi-Newton methods learn the curvature in a few times n steps.
    if n > _MOST_AXES_FOR_SLSQP:
        options = {"maxiter": iterations, "ftol": 0.0, "gtol": 0}
        return {"method": "L-BFGS-B", "bounds": [(0, 1)] * n, "options": options}
    # Given as bounds, the cube would make SLSQP warn when it oversteps by a last bit.
    normals, offsets = np.vstack([np.eye(n), -np.eye(n)]), np.repeat([0.0, 1.0], n)
    cube = {"type": "ineq", "fun": lambda x: normals @ x + offsets, "jac": lambda x: normals}
    options = {"maxiter": iterations, "ftol": 1e-30}
    return {"method": "SLSQP", "constraints": cube, "options": options}
