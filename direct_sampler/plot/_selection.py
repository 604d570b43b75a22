"""DIRECT's classic diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ._canvas import HIGHLIGHT, engine_of, open_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_selection(source: Any, *, ax: Axes | None = None) -> Axes:
    """Each rectangle's value against its size, with those of the latest round marked."""
    boxes, ax = engine_of(source).rectangles(), open_axes(ax)
    has_value = np.isfinite(boxes.values)
    sizes, values = boxes.sizes[has_value], boxes.values[has_value]
    selected = boxes.selected[has_value]
    ax.scatter(sizes, values, s=10, color="0.55", label="rectangle")
    marked = sizes[selected], values[selected]
    ax.scatter(*marked, s=60, facecolors="none", edgecolors=HIGHLIGHT, label="selected")
    ax.set(xlabel="size (half the diagonal in the unit cube)", ylabel="value", xlim=(0, None))
    ax.legend(loc="best" if len(sizes) < 5000 else "upper left")
    return ax
