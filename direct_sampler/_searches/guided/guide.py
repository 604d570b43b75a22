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
from .opening import OPENING, off_plateau, opening_point
from .tree import RectangleTree
from .wide import WideSearch

# Cover turns seldom improve on the best, so short searches are spared them.
COVER_FROM, COVER_EVERY = 40, 10
# The kinds of turn that alternate, from so many results on. Finding the right region comes first,
# and refining it later. The later mixes also cost less.
NEAR_FROM = 60
CYCLES = (
    (500, ("wide", "line", "near", "line", "line", "rival", "line", "line")),
    (100, ("wide", "near", "line", "wide", "near", "line", "rival", "line")),
    (NEAR_FROM, ("wide", "wary", "line", "wide", "near", "wary")),
    (35, ("wide", "wary", "wide", "line", "wide", "wary")),
    (0, ("wide",)),
)


class Guide:
    """Chooses the next point. Its attributes are caches: a fresh one chooses the same."""

    _n_opening = OPENING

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
        if turn < self._n_opening:
            yield lattice.to_codes(self._opening(turn))
            return
        observations = Observations.read(history, tree.points, lattice)
        for positions in self._positions(observations, turn):
            # Converting is dear, and one of the first few is nearly always new.
            for chunk in np.split(positions, [2, 16, 128]):
                if len(chunk):
                    yield lattice.to_codes(lattice.fill(observations.conditions.blank(chunk)))

    def _opening(self, turn: int) -> FloatArray:
        return opening_point(self._lattice, turn)

    def _positions(self, observations: Observations, turn: int) -> Iterator[FloatArray]:
        if len(observations.losses) < 2:
            # The first round of many workers: nothing is known yet, not even a tie.
            yield opening_point(self._lattice, turn)
            return
        if not observations.has_contrast:
            yield off_plateau(self._lattice, observations, turn)
            return
        cycle = next(cycle for first, cycle in CYCLES if len(observations.losses) >= first)
        kind = cycle[(turn - turn // COVER_EVERY) % len(cycle)]
        if kind == "wary" and len(observations.losses) < NEAR_FROM:
            # A constrained optimum lies on an edge, which only a model at its scale can follow.
            kind = kind if observations.is_feasible.all() else "near"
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
