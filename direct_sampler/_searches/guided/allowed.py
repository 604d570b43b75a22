"""`allowed` in a guided search: its walks start at allowed configurations, and keep to them."""

from __future__ import annotations

from itertools import islice

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._space.allowed import AllowedSet
from .advice import Advice, Adviser
from .lattice import Lattice
from .observations import Observations

# Where few configurations are allowed, no other probe is, and no move along one axis reaches one.
N_PROBES, N_NEIGHBOURS = 128, 16
# The log factor of a forbidden position: below any other, but finite, as walks subtract scores.
FORBIDDEN = -1e9


class AllowedAdviser(Adviser):
    """It is its own term of the acquisition."""

    def __init__(self, lattice: Lattice, allowed: AllowedSet) -> None:
        self._lattice, self._allowed = lattice, allowed

    def advise(self, observations: Observations, step: int) -> Advice:
        history, lattice = observations.history, self._lattice
        best = lattice.to_codes(lattice.fill(observations.positions[observations.ranking[:1]]))
        near = list(islice(self._allowed.neighbours(best[0], history.is_new), N_NEIGHBOURS))
        if len(near) < N_NEIGHBOURS and step % 2:
            # Among scattered points no walk gets anywhere. This one goes freely, and the schedule
            # replaces its end by an allowed neighbour.
            return Advice()
        probes = np.vstack([self._allowed.untried(history.is_new, N_PROBES), *near])
        return Advice(terms=(self,), probes=(lattice.of_codes(probes),))

    def log_factor(self, positions: FloatArray, active: BoolArray) -> FloatArray:
        codes = self._lattice.to_codes(self._lattice.fill(positions))
        return np.where(self._allowed.allows_each(codes), 0.0, FORBIDDEN)
