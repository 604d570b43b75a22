"""The reasons for which a search starts no further candidate."""

from __future__ import annotations

import math
import time
from typing import Any

from ._metrics import improves
from ._proposal import Proposal
from ._search_state import SearchState


class Stopping:
    """The limits of one call to ``fit``."""

    def __init__(self, search: Any, state: SearchState) -> None:
        self._search, self._state = search, state
        self._deadline = time.monotonic() + (search.max_time or math.inf)
        self.is_told_to_stop = False

    def before_candidate(self, n_under_way: int, is_first: bool) -> str | None:
        """Why no further candidate may start, if so. There is always time for the first."""
        if len(self._state.finished) + n_under_way >= self._search.n_iter:
            return "n_iter"
        if self.is_told_to_stop:
            return "callback"
        return "max_time" if not is_first and time.monotonic() >= self._deadline else None

    def is_on_plateau(self) -> bool:
        """Ask only between rounds, so that it does not matter where an earlier fit was cut off."""
        patience = self._search.n_iter_no_change
        return patience is not None and _is_flat(self._state.finished, patience, self._search.tol)


def _is_flat(finished: list[Proposal], patience: int, tol: float) -> bool:
    """Whether the search's last `patience` candidates have gained no more than `tol` in all."""
    own = [row for row, proposal in enumerate(finished) if not proposal.is_initial]
    if len(own) < patience:
        return False
    scores, first = [proposal.scores for proposal in finished], own[-patience]
    return not improves(scores[first:], scores[:first], tol)
