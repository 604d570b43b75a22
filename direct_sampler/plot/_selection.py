"""DIRECT's classic diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.checks import check_choice
from ._canvas import HIGHLIGHT, add_legend_above, open_axes, scale_axis
from ._scales import SCALE_NAMES, drawable
from ._sources import engine_of, engine_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Sizes shrink geometrically. Beyond this ratio the small ones merge on a linear axis.
_WIDEST_LINEAR_RATIO = 30


def plot_selection(source: Any, *, scale: str = "auto", ax: Axes | None = None) -> Axes:
    """Each rectangle's value against its size, with those of the latest round marked.

    With several objectives, the values are those of the first.

    Parameters
    ----------
    source : Direct, optuna.Study, DirectSearchCV or OptimizeResult
        The search, or the result of `minimize`.
    scale : {"auto", "linear", "log"}, default="auto"
        The scale of both axes. ``"auto"`` is linear unless that would crowd the points.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes drawn on.
    """
    engine, scale = engine_of(source), check_choice("scale", scale, SCALE_NAMES)
    boxes, results = engine.rectangles(), engine_results(source, engine)
    has_value = np.isfinite(boxes.values)
    sizes, values = boxes.sizes[has_value], drawable(boxes.values[has_value])
    selected = boxes.selected[has_value]

    ax = open_axes(ax)
    scale_axis(ax, "y", results.names[0], scale, values, results.signs[0])
    ax.scatter(sizes, values, s=10, color="0.55", label="rectangle")
    marked = sizes[selected], values[selected]
    ax.scatter(*marked, s=60, facecolors="none", edgecolors=HIGHLIGHT, label="selected")
    is_wide = len(sizes) and sizes.max() > _WIDEST_LINEAR_RATIO * sizes.min()
    if scale == "log" or (scale == "auto" and is_wide):
        ax.set_xscale("log")
    elif ax.get_xscale() == "linear":
        ax.set_xlim(left=0)
    ax.set_xlabel("size (half the diagonal in the unit cube)")
    add_legend_above(ax)
    return ax
