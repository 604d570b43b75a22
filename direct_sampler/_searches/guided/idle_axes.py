"""Axes that the model finds to have no effect get evenly spread values.

Left where the best result has them, they would never show the model to be wrong, and would look
important to anyone who asks what the best trials have in common.
"""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from .acquisition import Acquisition
from .advice import Advice
from .lattice import Lattice
from .observations import Observations

# Cells this many trisections deep tell a new position from an earlier one.
SAME_LEVEL = 18
# One of the first few candidates is nearly always new.
MAX_CANDIDATES = 32
# An axis that leaves the loss alone may still change the cost, so the advice picks from a few.
N_SPREADS = 8


def spread_idle_axes(
    lattice: Lattice,
    observations: Observations,
    advice: Advice,
    candidates: FloatArray,
    is_idle: BoolArray,
    step: int,
) -> FloatArray:
    """The candidates that are new on the other axes, with fresh values on the idle ones."""
    candidates = observations.conditions.blank(candidates[:MAX_CANDIDATES])
    tried = np.concatenate([observations.positions, observations.pending])
    keys, known = (lattice.cell_keys(rows * ~is_idle, SAME_LEVEL) for rows in (candidates, tried))
    spreads = lattice.snap(lattice.spread(step, N_SPREADS), 4)
    worth = Acquisition(observations.conditions, advice.terms)
    spread = spreads[worth(np.where(is_idle, spreads, candidates[0])).argmax() if len(keys) else 0]
    return np.where(is_idle, spread, candidates[~np.isin(keys, known)])
