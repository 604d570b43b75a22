"""Plan the rounds of a search whose sub-spaces, one engine each, share a budget."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

from direct_sampler import Categorical, Direct

# scikit-learn reads an empty dict as "the estimator as it is"; an engine needs a dimension.
_DEFAULTS = {"(defaults)": Categorical([None])}


@dataclass
class Proposal:
    """A configuration, and the engines that wait for its score."""

    params: dict[str, Any]
    round: int
    askers: list[tuple[Direct, int]] = field(default_factory=list)
    score: float | None = None


class Planner:
    """Queue up rounds of proposals and pass their scores on to the engines.

    A round is planned whole, whatever is left of the budget. That is why a search that is
    stopped and continued takes the same path as one that runs through.
    """

    def __init__(self, subspaces: list[dict[str, Any]], variant: str, batch_size: int) -> None:
        self.engines = [
            Direct(subspace or _DEFAULTS, variant, direction="maximize", batch_size=batch_size)
            for subspace in subspaces
        ]
        self._names = [list(subspace) for subspace in subspaces]
        self._spent = [0] * len(subspaces)
        self._queue: deque[Proposal] = deque()
        self._proposed: dict[object, Proposal] = {}
        self._n_rounds = 0

    def waiting(self) -> list[Proposal]:
        """Return the rest of the current round, or a new one; nothing if the space is used up."""
        if not self._queue:
            self._plan_round()
        return list(self._queue)

    def report(self, score: float) -> None:
        """Record the score of the first waiting proposal."""
        proposal = self._queue.popleft()
        proposal.score = score
        for engine, candidate_id in proposal.askers:
            engine.tell(candidate_id, score)

    def _plan_round(self) -> None:
        """Deal out turns in proportion to 1 / rank, until one falls to an engine that must wait."""
        ranks = self._ranks()
        active = list(range(len(self.engines)))
        while active:
            index = min(active, key=lambda i: (self._spent[i] * ranks[i], ranks[i]))
            engine = self.engines[index]
            candidate = engine.ask()
            if candidate is not None:
                self._spent[index] += 1
                params = {name: candidate.params[name] for name in self._names[index]}
                self._propose(params, engine, candidate.id)
            elif engine.exhausted:
                active.remove(index)
            else:
                break
        self._n_rounds += bool(self._queue)

    def _ranks(self) -> list[int]:
        bests = [engine.best for engine in self.engines]
        scores = [float("-inf") if best is None else best.value for best in bests]
        return [1 + sum(other > score for other in scores) for score in scores]

    def _propose(self, params: dict[str, Any], engine: Direct, candidate_id: int) -> None:
        proposal = fresh = Proposal(params, self._n_rounds)
        if len(self.engines) > 1:  # Only overlapping sub-spaces can repeat a configuration.
            proposal = self._proposed.setdefault(_identity(params), fresh)
        if proposal is fresh:
            self._queue.append(proposal)
        if proposal.score is None:
            proposal.askers.append((engine, candidate_id))
        else:
            engine.tell(candidate_id, proposal.score)


def _identity(value: Any) -> object:
    if isinstance(value, dict):
        return type(value), frozenset((key, _identity(item)) for key, item in value.items())
    if isinstance(value, list | tuple):
        return type(value), *map(_identity, value)
    try:
        hash(value)
    except TypeError:  # An array, say. The space keeps it alive, so its id stays its own.
        return id(value)
    return type(value), value  # max_features=1 is not max_features=1.0.
