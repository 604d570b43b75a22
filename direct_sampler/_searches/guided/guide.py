"""The guided search's next point, as a pure function of the space and the history."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray, IntArray
from ..._space.allowed import AllowedSet
from ..._space.space import Space
from ..settings import Settings
from .advice import Advice, Adviser
from .allowed import AllowedAdviser
from .cost import CostAdviser
from .history import History
from .initial_design import design_point
from .lattice import Lattice
from .observations import Observations
from .pareto import ParetoSteps
from .prior import PriorAdviser
from .steps import OneObjectiveSteps
from .tree import RectangleTree

# Space-filling steps seldom improve on the best, so short searches are spared them.
FILL_FROM, FILL_EVERY = 40, 10
# Points this close in the unit cube are one point that was worked out in two ways.
TWIN_GAP = 1e-10
_DEFAULTS = Settings("guided", "minimize")


class Steps(Protocol):
    """The part of a search that differs between one objective and several."""

    design_size: int
    design_stretch: float

    def positions(
        self, observations: Observations, advice: Advice, step: int, phase: int
    ) -> Iterator[FloatArray]:
        """Arrays of positions, the most promising first.

        `step` counts the points so far, and `phase` leaves out the space-filling ones.
        """


class Guide:
    """Chooses the next point. Its attributes are caches: a fresh one chooses the same."""

    def __init__(
        self, space: Space, settings: Settings = _DEFAULTS, allowed: AllowedSet | None = None
    ) -> None:
        self._lattice = lattice = Lattice(space, settings.seed)
        self._tree = RectangleTree(space)
        kind = OneObjectiveSteps if len(settings.directions) == 1 else ParetoSteps
        self._steps: Steps = kind(lattice, self._tree)
        self._advisers: list[Adviser] = [CostAdviser(lattice, settings.cheap)]
        if settings.prior is not None:
            # First, so that `cheap` moves the design that the prior has chosen.
            origin = self._design(0, 1.0)
            self._advisers.insert(0, PriorAdviser(lattice, settings.prior, origin, allowed))
        if allowed is not None:
            self._advisers.append(AllowedAdviser(lattice, allowed))

    def propose(self, history: History) -> FloatArray | None:
        """The codes of one new configuration, or None if there is none."""
        self._tree.update(history.codes)
        if len(self._tree.largest(1)):
            for codes in self._candidates(history):
                for row in codes[history.is_new(codes)]:
                    if not self._is_twin(row, history):
                        return np.array(row)

        def is_new(codes: FloatArray) -> BoolArray:
            return history.is_new(codes) & [not self._is_twin(row, history) for row in codes]

        return self._tree.find_new(replace(history, is_new=is_new))

    def boxes(self, history: History) -> tuple[FloatArray, FloatArray, IntArray]:
        """Each rectangle's corners in the unit cube, and the row evaluated in it or -1."""
        tree = self._tree
        tree.update(history.codes)
        return tree.lower.copy(), tree.upper.copy(), tree.rows.copy()

    def _is_twin(self, codes: FloatArray, history: History) -> bool:
        """Whether an earlier point differs only by rounding, on the axes that it read."""
        gaps = np.abs(self._tree.points - self._lattice.space.to_unit(codes[None]))
        return bool(((gaps < TWIN_GAP) | ~history.active).all(axis=1).any())

    def _candidates(self, history: History) -> Iterator[FloatArray]:
        """Rows of codes in order of preference, worked out only as far as they are needed."""
        lattice, tree, step = self._lattice, self._tree, len(history.codes)
        for adviser in self._advisers:
            if (first_points := adviser.first_points(history)) is not None:
                yield first_points
        if step >= FILL_FROM and step % FILL_EVERY == 0:
            yield tree.next_centre(int(tree.largest(1)[0]))[None]
            return
        if step < min(self._steps.design_size, *(a.max_design_size for a in self._advisers)):
            yield lattice.to_codes(self._design(step, self._steps.design_stretch))
            return
        observations = Observations.read(history, tree.points, lattice)
        for positions in self._positions(observations, step):
            # Converting is dear, and one of the first few is nearly always new.
            for chunk in np.split(positions, [2, 16, 128]):
                if len(chunk):
                    yield lattice.to_codes(lattice.fill(observations.conditions.blank(chunk)))

    def _positions(self, observations: Observations, step: int) -> Iterator[FloatArray]:
        if len(observations.losses) < 2:
            # The first round of many workers: nothing is known yet, not even a tie.
            return iter([self._design(step, 1.0)])
        advice = Advice.joined(adviser.advise(observations, step) for adviser in self._advisers)
        return self._steps.positions(observations, advice, step, step - step // FILL_EVERY)

    def _design(self, step: int, stretch: float) -> FloatArray:
        """A position of the initial design, which starts at or near the centre."""
        position = design_point(self._lattice, step, stretch)
        for adviser in self._advisers:
            position = adviser.move_design(position, step)
        return position
