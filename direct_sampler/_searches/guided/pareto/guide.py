"""The next point for several objectives, as a pure function of the space and the history."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...._basics.arrays import FloatArray, IntArray
from ...._space.space import Space
from ..history import History
from ..lattice import Lattice
from ..tree import RectangleTree
from .evidence import Evidence
from .turns import Turns

OPENING = 3
OPENING_STRETCH = 1.6
COVER_FROM, COVER_EVERY = 40, 10
# From so many results on, one turn in so many is a near turn.
NEAR_TURNS = ((100, 2),)


class ParetoGuide:
    """Chooses the next point. Its attributes are caches: a fresh one chooses the same."""

    def __init__(self, space: Space) -> None:
        self._lattice = Lattice(space)
        self._tree = RectangleTree(space)
        self._turns = Turns(self._lattice, self._tree)

    def propose(self, history: History) -> FloatArray | None:
        """The codes of one new configuration, or None if there is none."""
        self._tree.update(history.codes)
        if len(history.codes) and len(self._tree.largest(1)):
            for codes in self._candidates(history):
                is_new = history.is_new(codes)
                if is_new.any():
                    return np.array(codes[is_new.argmax()])
        return self._tree.find_new(history)

    def boxes(self, history: History) -> tuple[FloatArray, FloatArray, IntArray]:
        """Each rectangle's corners in the unit cube, and the row evaluated in it or -1."""
        tree = self._tree
        tree.update(history.codes)
        return tree.lower.copy(), tree.upper.copy(), tree.rows.copy()

    def _candidates(self, history: History) -> Iterator[FloatArray]:
        """Rows of codes in order of preference, worked out only as far as they are needed."""
        lattice, tree, turn = self._lattice, self._tree, len(history.codes)
        if turn >= COVER_FROM and turn % COVER_EVERY == 0:
            yield tree.next_centre(int(tree.largest(1)[0]))[None]
            return
        evidence = Evidence.read(history, tree.points, lattice)
        if turn < OPENING or not evidence.has_contrast:
            unit = lattice.spread(turn, 1)
            if turn < OPENING:
                stretched = np.clip(0.5 + (unit - 0.5) * OPENING_STRETCH, 0, 1)
                unit = np.where(lattice.is_ordered, stretched, unit)
            yield lattice.to_codes(lattice.snap(unit, 2))
            return
        turns = [self._turns.wide]
        period = next((p for first, p in NEAR_TURNS if len(evidence.objectives) >= first), 0)
        if period and (turn - turn // COVER_EVERY) % period == 0:
            turns.insert(0, self._turns.near)
        for take_turn in turns:
            # Converting is dear, and one of the first few is nearly always new.
            for chunk in np.split(take_turn(evidence, turn), [2, 16, 128]):
                if len(chunk):
                    yield lattice.to_codes(lattice.fill(evidence.conditions.blank(chunk)))
