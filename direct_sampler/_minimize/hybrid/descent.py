"""A local search: runs of a quasi-Newton solver, ever finer while it holds the best point."""

from __future__ import annotations

import math

from .cache import Cache, Point
from .constrained_cache import ConstrainedCache
from .constrained_run import ConstrainedRun
from .solver_run import LEAST_PROGRESS, Differences, SolverRun
from .subspace import Subspace, Window, window_widths

# The square root of the float precision, which balances truncation against rounding.
_FINE = Differences(1e-8, is_central=False, least_move=1e-8)
# In a valley that is narrow beside the box, the walls' curvature outweighs the floor's slope in a
# one-sided difference. A central one cancels it.
_FINE_CENTRAL = Differences(1e-8, is_central=True, least_move=1e-12)
# For values with noise, or with the precision of float32.
_COARSE = Differences(1e-3, is_central=True, least_move=1e-8)
# A fresh run forgets the curvature of the way behind it, which can stall the solver.
_MOST_RUNS = 3
# Valleys in a wide box can be very long, and only a search in a window can follow them.
_MOST_RUNS_IN_WINDOW = 12
# A run with more iterations than this had slopes that it could follow.
_FEW_ITERATIONS = 4
# A first step across the cube jumps over ripples, and costs little to take back. But a start that
# the user chose should first be followed down its own basin.
_BOLD_STEP, _CAUTIOUS_STEP = 1.0, 0.01


def descend(cache: Cache, start: Point, is_users_guess: bool = False) -> Point:
    """The best point found by going downhill from `start`, with integers and choices fixed.

    Differences are a share of the box. So in a wide box it goes on in ever narrower windows.
    """
    if not cache.continuous_axes or start.value == math.inf:
        return start
    point = Point(cache.settle(start.codes[None])[0], start.value)
    to_beat = cache.best.value
    first_step = _CAUTIOUS_STEP if is_users_guess else _BOLD_STEP
    point, n_iterations = _follow_slopes(cache, point, _FINE, to_beat, first_step=first_step)
    if point.value > to_beat:
        return point
    second_try = _FINE_CENTRAL if n_iterations > _FEW_ITERATIONS else _COARSE
    point, _ = _follow_slopes(cache, point, second_try, to_beat)
    for width in window_widths(cache.space):
        point, _ = _follow_slopes(cache, point, _FINE_CENTRAL, to_beat, width)
    return point


def _follow_slopes(
    cache: Cache,
    start: Point,
    differences: Differences,
    to_beat: float,
    width: float | None = None,
    first_step: float = _BOLD_STEP,
) -> tuple[Point, int]:
    """Run the solver while that pays. Return the best point and the number of iterations."""
    n_iterations = 0
    for _ in range(_MOST_RUNS if width is None else _MOST_RUNS_IN_WINDOW):
        subspace = (
            Subspace(cache, start, cache.continuous_axes)
            if width is None
            else Window(cache, start, width)
        )
        run = (
            ConstrainedRun(subspace, differences, to_beat, first_step, cache.feasible)
            if isinstance(cache, ConstrainedCache)
            else SolverRun(subspace, differences, to_beat, first_step)
        )
        end = run.solve()
        gain, start = start.value - end.value, end
        n_iterations += run.n_iterations
        is_paying = gain > max(0.0, LEAST_PROGRESS * (end.value - to_beat))
        if not is_paying or run.is_hopeless or run.n_iterations <= _FEW_ITERATIONS:
            break
    return start, n_iterations
