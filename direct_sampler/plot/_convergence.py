"""Values against the number of evaluations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._engine.inspection import copy_of_ledger, settings_of
from .._results.outcomes import COMPLETE, UNKNOWN
from ._canvas import HIGHLIGHT, engine_of, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_convergence(source: Any, *, ax: Axes | None = None) -> Axes:
    """Every value in hand-out order, with the best feasible one so far."""
    engine, ax = engine_of(source), open_axes(ax)
    ledger, sign = copy_of_ledger(engine), settings_of(engine).sign
    status, values, violations = ledger.outcomes(np.flatnonzero(ledger.status.data != UNKNOWN))
    counts = np.arange(1, len(status) + 1)
    feasible, infeasible = (status == COMPLETE) & (violations == 0), violations > 0

    ax.scatter(counts[feasible], sign * values[feasible], s=10, color="0.55", label="value")
    if infeasible.any():
        shown = counts[infeasible], sign * values[infeasible]
        ax.scatter(*shown, s=14, facecolors="none", edgecolors="0.7", label="infeasible")
    if (missing := counts[status != COMPLETE]).size:
        on_the_floor = ax.get_xaxis_transform()
        ax.plot(
            missing, [0.02] * len(missing), "kx", ms=4, transform=on_the_floor, label="no value"
        )
    best = sign * np.fmin.accumulate(np.where(feasible, values, np.nan))
    ax.step(counts, best, where="post", color=HIGHLIGHT, label="best so far")
    ax.set(xlabel="evaluations", ylabel="value")
    ax.legend(loc="upper right" if sign > 0 else "lower right")
    return ax
