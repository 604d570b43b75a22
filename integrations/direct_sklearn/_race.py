"""Choose the next fit among the candidates under way, and tell when one has had its last.

Without racing, each simply gets all its folds. With it, a strict search must decide exactly as it
would with one worker: candidate by candidate, and after each fold in order. Other workers run
ahead of these decisions, and a fit that turns out to lie beyond a candidate's last is not counted.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from direct_sampler.integration import is_hopeless

from ._fits import Fit
from ._proposal import Proposal
from ._search_state import SearchState


@dataclass
class _Entrant:
    unstarted: deque[int]  # Its folds.
    n_passed: int = 0  # It has survived the decisions after this many folds.
    looks_hopeless: bool = False  # By the candidates finished so far; more may come before it.
    errors: dict[int, Exception] = field(default_factory=dict)  # By fold; not yet due.


class Race:
    """The candidates under way, in order."""

    def __init__(self, state: SearchState, is_racing: bool, is_strict: bool) -> None:
        self._state, self._n_folds = state, state.n_folds
        self._is_racing, self._is_strict = is_racing and state.n_folds > 1, is_strict
        self._entrants: dict[Proposal, _Entrant] = {}

        self._table = np.empty((0, self._n_folds))  # The losses of the finished candidates.

    def __len__(self) -> int:
        return len(self._entrants)

    def enter(self, proposal: Proposal) -> None:
        folds = deque(fold for fold in range(self._n_folds) if fold not in proposal.fits)
        self._entrants[proposal] = _Entrant(folds)
        self.judge(proposal)

    def next_fit(self, may_gamble: bool) -> Fit | None:
        """The fit that is most likely to be needed; unless it `may_gamble`, only a sure one."""
        best, least = None, math.inf if may_gamble else 1
        for proposal, entrant in self._entrants.items():
            if entrant.unstarted and (doubt := self._doubt(proposal, entrant)) < least:
                best, least = proposal, doubt
                if not doubt:
                    break
        return None if best is None else Fit(best, self._entrants[best].unstarted.popleft())

    def judge(self, proposal: Proposal) -> None:
        """Take note that a candidate has another fit."""
        if self._is_racing and proposal.fits:
            self._entrants[proposal].looks_hopeless = self._is_hopeless(proposal, self._n_folds)

    def raise_when_due(self, fit: Fit, error: Exception) -> None:
        """Raise a fit's error, but only if and when a single worker would have met it."""
        if not (self._is_racing and self._is_strict):
            raise error
        entrant = self._entrants[fit.candidate]
        entrant.errors[fit.fold] = error
        entrant.unstarted.clear()

    def pop_decided(self) -> tuple[Proposal, list[int]] | None:
        """A candidate that gets no more fits, with the folds that count. Finish it at once."""
        for proposal, entrant in self._entrants.items():
            if (folds := self._last_folds(proposal, entrant)) is not None:
                del self._entrants[proposal]
                return proposal, folds
            if self._is_strict:
                entrant.looks_hopeless = False  # It is the first, and so has been judged for good.
                break
        return None

    def _doubt(self, proposal: Proposal, entrant: _Entrant) -> int:
        """The number of the candidate's fits that are out: each could still end it."""
        if not self._is_racing:
            return 0
        n_out = self._n_folds - len(entrant.unstarted) - len(proposal.fits)
        return n_out + self._n_folds * entrant.looks_hopeless

    def _last_folds(self, proposal: Proposal, entrant: _Entrant) -> list[int] | None:
        if self._is_racing and self._is_strict:
            while entrant.n_passed in proposal.fits:
                entrant.n_passed += 1
                if self._is_hopeless(proposal, entrant.n_passed):
                    return list(range(entrant.n_passed))
            if entrant.n_passed in entrant.errors:
                raise entrant.errors[entrant.n_passed]
        elif entrant.looks_hopeless and max(proposal.fits) < len(proposal.fits):  # No gaps.
            return sorted(proposal.fits)
        return sorted(proposal.fits) if len(proposal.fits) == self._n_folds else None

    def _is_hopeless(self, proposal: Proposal, n_folds: int) -> bool:
        """Whether it is, by its fits on the first `n_folds`."""
        if rows := [self._losses(p) for p in self._state.finished[len(self._table) :]]:
            self._table = np.vstack([self._table, rows])
        losses = self._losses(proposal)
        losses[n_folds:] = [math.nan] * (self._n_folds - n_folds)
        return is_hopeless(losses, self._table)

    def _losses(self, proposal: Proposal) -> list[float]:
        losses = [math.nan] * self._n_folds
        for fold, (score,) in self._state.fold_scores(proposal).items():
            losses[fold] = -score if math.isfinite(score) else math.inf
        return losses
