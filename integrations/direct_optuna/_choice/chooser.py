"""Decides where a trial goes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._options import GUIDED
from .._study.claims import CHECK, FILL, REPEAT, SEARCH
from .._study.ranges import Steps
from .._study.record import Record
from .._study.runs import Fate, Run
from .aims import Aim, aim_at, locate
from .doubts import failures_to_retry, results_to_check, worth_a_second_run
from .replica import Replica
from .rivals import Rivals
from .untried import nearest_untried

# So many proposals in a row may turn out to be known before the nearest untried point is taken.
# A guided proposal costs a model fit, and its next ones lie close by anyway.
_MOST_PASSES, _MOST_GUIDED_PASSES = 32, 2
# Results from before an edit get one trial in so many, for as long as they look best.
_SECOND_RUN_EVERY = 4


@dataclass
class Request:
    """A trial that needs a point: what is settled about it, and the proposals it has passed."""

    number: int
    is_in_loop: bool
    steps: Steps = field(default_factory=dict)
    enqueued: dict[str, Any] = field(default_factory=dict)
    passed: list[dict[str, Any]] = field(default_factory=list)
    # The box that those proposals belong to.
    signature: str | None = None


class Choice(NamedTuple):
    """An aim, the reason for it, and its id if it is the engine's proposal."""

    aim: Aim
    purpose: str
    candidate: int | None = None


class MustWait(Exception):
    """A strict search has no point until a running trial gets further."""


