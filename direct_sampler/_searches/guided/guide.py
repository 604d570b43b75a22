"""The guided search's next point, as a pure function of the space and the history."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._basics.arrays import FloatArray, IntArray
from ..._space.space import Space
from .history import History
from .lattice import Lattice
from .line import along_line
from .near import refine, rival
from .observations import Observations
from .tree import RectangleTree
from .wide import WideSearch

OPENING = 3
# The opening leans outwards: the best setting of an axis is often at one end.
OPENING_STRETCH = 1.6
COVER_FROM, COVER_EVERY = 40, 10
# The kinds of turn that alternate, from so many results on. The later ones cost less.
CYCLES = (
    (500, ("wide", "line", "near", "line", "line", "rival", "line", "line")),
    (100, ("wide", "near", "line", "wide", "near", "line", "rival", "line")),
    (35, ("wide", "wary", "line", "wide", "near", "wary")),
    (25, ("wide", "wide", "wide", "wide", "near")),
    (0, ("wide",)),
)


class Guide:
    """Chooses the next point. Its attributes are caches: a fresh one chooses the same."""

    def __init__(self, space: Space) -> None:
        self._lattice = Lattice(space)
        self._tree = RectangleTree(space)
        self._wide = WideSearch(self._lattice, self._tree)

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
        observations = Observations.read(history, tree.points, lattice)
        if turn < OPENING or not observations.has_contrast:
            unit = lattice.spread(turn, 1)
            if turn < OPENING:
                stretched = np.clip(0.5 + (unit - 0.5) * OPENING_STRETCH, 0, 1)
                unit = np.where(lattice.is_ordered, stretched, unit)
            yield lattice.to_codes(lattice.snap(unit, 2))
            return
        for positions in self._positions(observations, turn):
            # Converting is dear, and one of the first few is nearly always new.
            for chunk in np.split(positions, [2, 16, 128]):
                if len(chunk):
                    yield lattice.to_codes(lattice.fill(observations.conditions.blank(chunk)))

    def _positions(self, observations: Observations, turn: int) -> Iterator[FloatArray]:
        cycle = next(cycle for first, cycle in CYCLES if len(observations.losses) >= first)
        kind = cycle[(turn - turn // COVER_EVERY) % len(cycle)]
        if kind in ("near", "rival"):
            anchor = (
                int(observations.ranking[0])
                if kind == "near"
                else rival(self._lattice, observations)
            )
            yield refine(self._lattice, observations, anchor, turn)
        if kind not in ("wide", "wary"):
            yield along_line(self._lattice, observations, turn)
        yield self._wide.candidates(observations, turn, is_wary=kind == "wary")
