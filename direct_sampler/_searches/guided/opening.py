"""The points that come before any model: the first few, and those that follow equal results."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import FloatArray
from .lattice import Lattice
from .observations import Observations

# A model of four results already chooses better than a longer design does.
OPENING = 4
# Puts six coordinates in ten on a bound.
STRETCH = 2.5
# These two bound the cost of a turn.
CANDIDATES, MAX_AVOIDED = 48, 256


def opening_point(lattice: Lattice, turn: int) -> FloatArray:
    """One position of an even design."""
    return lattice.snap(lattice.spread(turn, 1), 2)


def off_plateau(lattice: Lattice, observations: Observations, turn: int) -> FloatArray:
    """Positions that lean towards the faces, the farthest from the latest trials first.

    A model that predicts a constant mostly starts to learn once a few parameters are large or
    small enough together, so the corners are likelier to differ than the inside.
    """
    unit = lattice.spread(turn * CANDIDATES, CANDIDATES)
    stretched = np.clip(0.5 + (unit - 0.5) * STRETCH, 0, 1)
    positions = lattice.snap(np.where(lattice.is_ordered, stretched, unit), 4)
    positions = observations.conditions.blank(positions)
    tried = np.concatenate([observations.positions, observations.pending])[-MAX_AVOIDED:]
    nearest = [np.minimum(np.square(tried - row), 1.0).sum(axis=1).min() for row in positions]
    return positions[np.argsort(np.negative(nearest), kind="stable")]
