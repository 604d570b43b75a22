"""The trade-off between several objectives."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.arrays import BoolArray, FloatArray
from .._basics.checks import check_choice
from .._basics.text import brief_repr
from .._results.outcomes import is_sequence
from ._canvas import (
    HIGHLIGHT,
    INFEASIBLE,
    PLAIN_TEXT,
    add_legend_above,
    open_axes,
    scale_axis,
    scatter_in_colour,
)
from ._scales import SCALE_NAMES, Scale, choose_scale
from ._sources import Results, all_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FRONT = "Pareto front"


def plot_pareto_front(
    source: Any,
    *,
    objectives: Sequence[int | str] | None = None,
    scale: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """The results of a search with several objectives, with the Pareto front marked.

    Two objectives are the axes, and a third is the front's colour. Four or more are parallel
    axes, on which each result is a line and higher is better.

    Parameters
    ----------
    source : Direct, optuna.Study, DirectSearchCV or OptimizeResult
        A search with two or more objectives.
    objectives : list of int or str, optional
        Two or more objectives to show, in order, by position or name; by default all. The front
        is always that of all objectives.
    scale : {"auto", "linear", "log"}, default="auto"
        The scale of the objectives. ``"auto"`` is linear for each unless that would crowd it.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.
    """
    results, scale = all_results(source), check_choice("scale", scale, SCALE_NAMES)
    columns = _choose_columns(results, objectives)
    if not results.has_value.any():
        raise ValueError("there is nothing to plot: every evaluation failed or was pruned")
    ax = open_axes(ax)
    (_draw_points if len(columns) <= 3 else _draw_lines)(ax, results, columns, scale)
    add_legend_above(ax)
    return ax


def _choose_columns(results: Results, objectives: Any) -> list[int]:
    if len(results.names) < 2:
        raise ValueError(
            "a Pareto front needs several objectives, but the search has one: use plot_convergence"
        )
    if objectives is None:
        return list(range(len(results.names)))
    columns = [results.column_of(o) for o in objectives] if is_sequence(objectives) else []
    if len(columns) < 2 or len(set(columns)) < len(columns):
        raise ValueError(
            "objectives must list two or more different ones, such as [0, 1], "
            f"got {brief_repr(objectives)}"
        )
    return columns


def _draw_points(ax: Axes, results: Results, columns: list[int], scale: str) -> None:
    values, signs, on_front = (
        results.values[:, columns],
        results.signs[columns],
        results.is_on_front,
    )
    labels = [
        f"{results.names[column]}, {'lower' if sign > 0 else 'higher'} is better"
        for column, sign in zip(columns, signs, strict=True)
    ]
    for i, direction in enumerate("xy"):
        scale_axis(ax, direction, labels[i], scale, _with_ends(values[:, i], on_front), signs[i])
    xs, ys = values[:, :2].T
    if (is_dominated := results.is_feasible & ~on_front).any():
        ax.scatter(xs[is_dominated], ys[is_dominated], s=10, color="0.7", label="dominated")
    if (breaks := results.is_infeasible).any():
        ax.scatter(xs[breaks], ys[breaks], s=14, label="infeasible", **INFEASIBLE)
    if not on_front.any():
        return
    front = values[on_front]
    if len(columns) == 3:
        colours = choose_scale(scale, front[:, 2], signs[2])
        style = {"s": 36, "edgecolors": "black", "linewidths": 0.5, "label": _FRONT}
        scatter_in_colour(ax, front[:, :2], labels[2], colours, front[:, 2], signs[2], **style)
        return
    xs, ys = front[np.argsort(signs[0] * front[:, 0])].T
    if len(results.names) == 2:  # The edge of what the front dominates.
        ax.step(xs, ys, where="post", color=HIGHLIGHT, lw=0.8)
    ax.scatter(xs, ys, s=24, color=HIGHLIGHT, label=_FRONT)


def _with_ends(values: FloatArray, on_front: BoolArray) -> FloatArray:
    """What a scale must keep apart: the front, on an axis that is long enough for the rest."""
    return np.append(values[on_front], [np.nanmin(values), np.nanmax(values)])


def _draw_lines(ax: Axes, results: Results, columns: list[int], scale: str) -> None:
    from matplotlib.collections import LineCollection

    heights, on_front = np.empty((len(results.values), len(columns))), results.is_on_front
    for x, column in enumerate(columns):
        values, sign = results.values[:, column], results.signs[column]
        chosen = choose_scale(scale, _with_ends(values, on_front), sign)
        heights[:, x] = _draw_parallel_axis(ax, x, chosen, values, sign)

    lines = np.stack(np.broadcast_arrays(np.arange(len(columns)), heights), axis=-1)
    kinds: list[tuple[str, Any, dict[str, Any]]] = [
        ("infeasible", results.is_infeasible, {"color": "0.7", "lw": 0.5, "ls": ":"}),
        ("dominated", results.is_feasible & ~on_front, {"color": "0.8", "lw": 0.5}),
        (_FRONT, on_front, {"color": HIGHLIGHT, "lw": 0.9, "alpha": 0.6}),
    ]
    for label, is_kind, style in kinds:
        if is_kind.any():
            ax.add_collection(LineCollection(list(lines[is_kind]), label=label, zorder=1, **style))
    ax.set(xlim=(-0.4, len(columns) - 0.6), ylim=(-0.08, 1.08))
    names = [results.names[column] for column in columns]
    ax.set_xticks(range(len(columns)), names, rotation=20, ha="right", **PLAIN_TEXT)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _draw_parallel_axis(
    ax: Axes, x: int, scale: Scale, values: FloatArray, sign: float
) -> FloatArray:
    """Draw one objective's axis with the best value on top, and return each value's height."""
    worst, best = sign * np.nanmax(sign * values), sign * np.nanmin(sign * values)
    bottom, top = scale.forward(np.array([worst, best]))
    ax.plot([x, x], [0, 1], color="black", lw=0.8)
    backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1}
    heights = np.linspace(0, 1, 5) if top != bottom else np.ones(1)
    ticks = scale.inverse(bottom + heights * (top - bottom))
    for height, text in zip(heights, _telling_apart(ticks), strict=True):
        ax.text(x, height, text, ha="center", va="center", fontsize="small", bbox=backing)
    if top == bottom:
        return np.ones(len(values))
    return np.asarray((scale.forward(values) - bottom) / (top - bottom))


def _telling_apart(ticks: FloatArray) -> list[str]:
    """The numbers with three digits, or as many more as it takes for them to differ."""
    for digits in range(3, 17):
        texts = [f"{tick:.{digits}g}" for tick in ticks]
        if len(set(texts)) == len(texts):
            break
    return texts
