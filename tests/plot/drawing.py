"""Draws a plot off screen, and reads back what it shows."""

import io

import numpy as np
from matplotlib.figure import Figure


def drawn(plot, *args, **options):
    ax = Figure().subplots()
    assert plot(*args, **options, ax=ax) is ax
    ax.figure.savefig(io.BytesIO(), dpi=30)
    return ax


def marked(ax, label):
    (collection,) = [c for c in ax.collections if c.get_label() == label]
    return np.asarray(collection.get_offsets())


def on_frame(ax, points):
    """Where points lie in the frame, from 0 to 1 each way."""
    return np.asarray((ax.transData - ax.transAxes).transform(points))
