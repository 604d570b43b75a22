"""The next point for several objectives, as a pure function of the space and the history."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...._basics.arrays import FloatArray
from ...._space.space import Space
from ..guide import COVER_EVERY, COVER_FROM, Guide
from ..observations import Observations
from ..opening import off_plateau, opening_point
from .evidence import Evidence
from .turns import Turns

# The opening leans outwards: a cost is least, and a score often best, at the end of a range.
OPENING, OPENING_STRETCH = 3, 1.6
# From here on the wide models see only some results, and every second turn is a near turn.
NEAR_FROM = 100


class ParetoGuide(Guide):
    """A guide whose models score a position by the hypervolume that it may add to the front."""

    _n_opening = OPENING

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._turns = Turns(self._lattice, self._tree)

    def _opening(self, turn: int) -> FloatArray:
        lattice = self._lattice
        unit = lattice.spread(turn, 1)
        stretched = np.clip(0.5 + (unit - 0.5) * OPENING_STRETCH, 0, 1)
        return lattice.snap(np.where(lattice.is_ordered, stretched, unit), 2)

    def _positions(self, observations: Observations, turn: int) -> Iterator[FloatArray]:
        evidence = Evidence.of(observations)
        n_results, n_varied = evidence.objectives.shape
        if n_results < 2:
            yield opening_point(self._lattice, turn)
            return
        # A score that has not moved yet is likelier to be on a plateau than constant, and the
        # models would follow the cost alone.
        told = observations.objectives[np.isfinite(observations.objectives[:, 0])]
        has_flat_objective = (told == told[:1]).all(axis=0).any()
        if not n_varied or (has_flat_objective and turn % 2 and turn < COVER_FROM):
            yield off_plateau(self._lattice, observations, turn)
            return
        if n_results >= NEAR_FROM and (turn - turn // COVER_EVERY) % 2 == 0:
            yield self._turns.near(evidence, turn)
        yield self._turns.wide(evidence, turn)