class Chooser:
    """The engine proposes; the tree decides whether a proposal is new, and finds one if not."""

    def __init__(self, record: Record, is_strict: bool) -> None:
        self._record, self._is_strict = record, is_strict
        self._replica: Replica | None = None
        self._second_runs: list[Run] = []
        self._second_runs_of: tuple[Any, ...] = ()

    def replica(self) -> Replica | None:
        """The engine, up to date with the record; None while no parameter varies."""
        record, replica = self._record, self._replica
        news, record.news = record.news, {}
        if replica is not None and replica.is_current:
            replica.follow(run for _, run in sorted(news.items()))
        if replica is None or not replica.is_current:
            self._replica = None
            self._replica = Replica(record, self._is_strict) if record.box.axes else None
        return self._replica

    def choose(self, request: Request, may_wait: bool) -> Choice | None:
        """A point that is worth running; None if all such are taken."""
        record = self._record
        rivals = Rivals(record, request.number)
        if request.signature != record.box.signature:
            request.passed, request.signature = [], record.box.signature
        if not record.tree.root.is_closed:
            choice = self._second_run(request, rivals) or self._propose(request, rivals, may_wait)
            if choice is not None:
                return choice
        return self.steer(request, self._near_last(request), rivals)

    def steer(self, request: Request, aim: Aim, rivals: Rivals) -> Choice | None:
        """The nearest untried point, or else a known one that may have changed."""
        untried = nearest_untried(self._record.tree, aim, rivals)
        if untried is not None:
            return Choice(untried, FILL)
        if request.enqueued:
            return None
        failures = failures_to_retry(self._record, request.is_in_loop)
        return self._first_free(request, failures, rivals) or self._first_free(
            request, results_to_check(self._record, request.is_in_loop), rivals
        )

    def last_resort(self, request: Request) -> Choice:
        """Join the running trials where they are fewest, or else repeat the best."""
        rivals = Rivals(self._record, request.number)
        aim = self._near_last(request)
        for crowd in range(1, len(rivals.headings) + 1):
            shared = nearest_untried(self._record.tree, aim, rivals, crowd)
            if shared is not None:
                return Choice(shared, FILL)
        best = self._record.best
        return Choice(aim if best is None else self._rerun(request, best.steps), REPEAT)

    def stamp(self, candidate: int | None) -> dict[str, Any]:
        """When a point is being chosen, for its claim."""
        replica = self._replica
        if replica is None or not replica.is_current:
            return {"round": 0, "position": 0}
        return {"round": replica.engine.round, "position": max(replica.position_of(candidate), 0)}

    def has_more(self) -> bool:
        """Whether the objective may still have a configuration without a result."""
        record = self._record
        if not record.tree.root.is_closed or any(failures_to_retry(record, True)):
            return True
        return bool(results_to_check(record, True))

    def _propose(self, request: Request, rivals: Rivals, may_wait: bool) -> Choice | None:
        replica = self.replica()
        if replica is None:
            aim = self._aim(request, {})
            return Choice(aim, SEARCH) if self._is_new(aim, rivals) else None
        engine = replica.engine
        engine.parallel = "strict" if may_wait else "eager"
        for _ in range(_MOST_GUIDED_PASSES if engine.variant == GUIDED else _MOST_PASSES):
            replica.settle_passed(rivals)
            candidate = engine.ask()
            if candidate is None:
                if may_wait:
                    raise MustWait
                return None
            aim = self._aim(request, candidate.params)
            spot, is_as_proposed = locate(self._record, aim), self._is_as_proposed(aim)
            if spot.result is None and is_as_proposed:
                if not rivals.at(aim, spot.plan):
                    replica.hold(request.number, candidate.id, candidate.params)
                    return Choice(aim, SEARCH, candidate.id)
                if may_wait:
                    replica.pass_over(candidate.id, candidate.params)
                    raise MustWait
            replica.pass_over(candidate.id, candidate.params)
            request.passed = [*request.passed, candidate.params]
            if not is_as_proposed:
                break
        return None

    def _second_run(self, request: Request, rivals: Rivals) -> Choice | None:
        record, tree = self._record, self._record.tree
        if request.enqueued or not (tree.has_failures or len(record.survey.shapes) > 1):
            return None
        state = tree, tree.since, record.box.signature, len(tree.cut_off) > 0
        if state != self._second_runs_of:
            self._second_runs_of, self._second_runs = state, worth_a_second_run(record)
        while self._second_runs:
            run = self._second_runs[0]
            aim = self._rerun(request, run.steps)
            spot = locate(record, aim)
            if run.fate is Fate.FAILED:
                is_due = spot.result is run and spot.node is not None and spot.node.n_failures < 2
            else:
                is_due = spot.result is None and all(n in run.steps for n in request.steps)
                if is_due and not self._is_turn_of(run, request.number):
                    return None
            if is_due and self._fits(request, run.steps):
                return None if rivals.at(aim, spot.plan) else Choice(aim, CHECK)
            del self._second_runs[0]
        return None

    def _is_turn_of(self, outdated: Run, number: int) -> bool:
        """The best result from before an edit runs at once, and the next best now and then."""
        record = self._record
        if outdated is record.best or not record.tree.cut_off:
            return True
        if number % _SECOND_RUN_EVERY:
            return False
        current = (r for r in record.runs.values() if r.fate is Fate.COMPLETE)
        losses = (record.loss_of(run) for run in current if not record.is_outdated(run))
        return all(record.loss_of(outdated) < loss for loss in losses)

    def _first_free(
        self, request: Request, options: Iterable[Steps], rivals: Rivals
    ) -> Choice | None:
        for steps in options:
            if self._fits(request, steps):
                aim = self._rerun(request, steps)
                if not rivals.at(aim, locate(self._record, aim).plan):
                    return Choice(aim, CHECK)
        return None

    def _fits(self, request: Request, steps: Steps) -> bool:
        return all(
            steps[name][1] == key for name, (_, key) in request.steps.items() if name in steps
        )

    def _is_new(self, aim: Aim, rivals: Rivals) -> bool:
        spot = locate(self._record, aim)
        return spot.result is None and not rivals.at(aim, spot.plan)

    def _is_as_proposed(self, aim: Aim) -> bool:
        """Whether the values that a trial came with are those of the engine's point."""
        for name in aim.axes.keys() & {*aim.steps, *aim.enqueued}:
            asked = aim.steps[name][0] if name in aim.steps else aim.axes[name]
            if aim.key_for(name, asked) != aim.own_key(name, asked):
                return False
        return True

    def _aim(self, request: Request, point: dict[str, Any]) -> Aim:
        aim = aim_at(self._record, point)
        return aim._replace(steps=request.steps, enqueued=request.enqueued)

    def _rerun(self, request: Request, steps: Steps) -> Aim:
        return self._aim(request, {})._replace(relative=()).through(steps)

    def _near_last(self, request: Request) -> Aim:
        """Where to look for an untried point: at the last proposal, or else at the best result."""
        if request.passed:
            return self._aim(request, request.passed[-1])
        best = self._record.best
        return self._rerun(request, {} if best is None else best.steps)
