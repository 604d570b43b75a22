"""Plan the rounds of a search whose sub-spaces, one engine each, share a budget."""

import heapq
import math
from collections import deque
from collections.abc import Hashable, Iterable
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from direct_sampler import Candidate, Categorical, Direct, Result
from direct_sampler.integration import value_key
from direct_sklearn._configurations import Configurations, Params
from direct_sklearn._metrics import Record, Scores, rank_scores
from direct_sklearn._spaces import Subspace
from direct_sklearn._survey import Survey

# scikit-learn reads an empty dict as "the estimator as it is"; an engine needs a dimension.
_PLACEHOLDER = "(defaults)"


@dataclass(eq=False)
class Proposal:
    """One row of ``cv_results_``, in plain data. It is finished once it has `scores`."""

    params: Params
    round: int
    is_initial: bool = False  # It comes from initial_params.
    opens_subspace: bool = False  # It is the first that some engine handed out.
    askers: list[tuple[int, int]] = field(default_factory=list)  # (engine, its candidate's id)
    points: list[tuple[int, Params]] = field(default_factory=list)  # (engine, an initial's point)
    records: list[Record] = field(default_factory=list)
    scores: Scores = ()


class Planner:
    """Queues up rounds of proposals and passes their scores on to the engines.

    A round is planned whole, whatever is left of the budget. That is why a search that is
    stopped and continued takes the same path as one that runs through. The first `n_ready`
    proposals of the `queue` are the batch under way, which is usually the whole round. `spent`
    counts each engine's turns.
    """

    def __init__(
        self,
        engines: list[Direct],
        spent: list[int],
        finished: Iterable[Proposal] = (),
        queue: Iterable[Proposal] = (),
        n_ready: int = 0,
    ) -> None:
        self.engines, self.spent = list(engines), list(spent)
        self.finished, self.queue, self.n_ready = list(finished), deque(queue), n_ready
        self._by_params: dict[Hashable, Proposal] = {}
        self._survey: Survey | None = None
        self._surveyed: list[Proposal] = []

    @classmethod
    def start(
        cls, subspaces: list[Subspace], variant: str, batch_size: int, n_metrics: int
    ) -> "Planner":
        """Return the planner of a new search."""
        if len(subspaces) > 1 and variant.lower() == "guided":
            batch_size = 1  # The width is that of the whole round, which `next_batch` fills.
        engines = [
            Direct(
                subspace or {_PLACEHOLDER: Categorical([None])},
                variant,
                direction=["maximize"] * n_metrics,
                batch_size=batch_size,
            )
            for subspace in subspaces
        ]
        return cls(engines, [0] * len(engines))

    def resume(self) -> None:
        """Get ready for another fit, however the last one ended."""
        # The user holds the old ones as engines_, and so may a shallow copy of the search.
        self.engines = [copy(engine) for engine in self.engines]
        self._survey = None
        # Ctrl-C may have come between two steps of `finish` or of `_plan_round`.
        if self.queue and self.queue[0].scores:
            self._close_first()
        awaited = {asker for proposal in self.queue for asker in proposal.askers}
        for index, engine in enumerate(self.engines):
            for candidate in engine.pending:
                if (index, candidate.id) not in awaited:
                    engine.release(candidate)
        if len(self.engines) > 1:
            self._by_params = {_params_key(p.params): p for p in (*self.finished, *self.queue)}

    def put_first(self, candidates: list[Params], estimator: Any) -> None:
        """Make the `candidates` that have no result yet the next batch."""
        others = [proposal for proposal in self.queue if not proposal.is_initial]
        batch: list[Proposal] = []
        if candidates:
            configurations = Configurations(estimator)
            known = {configurations.key(p.params): p for p in (*others, *self.finished)}
            subspaces = [_subspace(engine) for engine in self.engines]
            for params in candidates:
                key = configurations.key(params)
                if key not in known:
                    points = configurations.locate(params, subspaces)
                    known[key] = Proposal(params, self._initial_round(), True, points=points)
                batch.append(known[key])
            batch = [proposal for proposal in dict.fromkeys(batch) if not proposal.scores]
        if batch or len(others) < len(self.queue):
            self.queue = deque(others)
            self._move_to_front(batch)

    def next_batch(self, left: int, width: int, is_timed: bool) -> list[Proposal]:
        """Return the proposals to evaluate together, even beyond the `left` that the budget allows.

        None are returned if the space is used up. `width` is the number that the user wants at a
        time; a round is filled up to a multiple of it.
        """
        if not self.n_ready:
            if not self.queue:
                self._plan_round(width)
            n_unopened = sum(proposal.opens_subspace for proposal in self.queue)
            if left < n_unopened:
                self._move_to_front(self._pick_openings(width))
            else:
                if is_timed and n_unopened > 1:  # Time may run out anywhere in the list.
                    self._move_to_front(self._pick_openings(n_unopened))
                self.n_ready = len(self.queue)
        return list(self.queue)[: self.n_ready]

    def finish(self, records: list[Record], scores: Scores) -> None:
        """Enter the result of the first proposal in the queue."""
        self.queue[0].records, self.queue[0].scores = records, scores
        self._close_first()

    @property
    def is_exhausted(self) -> bool:
        """Whether every configuration has a result."""
        return not self.queue and all(engine.exhausted for engine in self.engines)

    def _close_first(self) -> None:
        """Pass a result on. Doing so a second time, after an interrupt, changes nothing."""
        proposal = self.queue[0]
        for index, candidate_id in proposal.askers:
            self.engines[index].tell(candidate_id, proposal.scores)
        for index, point in proposal.points:
            engine, point = self.engines[index], point or {_PLACEHOLDER: None}
            with suppress(ValueError):  # It lies outside the bounds.
                if point not in engine:
                    engine.add(point, proposal.scores)
        if not self.finished or self.finished[-1] is not proposal:
            self.finished.append(proposal)
        self.queue.popleft()
        self.n_ready = min(max(self.n_ready - 1, 0), len(self.queue))

    def _initial_round(self) -> int:
        if self.queue:
            return self.queue[0].round
        return self.finished[-1].round + (not self.finished[-1].is_initial) if self.finished else 0

    def _move_to_front(self, batch: list[Proposal]) -> None:
        self.queue, self.n_ready = deque(dict.fromkeys([*batch, *self.queue])), len(batch)

    def _pick_openings(self, n: int) -> list[Proposal]:
        """Choose `n` of the sub-spaces that have had no turn, by their first proposals."""
        scores = [proposal.scores for proposal in self.finished if proposal.opens_subspace]
        if self._survey is None:
            self._surveyed = [p for p in (*self.finished, *self.queue) if p.opens_subspace]
            self._survey = Survey([proposal.params for proposal in self._surveyed], len(scores))
        picks = (self._survey.pick(scores) for _ in range(n))
        return [self._surveyed[index] for index in picks if index is not None]

    def _plan_round(self, multiple: int) -> None:
        """Deal out turns in proportion to 1 / rank, until one falls to an engine that must wait.

        From then on the engines look ahead, until the round's width is a multiple of `multiple`.
        """
        number = self.finished[-1].round + 1 if self.finished else 0
        turns = [(self.spent[i] * rank, rank, i) for i, rank in enumerate(self._rank_engines())]
        heapq.heapify(turns)
        is_padding = False
        while turns and not (is_padding and len(self.queue) % multiple == 0):
            _, rank, index = turns[0]
            engine = self.engines[index]
            candidate = _ask_eagerly(engine) if is_padding else engine.ask()
            if candidate is not None:
                self._propose(index, candidate, number)
                self.spent[index] += 1
                heapq.heapreplace(turns, (self.spent[index] * rank, rank, index))
            elif is_padding or engine.exhausted:
                heapq.heappop(turns)
            else:
                is_padding = True

    def _rank_engines(self) -> list[int]:
        """Rank the engines by their best results; one without any comes last."""
        if len(self.engines) == 1:
            return [1]
        results = [(i, r.values) for i, e in enumerate(self.engines) for r in _best_results(e)]
        best_ranks = [math.inf] * len(self.engines)
        for (index, _), rank in zip(results, rank_scores([r for _, r in results]), strict=True):
            best_ranks[index] = min(best_ranks[index], rank)
        return [int(rank) for rank in rank_scores([(-rank,) for rank in best_ranks])]

    def _propose(self, index: int, candidate: Candidate, number: int) -> None:
        params = {name: value for name, value in candidate.params.items() if name != _PLACEHOLDER}
        proposal = fresh = Proposal(params, number, opens_subspace=not self.spent[index])
        if len(self.engines) > 1:  # Only overlapping sub-spaces can repeat a configuration.
            proposal = self._by_params.setdefault(_params_key(params), fresh)
        if proposal.scores:
            self.engines[index].tell(candidate.id, proposal.scores)
            return
        proposal.askers.append((index, candidate.id))
        if proposal is fresh:
            self.queue.append(proposal)


def _subspace(engine: Direct) -> Subspace:
    return {name: dimension for name, dimension in engine.space.items() if name != _PLACEHOLDER}


def _ask_eagerly(engine: Direct) -> Candidate | None:
    try:
        engine.parallel = "eager"
        return engine.ask()
    finally:
        engine.parallel = "strict"


def _params_key(params: Params) -> Hashable:
    return frozenset((name, value_key(value)) for name, value in params.items())


def _best_results(engine: Direct) -> list[Result]:
    if len(engine.directions) > 1:
        return engine.pareto_front
    return [] if (best := engine.best) is None else [best]
