"""The Axes to draw on, and the look that the plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._basics.arrays import FloatArray
from .._basics.text import brief_repr
from ._scales import Scale, choose_scale

if TYPE_CHECKING:
    from matplotlib.axes import Axes

HIGHLIGHT = "tab:red"
INFEASIBLE: dict[str, Any] = {"facecolors": "none", "edgecolors": "0.6"}
# Users' names and choices are text, even with dollar signs in them.
PLAIN_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


def open_axes(ax: Any) -> Axes:
    try:
        from matplotlib import axes
    except ImportError as error:
        raise ImportError(
            'Plots need matplotlib. Run `pip install matplotlib`, or `pip install ".[plot]"` '
            "in a checkout of direct-sampler."
        ) from error
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, axes.Axes):
        raise TypeError(
            "ax must be one matplotlib Axes, as from `figure, ax = pyplot.subplots()`, "
            f"got {brief_repr(ax)}"
        )
    return ax


def scale_axis(
    ax: Axes, direction: str, name: str, scale: str, values: FloatArray, sign: float
) -> None:
    """Scale and label the "x" or "y" axis for `values`. "auto" keeps a scale that it has."""
    axis = getattr(ax, f"{direction}axis")
    if scale != "auto" or axis.get_scale() == "linear":
        chosen = choose_scale(scale, values, sign)
        chosen.apply(ax, direction)
        name += chosen.note
    elif axis.get_label_text():
        return
    axis.set_label_text(name, **PLAIN_TEXT)


def scatter_in_colour(
    ax: Axes,
    points: FloatArray,
    name: str,
    scale: Scale,
    values: FloatArray,
    sign: float,
    **style: Any,
) -> None:
    """Dots with a colour bar. Better values are darker, and are drawn on top."""
    order = (-sign * values).argsort(kind="stable")
    colours = "viridis" if sign > 0 else "viridis_r"
    xs, ys = points[order].T
    dots = ax.scatter(xs, ys, c=values[order], cmap=colours, norm=scale.norm(), **style)
    bar = ax.figure.colorbar(dots, ax=ax)
    bar.set_label(name + scale.note, **PLAIN_TEXT)
    scale.place_ticks(bar.ax.yaxis)


def add_legend_above(ax: Axes) -> None:
    """Above the frame it hides no point."""
    if ax.get_legend_handles_labels()[1]:
        ax.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
            borderaxespad=0.2,
            columnspacing=1,
            handletextpad=0.4,
        )
