"""The rectangles and points over two parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import check_choice
from .._basics.text import brief_repr
from .._engine.inspection import copy_of_ledger
from .._results.outcomes import COMPLETE, FAILED, PRUNED
from .._space.axes import Axis, ChoiceAxis, LogAxis, LogGridAxis, QuantileAxis
from .._space.space import Space
from ._canvas import (
    HIGHLIGHT,
    INFEASIBLE,
    PLAIN_TEXT,
    add_legend_above,
    open_axes,
    scatter_in_colour,
)
from ._scales import LINEAR, LOG, SCALE_NAMES, Scale, choose_scale, drawable, evenly_through
from ._sources import engine_of, engine_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 20
_LONGEST_LABEL = 30
# A distribution's axis is linear between this many quantiles.
_QUANTILES = np.linspace(0, 1, 2001)


def plot_partition(
    source: Any,
    x: str | None = None,
    y: str | None = None,
    *,
    objective: int | str = 0,
    scale: str = "auto",
    ax: Axes | None = None,
) -> Axes:
    """The partition and the evaluated points, projected on two parameters.

    A star marks the best point, or with several objectives each point of the Pareto front.

    Parameters
    ----------
    source : Direct, optuna.Study, DirectSearchCV or OptimizeResult
        The search, or the result of `minimize`.
    x, y : str, optional
        Parameter names; by default the first two that vary.
    objective : int or str, default=0
        Which of several objectives colours the points, by position or name.
    scale : {"auto", "linear", "log"}, default="auto"
        The scale of the colours. ``"auto"`` is linear unless most points would look alike.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.
    """
    engine, scale = engine_of(source), check_choice("scale", scale, SCALE_NAMES)
    ledger, results = copy_of_ledger(engine), engine_results(source, engine)
    space, shown = ledger.space, results.column_of(objective)
    columns = _choose_columns(space, x, y)
    ax = open_axes(ax)
    from matplotlib.collections import PolyCollection

    n_earlier = len(ax.collections)

    def on_scale(unit: FloatArray) -> FloatArray:
        return np.stack([space.axes[i].to_scale(unit[:, i]) for i in columns], axis=1)

    boxes = engine.rectangles()
    outlines = np.unique(np.hstack([on_scale(boxes.lower), on_scale(boxes.upper)]), axis=0)
    corners = outlines[:, [[0, 1], [2, 1], [2, 3], [0, 3]]]
    ax.add_collection(PolyCollection(list(corners), facecolors="none", edgecolors="0.7", lw=0.5))

    points = on_scale(space.to_unit(ledger.codes.data))
    # A trial that did not read a parameter has no place on its axis.
    is_placed = ledger.active[:, columns].all(axis=1)
    status, sign = ledger.status.data, results.signs[shown]
    feasible = is_placed & (status == COMPLETE) & (ledger.violations.data == 0)
    if feasible.any():
        values = drawable(sign * ledger.objectives[feasible, shown])
        colours = choose_scale(scale, values, sign)
        scatter_in_colour(ax, points[feasible], results.names[shown], colours, values, sign, s=16)
    is_single = ledger.n_objectives == 1
    best_rows = [ledger.best_row] if is_single else ledger.pareto_rows().tolist()
    marks: list[tuple[str, Any, dict[str, Any]]] = [
        ("failed", status == FAILED, {"marker": "x", "color": "black"}),
        ("pruned", status == PRUNED, {"marker": "+", "color": "0.4"}),
        ("infeasible", ledger.violations.data > 0, INFEASIBLE),
        (
            "best" if is_single else "Pareto front",
            np.isin(np.arange(len(ledger)), [row for row in best_rows if row is not None]),
            {
                "marker": "*",
                "s": 220 if is_single else 120,
                "facecolors": "none",
                "edgecolors": HIGHLIGHT,
            },
        ),
    ]
    for label, is_marked, style in marks:
        if (is_marked & is_placed).any():
            ax.scatter(*points[is_marked & is_placed].T, label=label, **{"s": 20, **style})
    for collection in ax.collections[n_earlier + 1 :]:
        collection.set_clip_on(False)  # Points on a bound would be cut in half.
    add_legend_above(ax)
    for direction, column in zip("xy", columns, strict=True):
        _dress_axis(ax, direction, space, column)
    return ax


def _choose_columns(space: Space, x: str | None, y: str | None) -> list[int]:
    names = space.axis_names
    if len(names) < 2:
        raise ValueError(
            f"a partition plot needs two parameters that vary, but the search has {list(names)}: "
            "use plot_convergence or plot_selection"
        )
    for name in (x, y):
        if name is not None and not (isinstance(name, str) and name in names):
            raise ValueError(
                f"{brief_repr(name)} is not one of the parameters that vary: {brief_repr(names)}"
            )
    if x is not None and x == y:
        raise ValueError(f"x and y must differ, but both are {x!r}")
    spare = (name for name in names if name not in (x, y))
    return [names.index(next(spare) if name is None else name) for name in (x, y)]


def _dress_axis(ax: Axes, direction: str, space: Space, column: int) -> None:
    from matplotlib.ticker import MaxNLocator

    axis, drawn = space.axes[column], getattr(ax, f"{direction}axis")
    scale = _scale_of(axis)
    scale.apply(ax, direction)
    ax.set(**{f"{direction}lim": tuple(axis.to_scale(np.array([0.0, 1.0])))})
    drawn.set_label_text(space.axis_names[column] + scale.note, **PLAIN_TEXT)
    if isinstance(axis, ChoiceAxis):
        ticks = range(0, axis.size, -(-axis.size // _MOST_LABELS))
        labels = [_label(axis.choices[tick]) for tick in ticks]
        is_crowded = direction == "x" and sum(map(len, labels)) > 50
        slant = {"rotation": 30, "ha": "right"} if is_crowded else {}
        drawn.set_ticks(ticks, labels, **PLAIN_TEXT, **slant)
    elif isinstance(axis.decode(0.0), int) and scale is LINEAR:
        drawn.set_major_locator(MaxNLocator(integer=True))


def _scale_of(axis: Axis) -> Scale:
    """The scale that the search cuts evenly."""
    if isinstance(axis, QuantileAxis):
        return evenly_through(np.unique(axis.to_scale(_QUANTILES)), "\n(spaced by quantile)")
    return LOG if isinstance(axis, LogAxis | LogGridAxis) else LINEAR


def _label(choice: Any) -> str:
    label = f"{choice:.4}" if isinstance(choice, float) else str(choice)
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
