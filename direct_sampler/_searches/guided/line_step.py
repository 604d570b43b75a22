"""The line step: a model-free search along one axis through the best point.

As in plain DIRECT, long gaps compete with low ones. This finds the ripples and narrow wells
that a smooth model takes for noise. An axis gets such steps in proportion to its effect.
"""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import FloatArray
from .global_step import Fit
from .lattice import Lattice, level_within
from .observations import Observations
from .targets import linear_targets

# Rows this close to the line on every other axis count as lying on it, so that a slight move of
# the best point does not lose the line's earlier results.
TUBE = 0.02
# The improvement sought, as a share of a typical long gap's excess over the best value.
# Like DIRECT's epsilon, it keeps the short gaps beside the best point from taking every step.
AMBITION = 0.1
# Later gaps are listed only in case the better ones hold no untried value.
MAX_LISTED = 16
# Multiples of the golden ratio visit the axes evenly, whatever the period of the line steps.
GOLDEN = (5**0.5 - 1) / 2


def along_line(lattice: Lattice, observations: Observations, fit: Fit, step: int) -> FloatArray:
    """Lattice points in the gaps between the rows on the line, the most promising first."""
    best = int(observations.ranking[0])
    origin = observations.positions[best]
    axes = np.flatnonzero(lattice.is_ordered & observations.conditions.active(origin[None])[0])
    if not len(axes):
        return np.empty((0, len(origin)))
    shares = np.cumsum(fit.effects[axes])
    axis = axes[shares.searchsorted(step * GOLDEN % 1 * shares[-1])]
    gaps = observations.gaps_to(best)
    gaps[:, axis] = gaps[:, fit.is_idle] = 0
    rows = np.flatnonzero((gaps < TUBE).all(axis=1))
    rows = rows[np.argsort(observations.positions[rows, axis], kind="stable")]

    edges = np.concatenate([[0.0], observations.positions[rows, axis], [1.0]])
    heights = linear_targets(
        observations.feasible_losses[np.concatenate([rows[:1], rows, rows[-1:]])]
    )
    heights -= heights.min()
    excess = np.minimum(heights[1:], heights[:-1]) / 2 + (heights[1:] + heights[:-1]) / 4
    widths = np.diff(edges)
    excess += AMBITION * np.median(excess[widths >= widths.max() / 3]) + 1e-300
    chosen = np.argsort(-widths / np.sqrt(excess), kind="stable")[:MAX_LISTED]

    unit = np.full((len(chosen), len(origin)), 0.5)
    unit[:, axis] = edges[chosen] + widths[chosen] / 2
    positions = np.repeat(lattice.fill(origin[None]), len(chosen), axis=0)
    positions[:, axis] = lattice.snap(unit, level_within(widths[chosen, None] / 4))[:, axis]
    return positions
