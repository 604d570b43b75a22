"""The rectangles and points over two parameters."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.arrays import FloatArray
from .._engine.inspection import copy_of_ledger, settings_of
from .._results.outcomes import COMPLETE, FAILED, PRUNED
from .._space.axes import ChoiceAxis, LogAxis, LogGridAxis
from .._space.space import Space
from ._canvas import HIGHLIGHT, engine_of, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Users' names and choices are text, even with dollar signs in them.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_LABELS = 20
_LONGEST_LABEL = 30


def plot_partition(
    source: Any, x: str | None = None, y: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The partition and the evaluated points, projected on two parameters.

    Parameters
    ----------
    source : Direct, optuna.Study, DirectSearchCV or OptimizeResult
    x, y : str, optional
        Parameter names; by default the first two that vary.
    ax : matplotlib.axes.Axes, optional
    """
    engine = engine_of(source)
    ledger = copy_of_ledger(engine)
    space = ledger.space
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
    status, values = ledger.status.data, ledger.values.data
    feasible = np.flatnonzero(is_placed & (status == COMPLETE) & (ledger.violations.data == 0))
    if len(feasible):
        feasible = feasible[np.argsort(-values[feasible])]  # The best are drawn on top.
        sign = settings_of(engine).sign
        colours = "viridis" if sign > 0 else "viridis_r"
        xs, ys = points[feasible].T
        dots = ax.scatter(xs, ys, c=sign * values[feasible], s=16, cmap=colours)
        ax.figure.colorbar(dots, ax=ax, label="value")
    marks: list[tuple[str, Any, dict[str, Any]]] = [
        ("failed", status == FAILED, {"marker": "x", "color": "black"}),
        ("pruned", status == PRUNED, {"marker": "+", "color": "0.4"}),
        ("infeasible", ledger.violations.data > 0, {"facecolors": "none", "edgecolors": "0.4"}),
        (
            "best",
            np.arange(len(ledger)) == ledger.best_row,
            {"marker": "*", "s": 220, "facecolors": "none", "edgecolors": HIGHLIGHT},
        ),
    ]
    for label, is_marked, style in marks:
        if (is_marked & is_placed).any():
            ax.scatter(*points[is_marked & is_placed].T, label=label, **{"s": 20, **style})
    for collection in ax.collections[n_earlier + 1 :]:
        collection.set_clip_on(False)  # Points on a bound would be cut in half.
    if ax.get_legend_handles_labels()[1]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False)
    for direction, column in zip("xy", columns, strict=True):
        _dress_axis(ax, direction, space, column)
    return ax


def _choose_columns(space: Space, x: str | None, y: str | None) -> list[int]:
    names = space.axis_names
    if len(names) < 2:
        raise ValueError(f"a partition plot needs two parameters that vary, but there is {names}")
    for name in (x, y):
        if name is not None and name not in names:
            raise ValueError(f"{name!r} is not one of the parameters that vary: {names}")
    if x is not None and x == y:
        raise ValueError(f"x and y must differ, but both are {x!r}")
    spare = (name for name in names if name not in (x, y))
    return [names.index(next(spare) if name is None else name) for name in (x, y)]


def _dress_axis(ax: Axes, direction: str, space: Space, column: int) -> None:
    from matplotlib.ticker import MaxNLocator

    axis, drawn = space.axes[column], getattr(ax, f"{direction}axis")
    is_log = isinstance(axis, LogAxis | LogGridAxis)
    limits = tuple(axis.to_scale(np.array([0.0, 1.0])))
    ax.set(**{f"{direction}scale": "log" if is_log else "linear", f"{direction}lim": limits})
    drawn.set_label_text(space.axis_names[column], **_PLAIN)
    if isinstance(axis, ChoiceAxis):
        ticks = range(0, axis.size, -(-axis.size // _MOST_LABELS))
        labels = [_label(axis.choices[tick]) for tick in ticks]
        is_crowded = direction == "x" and sum(map(len, labels)) > 50
        slant = {"rotation": 30, "ha": "right"} if is_crowded else {}
        drawn.set_ticks(ticks, labels, **_PLAIN, **slant)
    elif isinstance(axis.decode(0.0), int) and not is_log:
        drawn.set_major_locator(MaxNLocator(integer=True))


def _label(choice: Any) -> str:
    label = f"{choice:.4}" if isinstance(choice, float) else str(choice)
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
