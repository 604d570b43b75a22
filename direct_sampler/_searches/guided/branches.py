"""The branch step, for a choice among models that each have parameters of their own.

One model of all results compares a tuned branch with untuned ones, and writes those off. So a
branch that lags is now and then searched by itself, against its own best result.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from .observations import Observations

# The branch in place k is due 1 / k ** SHARE_EXPONENT as many trials as the leading one.
SHARE_EXPONENT = 1.5
# Far below any other log factor, but finite, as walks subtract scores.
OUTSIDE = -1e8


class Branch(NamedTuple):
    """One `choice` of a categorical `axis`. As a term of the acquisition it keeps walks there."""

    axis: int
    choice: float

    def holds(self, positions: FloatArray) -> BoolArray:
        return np.asarray(positions[:, self.axis] == self.choice)

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        return np.where(self.holds(positions), 0.0, OUTSIDE)


def neglected_branch(observations: Observations) -> Branch | None:
    """The branch that is farthest short of its due, unless that is the leading one."""
    axis = observations.conditions.main_choice
    if axis is None:
        return None
    ranked = observations.positions[observations.ranking, axis]
    choices, firsts, counts = np.unique(ranked[ranked >= 0], return_index=True, return_counts=True)
    order = np.argsort(firsts)
    loads = counts[order] * np.arange(1, len(order) + 1) ** SHARE_EXPONENT
    place = int(loads.argmin()) if len(loads) else 0
    return Branch(axis, float(choices[order[place]])) if place else None
