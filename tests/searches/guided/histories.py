"""Histories and observations made directly from arrays."""

import numpy as np

from direct_sampler._results.outcomes import COMPLETE
from direct_sampler._searches.guided.history import History
from direct_sampler._searches.guided.lattice import Lattice
from direct_sampler._searches.guided.observations import Observations
from direct_sampler._space.space import Space


def history_of(codes, values, status=None, active=None):
    codes = np.array(codes, dtype=float)
    status = np.full(len(codes), COMPLETE) if status is None else np.array(status)
    active = np.ones(codes.shape, dtype=bool) if active is None else np.array(active)

    def is_new(rows):
        return np.array([not ((codes == row) | ~active).all(axis=1).any() for row in rows])

    values, violations = np.array(values, float), np.zeros(len(codes))
    return History(codes, active, status, values, violations, is_new, active)


def observations_of(positions, losses, status=None):
    """Results in the unit cube."""
    lattice = Lattice(Space([(0, 1)] * positions.shape[1]))
    return Observations.read(history_of(positions, losses, status), positions, lattice)
