"""Decides where a trial goes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._options import GUIDED
from .._study.claims import CHECK, FILL, REPEAT, SEARCH
from .._study.ranges import Steps
from .._study.record import StudyRecord
from .._study.runs import Run
from .aims import Aim, Spot, aim_at, aim_through, locate
from .replica import Replica
from .reruns import EarlyReruns, failures_to_retry, results_to_check
from .rivals import Rivals
from .timeline import Stamp
from .untried import nearest_untried

# So many proposals in a row may turn out to be known before the nearest untried point is taken.
# A guided proposal costs a model fit, and its next ones lie close by anyway.
_MOST_PASSES, _MOST_GUIDED_PASSES = 32, 2


@dataclass(slots=True)
class Request:
    """A trial that needs a point: what is settled about it, and the proposals it has passed."""

    number: int
    is_in_loop: bool
    steps: Steps
    enqueued: dict[str, Any]
    passed: list[dict[str, Any]]
    # The box that those proposals belong to.
    signature: str | None = None


class Decision(NamedTuple):
    """An aim, where it leads in the tree, why it was chosen, and its id if the engine gave it."""

    aim: Aim
    spot: Spot
    purpose: str
    candidate: int | None = None


class _MustWait(Exception):
    """A strict search has no point until a running trial gets further."""


class Chooser:
    """The engine proposes; the tree decides whether a proposal is new, and finds one if not.

    In this order, a trial gets: an early rerun, the engine's proposal, the nearest untried
    configuration, a failed one, one that an edit may have changed, and the best one.
    """

    def __init__(self, record: StudyRecord, is_strict: bool) -> None:
        self._record, self._is_strict = record, is_strict
        self._replica: Replica | None = None
        self._early_reruns = EarlyReruns(record)

    def choose(self, request: Request, awaited: list[Run]) -> Decision | None:
        """A point that is worth running; None if all are taken, or the round needs `awaited`."""
        record = self._record
        if awaited and self._may_change_the_round(awaited):
            return None
        rivals = Rivals(record, request.number)
        if request.signature != (signature := record.box.signature):
            request.passed, request.signature = [], signature
        if not record.tree.root.is_closed:
            reruns = () if request.enqueued else self._early_reruns.due(request.number)
            try:
                decision = self._first_free(request, reruns, rivals) or self._propose(
                    request, rivals, may_wait=bool(awaited)
                )
            except _MustWait:
                return None
            if decision is not None:
                return decision
        return self.steer(request, self._near_last(request), rivals)

    def steer(self, request: Request, aim: Aim, rivals: Rivals) -> Decision | None:
        """The nearest untried point, or else a known one that may have changed."""
        record = self._record
        untried = nearest_untried(record.tree, aim, rivals)
        if untried is not None:
            return self._decision(untried, FILL)
        if request.enqueued:
            return None
        failures = failures_to_retry(record, request.is_in_loop)
        return self._first_free(request, failures, rivals) or self._first_free(
            request, results_to_check(record, request.is_in_loop), rivals
        )

    def last_resort(self, request: Request) -> Decision:
        """Join the running trials where they are fewest, or else repeat the best."""
        rivals = Rivals(self._record, request.number)
        aim = self._near_last(request)
        for crowd in range(1, len(rivals.headings) + 1):
            shared = nearest_untried(self._record.tree, aim, rivals, crowd)
            if shared is not None:
                return self._decision(shared, FILL)
        best = self._record.best
        return self._decision(aim if best is None else self._rerun(request, best.steps), REPEAT)

    def withdraw(self, number: int) -> None:
        """Take back the proposal that a trial has lost to a rival."""
        if self._replica is not None:
            self._replica.withdraw(number)

    def stamp(self, candidate: int | None) -> Stamp:
        """The round and the position in which a point is being chosen."""
        replica = self._replica
        if replica is None or not replica.is_current:
            return Stamp(0, 0)
        return Stamp(replica.engine.round, max(replica.position_of(candidate), 0))

    def _may_change_the_round(self, runs: list[Run]) -> bool:
        """Whether one may yet reveal the box, or bring a result that the engine did not propose."""
        record = self._record
        is_box_known = record.survey.declared or any(
            run.steps and run.number not in record.open for run in record.runs.values()
        )
        signature = record.box.signature
        return not is_box_known or any(
            run.claim is None or run.purpose != SEARCH or run.claim.search != signature
            for run in runs
        )

    def _current_replica(self) -> Replica | None:
        """The engine, up to date with the record; None while no parameter varies."""
        record, replica = self._record, self._replica
        news, record.news = record.news, {}
        if replica is not None and replica.is_current:
            replica.follow([news[number] for number in sorted(news)])
            if not replica.is_misled:
                return replica
        self._replica = None
        self._replica = Replica(record, self._is_strict) if record.box.axes else None
        return self._replica

    def _propose(self, request: Request, rivals: Rivals, may_wait: bool) -> Decision | None:
        replica = self._current_replica()
        if replica is None:
            first = self._decision(self._aim(request, {}), SEARCH)
            is_new = first.spot.result is None and not rivals.at(first.aim, first.spot.plan)
            return first if is_new else None
        for _ in range(_MOST_GUIDED_PASSES if replica.variant == GUIDED else _MOST_PASSES):
            replica.settle_passed(rivals)
            candidate = replica.propose(is_strict=may_wait)
            if candidate is None:
                if may_wait:
                    raise _MustWait
                return None
            aim = self._aim(request, candidate.params)
            spot, is_as_proposed = locate(self._record, aim), aim.is_as_proposed()
            if spot.result is None and is_as_proposed:
                if not rivals.at(aim, spot.plan):
                    replica.hold(request.number, candidate.id, aim.point)
                    return Decision(aim, spot, SEARCH, candidate.id)
                if may_wait:
                    replica.pass_over(candidate.id, aim.point)
                    raise _MustWait
            replica.pass_over(candidate.id, aim.point)
            request.passed = [*request.passed, aim.point]
            if not is_as_proposed:
                break
        return None

    def _first_free(self, request: Request, runs: Iterable[Run], rivals: Rivals) -> Decision | None:
        """A rerun of the first of `runs` that has the values given so far, and has no rival."""
        for run in runs:
            shared = request.steps.keys() & run.steps.keys()
            if all(request.steps[name][1] == run.steps[name][1] for name in shared):
                rerun = self._decision(self._rerun(request, run.steps), CHECK)
                if not rivals.at(rerun.aim, rerun.spot.plan):
                    return rerun
        return None

    def _decision(self, aim: Aim, purpose: str) -> Decision:
        return Decision(aim, locate(self._record, aim), purpose)

    def _aim(self, request: Request, point: dict[str, Any]) -> Aim:
        return aim_at(self._record, point, request.steps, request.enqueued)

    def _rerun(self, request: Request, steps: Steps) -> Aim:
        aim = aim_through(self._record, steps)
        return aim._replace(steps=request.steps, enqueued=request.enqueued)

    def _near_last(self, request: Request) -> Aim:
        """Where to look for an untried point: at the last proposal, or else at the best result."""
        if request.passed:
            return self._aim(request, request.passed[-1])
        best = self._record.best
        return self._rerun(request, {} if best is None else best.steps)
