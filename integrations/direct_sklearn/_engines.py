"""The engines of a search, one for each dict of the space, and how they share its budget."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import copy
from typing import Any

from direct_sampler import Candidate, Direct, Result

from ._configurations import Params
from ._metrics import rank_scores
from ._proposal import Proposal
from ._spaces import Subspace

# scikit-learn reads an empty dict as "the estimator as it is"; an engine needs a dimension.
PLACEHOLDER = "(defaults)"

Report = dict[str, Any]  # The keyword arguments of `Direct.tell`, from the value on.


class Engines:
    """`spent` counts each engine's turns."""

    def __init__(self, engines: Iterable[Direct], spent: Iterable[int] | None = None) -> None:
        self.all = list(engines)
        self.spent = [0] * len(self.all) if spent is None else list(spent)
        self._forbidden: set[int] = set()  # The engines whose whole dict `allowed` forbids.

    @property
    def subspaces(self) -> list[Subspace]:
        return [_without_placeholder(engine.space) for engine in self.all]

    @property
    def is_exhausted(self) -> bool:
        return all(map(self._is_used_up, range(len(self.all))))

    def deal(
        self, is_enough: Callable[[], bool], looks_ahead: bool
    ) -> Iterator[tuple[int, int, Params]]:
        """Yield an engine's index with its candidate's id and parameters, turn after turn.

        Turns are dealt in proportion to 1 / rank, until one falls to an engine that must wait.
        From then on, or from the start with `looks_ahead`, they look ahead until it `is_enough`.
        """
        turns = [(self.spent[i] * rank, rank, i) for i, rank in enumerate(self._ranks())]
        heapq.heapify(turns)
        while turns and not (looks_ahead and is_enough()):
            _, rank, index = turns[0]
            candidate = self._ask(index, looks_ahead)
            if candidate is not None:
                yield index, candidate.id, _without_placeholder(candidate.params)
                heapq.heapreplace(turns, (self.spent[index] * rank, rank, index))
            elif looks_ahead or self._is_used_up(index):
                heapq.heappop(turns)
            else:
                looks_ahead = True

    def of(self, proposal: Proposal) -> list[int]:
        """The engines that handed a proposal out. The first release did not keep that."""
        return [index for index, _ in proposal.askers] or [
            index for index, engine in enumerate(self.all) if _knows(engine, proposal.params)
        ]

    def ask_for(self, index: int, params: Params) -> int:
        """Have an engine hand out what it did in an earlier process; the candidate's id."""
        engine = self.all[index]
        # Guided needs no more than the point. The twelve are asked, to walk through their rounds.
        asked = None if engine.variant == "guided" else engine.ask()
        candidate = engine.reserve(params or {PLACEHOLDER: None})
        if asked is not None and asked.id != candidate.id:
            engine.release(asked)
        return candidate.id

    def tell(self, proposal: Proposal, report: Report) -> None:
        """Pass a result on. Doing so a second time, after an interrupt, changes nothing."""
        for index, candidate_id in proposal.askers:
            self.all[index].tell(candidate_id, **report)
        for index, point in proposal.points:
            engine, point = self.all[index], point or {PLACEHOLDER: None}
            with suppress(ValueError):  # It lies outside the bounds.
                if point not in engine:
                    engine.add(point, **report)

    def fail_all(self, blank: list[Direct]) -> None:
        """Turn every result so far into a failure.

        An engine's results never change, so `blank` ones take over the same candidates and ids.
        """
        for old, new in zip(self.all, blank, strict=True):
            names, failure = list(old.space), [None] * len(old.directions)
            for trial in old.trials():
                point = {name: trial[f"params_{name}"] for name in names}
                candidate = new.reserve(point)
                if trial["added"]:
                    new.add(point, failure)
                elif trial["state"] == "released":
                    new.release(candidate)
                elif trial["state"] != "pending":
                    new.tell(candidate, failure)
        self.all = blank

    def detach(self, allowed: list[Any]) -> None:
        """Go on with copies: the user holds these as ``engines_``, and so may a copied search.

        Each gets its `allowed` anew, since the user may have mended the function.
        """
        self._forbidden = set()
        self.all = [
            copy(old) if rule is None else Direct.from_dict(old.to_dict(), old.space, allowed=rule)
            for old, rule in zip(self.all, allowed, strict=True)
        ]

    def release_all_but(self, proposals: Iterable[Proposal]) -> None:
        """Take back the candidates that no proposal stands for."""
        awaited = {asker for proposal in proposals for asker in proposal.askers}
        for index, engine in enumerate(self.all):
            for candidate in engine.pending:
                if (index, candidate.id) not in awaited:
                    engine.release(candidate)

    def _is_used_up(self, index: int) -> bool:
        return index in self._forbidden or self.all[index].exhausted

    def _ask(self, index: int, looks_ahead: bool) -> Candidate | None:
        engine = self.all[index]
        try:
            engine.parallel = "eager" if looks_ahead else "strict"
            return None if index in self._forbidden else engine.ask()
        except ValueError as error:
            # That allowed leaves nothing of a dict is an error only if it does so to all of them.
            is_forbidden = str(error).startswith("allowed returned") and not self.spent[index]
            if not is_forbidden or len(self._forbidden) + 1 == len(self.all):
                raise
            self._forbidden.add(index)
            return None
        finally:
            engine.parallel = "strict"

    def _ranks(self) -> list[int]:
        """The engines' ranks by their best results; one without any comes last."""
        if len(self.all) == 1:
            return [1]
        results = [(i, r.values) for i, e in enumerate(self.all) for r in _best_results(e)]
        best_ranks = [math.inf] * len(self.all)
        for (index, _), rank in zip(results, rank_scores([r for _, r in results]), strict=True):
            best_ranks[index] = min(best_ranks[index], rank)
        return [int(rank) for rank in rank_scores([(-rank,) for rank in best_ranks])]


def _without_placeholder(by_name: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in by_name.items() if name != PLACEHOLDER}


def _knows(engine: Direct, params: Params) -> bool:
    point = params or {PLACEHOLDER: None}
    with suppress(ValueError):  # It lies outside the bounds.
        return point.keys() == engine.space.keys() and point in engine
    return False


def _best_results(engine: Direct) -> list[Result]:
    if len(engine.directions) > 1:
        return engine.pareto_front
    return [] if (best := engine.best) is None else [best]
