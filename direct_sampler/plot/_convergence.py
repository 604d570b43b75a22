"""Values against the number of trials."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import check_choice
from ._canvas import HIGHLIGHT, INFEASIBLE, add_legend_above, open_axes, scale_axis
from ._scales import SCALE_NAMES
from ._sources import Results, engine_of, engine_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The usual reference point for a hypervolume: a tenth of the range beyond the worst value.
_REFERENCE = 1.1


def plot_convergence(
    source: Any, *, objective: int | str | None = None, scale: str = "auto", ax: Axes | None = None
) -> Axes:
    """Every value in hand-out order, with the best feasible one so far.

    Parameters
    ----------
    source : Direct, optuna.Study, DirectSearchCV or OptimizeResult
        The search, or the result of `minimize`.
    objective : int or str, optional
        Which of several objectives to show, by position or name. By default, the plot shows
        how the Pareto front's hypervolume grew.
    scale : {"auto", "linear", "log"}, default="auto"
        The scale of the values. ``"auto"`` is linear unless that would crowd them.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.
    """
    results = engine_results(source, engine_of(source))
    scale = check_choice("scale", scale, SCALE_NAMES)
    if objective is None and len(results.names) > 1:
        ax = open_axes(ax)
        _draw_hypervolume(ax, results, scale)
    else:
        column = results.column_of(0 if objective is None else objective)
        ax = open_axes(ax)
        _draw_values(ax, results, column, scale)
    ax.set_xlabel("trials")
    if ax.get_xscale() == "linear":
        ax.locator_params("x", integer=True)
    add_legend_above(ax)
    return ax


def _draw_values(ax: Axes, results: Results, column: int, scale: str) -> None:
    values, sign = results.values[:, column], results.signs[column]
    scale_axis(ax, "y", results.names[column], scale, values, sign)
    counts = np.arange(1, len(values) + 1)
    feasible, infeasible = results.is_feasible, results.is_infeasible
    ax.scatter(counts[feasible], values[feasible], s=10, color="0.55", label="value")
    if infeasible.any():
        ax.scatter(counts[infeasible], values[infeasible], s=14, label="infeasible", **INFEASIBLE)
    if (missing := counts[~results.has_value]).size:
        on_the_floor = ax.get_xaxis_transform()
        ax.plot(
            missing, [0.02] * len(missing), "kx", ms=4, transform=on_the_floor, label="no value"
        )
    best = sign * np.fmin.accumulate(np.where(feasible, sign * values, np.nan))
    ax.step(counts, best, where="post", color=HIGHLIGHT, label="best so far")


def _draw_hypervolume(ax: Axes, results: Results, scale: str) -> None:
    shares = _hypervolume_shares(results)
    counts = np.arange(1, len(shares) + 1)
    ax.step(counts, shares, where="post", color=HIGHLIGHT, label="Pareto front so far")
    ax.set(
        ylabel="hypervolume, as a share of the last", yscale="log" if scale == "log" else "linear"
    )


def _hypervolume_shares(results: Results) -> FloatArray:
    """After each evaluation, the volume that the front dominates, relative to the last one."""
    from moocore import hypervolume

    volumes, rows = np.zeros(len(results.values)), np.flatnonzero(results.is_feasible)
    if not len(rows):
        return volumes
    losses = results.signs * results.values
    # The box holds the last front and the typical result; a wild one would flatten the curve.
    low = losses[rows].min(axis=0)
    high = np.maximum(losses[results.is_on_front].max(axis=0), np.median(losses[rows], axis=0))
    points = (losses - low) / np.where(high > low, high - low, 1)
    front = points[:0]
    for row in rows:
        if not (front <= points[row]).all(axis=1).any():
            front = np.vstack([front[(front < points[row]).any(axis=1)], points[row]])
            volumes[row] = hypervolume(front, ref=np.full(len(low), _REFERENCE))
    shares: FloatArray = np.maximum.accumulate(volumes) / volumes.max()
    return shares
