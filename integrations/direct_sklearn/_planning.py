"""The order in which candidates run."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from itertools import takewhile
from typing import Any, NamedTuple

from direct_sampler.integration import value_key

from ._configurations import Configurations, Params
from ._engines import Engines, Report
from ._proposal import Proposal
from ._survey import Survey

Ask = tuple[int, Params, Proposal]  # An engine, what it handed out, and the row that stands for it.


class Budget(NamedTuple):
    """What shapes the next batch."""

    left: int  # Candidates that may still be admitted. A round is planned whole all the same.
    width: int  # A round is filled up to a multiple of this.
    is_timed: bool
    favourite: int | None  # The engine that goes first, because the prior points to it.


class Planner:
    """Moves proposals from `planned` to `ready` to `finished`, each of them in order.

    A round is planned whole, whatever is left of the budget. That is why a search that is stopped
    and continued takes the same path as one that runs through. A round is admitted to `ready`
    whole too, except for the first of a list of dicts that is too long for the budget.
    """

    def __init__(
        self,
        engines: Engines,
        finished: Iterable[Proposal] = (),
        ready: Iterable[Proposal] = (),
        planned: Iterable[Proposal] = (),
    ) -> None:
        self.engines, self.finished = engines, list(finished)
        self.ready, self.planned = dict.fromkeys(ready), dict.fromkeys(planned)
        self._by_params: dict[Hashable, Proposal] = {}
        self._last_round = -1
        self._survey: Survey | None = None
        self._surveyed: list[Proposal] = []
        self._picked: list[Proposal] = []

    @property
    def waiting(self) -> list[Proposal]:
        """The proposals that are not finished."""
        return list(self.ready | self.planned)

    @property
    def is_exhausted(self) -> bool:
        """Whether every configuration has a result."""
        return not (self.ready or self.planned) and self.engines.is_exhausted

    def refresh(self) -> None:
        """Work out anew what follows from the proposals, however the last fit ended."""
        self.planned = {proposal: None for proposal in self.planned if proposal not in self.ready}
        self._by_params, self._last_round, self._survey = {}, -1, None
        for proposal in (*self.finished, *self.waiting):
            self._index(proposal)

    def initial_batch(self, candidates: list[Params], estimator: Any) -> list[Proposal]:
        """The proposals for those of the `candidates` that have no result yet."""
        if not candidates:
            return []
        configurations = Configurations(estimator)
        known = {configurations.key(p.params): p for p in (*self.waiting, *self.finished)}
        batch = []
        for params in candidates:
            key = configurations.key(params)
            if key not in known:
                points = configurations.locate(params, self.engines.subspaces)
                known[key] = Proposal(params, self._initial_round(), True, points=points)
            batch.append(known[key])
        return [proposal for proposal in dict.fromkeys(batch) if not proposal.scores]

    def put_first(self, batch: list[Proposal]) -> bool:
        """Let `batch` run next, in place of any earlier initial one; whether that is a change."""
        before = self.waiting
        self.ready = dict.fromkeys([*batch, *(p for p in self.ready if not p.is_initial)])
        self.planned = {proposal: None for proposal in self.planned if not proposal.is_initial}
        self.refresh()
        return bool(batch) or self.waiting != before

    def next_batch(
        self, budget: Budget, report_of: Callable[[Proposal], Report]
    ) -> tuple[list[Ask], list[Proposal]]:
        """Admit more proposals; return what the engines were asked for that, and the proposals.

        While some of the engines' own are still under way, it adds one that looks ahead.
        """
        asks = [] if self.planned else self._plan(budget.width, report_of)
        batch = self._choose(budget)
        self.admit(batch)
        return asks, batch

    def propose(self, index: int, candidate_id: int, params: Params, number: int) -> Proposal:
        """Enter an engine's candidate in round `number`, unless a proposal stands for it."""
        proposal = self._by_params.get(_params_key(params))
        if proposal is None:
            proposal = Proposal(params, number, opens_subspace=not self.engines.spent[index])
            self.planned[proposal] = None
            self._index(proposal)
        proposal.askers.append((index, candidate_id))
        self.engines.spent[index] += 1
        return proposal

    def admit(self, batch: list[Proposal]) -> None:
        for proposal in batch:
            self.ready[proposal] = self.planned[proposal]
            del self.planned[proposal]

    def finish(self, proposal: Proposal, report: Report) -> None:
        """Pass a result on. Doing so a second time, after an interrupt, changes nothing."""
        self.engines.tell(proposal, report)
        if not self.finished or self.finished[-1] is not proposal:
            self.finished.append(proposal)
        del self.ready[proposal]

    def _index(self, proposal: Proposal) -> None:
        points = [point for _, point in proposal.points]
        for params in points if proposal.is_initial else [proposal.params]:
            self._by_params.setdefault(_params_key(params), proposal)
        self._last_round = max(self._last_round, proposal.round)

    def _initial_round(self) -> int:
        if waiting := self.waiting:
            return waiting[0].round
        return self._last_round + (not self.finished or not self.finished[-1].is_initial)

    def _plan(self, width: int, report_of: Callable[[Proposal], Report]) -> list[Ask]:
        is_under_way = not all(proposal.is_initial for proposal in self.ready)

        def is_enough() -> bool:
            return bool(self.planned) and (is_under_way or len(self.planned) % width == 0)

        asks, number = [], self._last_round + 1
        for index, candidate_id, params in self.engines.deal(is_enough, looks_ahead=is_under_way):
            proposal = self.propose(index, candidate_id, params, number)
            asks.append((index, params, proposal))
            if proposal.scores:  # Dicts may overlap.
                self.engines.tell(proposal, report_of(proposal))
        return asks

    def _choose(self, budget: Budget) -> list[Proposal]:
        openings = [proposal for proposal in self.planned if proposal.opens_subspace]
        if len(openings) > 1:
            if guessed := [p for p in openings if p.askers[0][0] == budget.favourite]:
                return guessed
            if budget.left < len(openings):
                return self._pick_openings(budget.width)
            if budget.is_timed:  # Time may run out anywhere in the list.
                return list(dict.fromkeys([*self._pick_openings(len(openings)), *self.planned]))
        return list(self.planned)

    def _pick_openings(self, n: int) -> list[Proposal]:
        """Choose `n` of the sub-spaces that have had no turn, by their first proposals."""
        if self._survey is None:
            self._picked = [p for p in (*self.finished, *self.ready) if p.opens_subspace]
            self._surveyed = self._picked + [p for p in self.planned if p.opens_subspace]
            self._survey = Survey([p.params for p in self._surveyed], len(self._picked))
        scores = list(takewhile(bool, (proposal.scores for proposal in self._picked)))
        picks = (self._survey.pick(scores) for _ in range(n))
        batch = [self._surveyed[index] for index in picks if index is not None]
        self._picked += batch
        return batch


def _params_key(params: Params) -> Hashable:
    return frozenset((name, value_key(value)) for name, value in params.items())
