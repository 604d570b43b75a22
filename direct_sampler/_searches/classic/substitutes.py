"""`allowed` for the twelve variants: a forbidden point takes the value of a near, allowed one."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray
from ..._results.ledger import Ledger
from ..._space.allowed import AllowedSet


class Substitutes:
    """Gives each forbidden configuration a stand-in that the search has not asked for yet.

    Counting forbidden points as failed would never end where few are allowed: centres of
    rectangles can miss a thin region for millions of points.
    """

    def __init__(self, allowed: AllowedSet) -> None:
        self._allowed = allowed
        # Not the search's ledger, which in a replay holds later points too.
        self._asked = Ledger(allowed.space)
        self._row_for: dict[bytes, int] = {}
        # For each point of the open round: its row in `_asked`, and whether that is a stand-in.
        self._round: list[tuple[int, bool]] = []
        self.have_run_out = False

    def replace_forbidden(self, codes: FloatArray) -> FloatArray:
        """The configurations to run for `codes`. They end early where no allowed one is left."""
        asked, rows = self._asked, []
        for point in codes:
            key = point.tobytes()
            if key not in self._row_for:
                chosen = self._choose(point)
                if chosen is None:
                    self.have_run_out = True
                    break
                row = asked.find_exactly(chosen)
                self._row_for[key] = int(asked.append(chosen[None], 0)[0]) if row is None else row
            rows.append(self._row_for[key])
            self._round.append((rows[-1], asked.codes.data[rows[-1]].tobytes() != key))
        return np.asarray(asked.codes.data[rows])

    def close_round(self, active: BoolArray | None) -> BoolArray | None:
        """From the axes that the round's trials read, those that matter to its rectangles."""
        points, self._round = self._round, []
        if active is None:
            return None
        for (row, _), mask in zip(points, active, strict=True):
            if not mask.all():
                self._asked.mark_active(row, mask)
        # A stand-in may lie in another branch, so it says nothing of what its rectangle reads.
        is_stand_in = np.array([flag for _, flag in points])
        return np.asarray(active | is_stand_in[:, None])

    def _choose(self, point: FloatArray) -> FloatArray | None:
        if self._allowed.allows(point):
            return point
        return self._allowed.replace(point, self._asked.are_new)
