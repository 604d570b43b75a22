"""The points that need no model: the initial design, and those that follow equal results."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import FloatArray
from .lattice import Lattice
from .observations import Observations

# Puts six coordinates in ten on a bound.
STRETCH = 2.5
# A seeded search starts in the middle third, and on a lattice too fine for seeds to coincide.
SEEDED_START, SEEDED_LEVEL = 1 / 3, 8
# These two bound the cost of a step.
CANDIDATES, MAX_AVOIDED = 48, 256


def design_point(lattice: Lattice, step: int, stretch: float = 1.0) -> FloatArray:
    """One position of an even design. A `stretch` above 1 leans it towards the faces."""
    if step == 0 and not lattice.is_seeded:
        return lattice.centre
    unit = _stretched(lattice, lattice.spread(step, 1), stretch if step else SEEDED_START)
    return lattice.snap(unit, SEEDED_LEVEL if lattice.is_seeded else 2)


def off_plateau(lattice: Lattice, observations: Observations, step: int) -> FloatArray:
    """Positions that lean towards the faces, the farthest from the latest trials first.

    A model that predicts a constant mostly starts to learn once a few parameters are large or
    small enough together, so the corners are likelier to differ than the inside.
    """
    unit = lattice.spread(step * CANDIDATES, CANDIDATES)
    positions = lattice.snap(_stretched(lattice, unit, STRETCH), 4)
    positions = observations.conditions.blank(positions)
    tried = np.concatenate([observations.positions, observations.pending])[-MAX_AVOIDED:]
    nearest = [np.minimum(np.square(tried - row), 1.0).sum(axis=1).min() for row in positions]
    return positions[np.argsort(np.negative(nearest), kind="stable")]


def _stretched(lattice: Lattice, unit: FloatArray, stretch: float) -> FloatArray:
    return np.where(lattice.is_ordered, np.clip(0.5 + (unit - 0.5) * stretch, 0, 1), unit)
