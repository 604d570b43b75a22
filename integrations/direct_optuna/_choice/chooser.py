"""Decides where a trial goes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from .._space.edits import EarlyReruns, failures_to_retry, may_have_kept_a_range, results_to_check
from .._space.mapping import PlannedPoint, Point, Route, objection, route_of
from .._space.nearest import untried_near
from .._space.running import RunningTrials
from .._space.view import StudyView
from .._trials.claim import CHECK, FILL, REPEAT, SEARCH
from .._trials.parsed import ParsedTrial
from .._trials.ranges import Steps
from .replay import EngineReplay

# So many proposals in a row may turn out to be known before the nearest untried point is taken.
# A guided proposal costs a model fit, and its next ones lie close by anyway.
_MOST_PASSES, _MOST_GUIDED_PASSES = 32, 2


class TrialInNeed(Protocol):
    """The part of `ActiveTrial` that decides its point. The chooser adds to the last two."""

    number: int
    is_in_loop: bool
    steps: Steps
    enqueued: dict[str, Any]
    passed: list[Point]
    signature: str | None


class Choice(NamedTuple):
    """A planned point, where it leads, why it was chosen, and its id if the engine gave it."""

    planned: PlannedPoint
    route: Route
    purpose: str
    candidate: int | None = None


class NothingAllowed(Exception):
    """`allowed` forbids every configuration with the values that a trial has got so far."""


class _MustWait(Exception):
    """A strict search has no point until a running trial gets further."""


class Chooser:
    """The engine proposes; the tree decides whether a proposal is new, and finds one if not.

    In this order, a trial gets: an early rerun, the engine's proposal, the nearest untried
    configuration, a failed one, one that an edit may have changed, and the best one.
    """

    def __init__(self, view: StudyView) -> None:
        self._view = view
        self._replay: EngineReplay | None = None
        self._early_reruns = EarlyReruns(view)

    def choose(self, trial: TrialInNeed, awaited: list[ParsedTrial]) -> Choice | None:
        """A point that is worth running; None if all are taken, or the round needs `awaited`."""
        view = self._view
        if awaited and self._may_change_the_round(awaited):
            return None
        running = RunningTrials(view, trial.number)
        if trial.signature not in view.space.signatures:
            trial.passed, trial.signature = [], view.space.signatures[0]
        if not view.tree.root.is_closed:
            reruns = () if trial.enqueued else self._early_reruns.due()
            try:
                choice = self._rerun(trial, reruns, running) or self._propose(
                    trial, running, may_wait=bool(awaited)
                )
            except _MustWait:
                return None
            if choice is not None:
                return choice
        return self.steer(trial, self._near_last(trial), running)

    def steer(
        self, trial: TrialInNeed, planned: PlannedPoint, running: RunningTrials
    ) -> Choice | None:
        """The nearest untried point, or else a known one that may have changed."""
        choice = self._nearest(planned, running)
        if choice is not None or trial.enqueued:
            return choice
        failures = failures_to_retry(self._view, trial.is_in_loop)
        return self._rerun(trial, failures, running) or self._rerun(
            trial, self._checks_beside(running), running
        )

    def last_resort(self, trial: TrialInNeed) -> Choice:
        """Join a running trial, as they may yet part ways; or else repeat the best."""
        view, near = self._view, self._near_last(trial)
        if shared := self._nearest(near, RunningTrials(view, trial.number), may_share=True):
            return shared
        best = self._plan(trial, {}).through(view.best.steps) if view.best else near
        choice: Choice | None = self._choice(best, REPEAT)
        if not (trial.enqueued or self.allows(best, route_of(view, best))):
            choice = self._rerun(trial, sorted(view.log.trials.values(), key=view.loss_of), None)
        if choice is None:
            raise NothingAllowed
        return choice._replace(purpose=REPEAT)

    def allows(self, planned: PlannedPoint, route: Route) -> bool:
        return objection(self._view, planned, route) is None

    def is_covered(self) -> bool:
        """Whether every allowed configuration has a result, and none is due to run again."""
        view = self._view
        if not view.tree.root.is_closed and self._has_untried():
            return False
        due = [*failures_to_retry(view, is_in_loop=True), *results_to_check(view)]
        reruns = (PlannedPoint.at(view.space, {}).through(old.steps) for old in due)
        return not any(self.allows(planned, route_of(view, planned)) for planned in reruns)

    def withdraw(self, number: int) -> None:
        """Take back the proposal that a trial has lost to a rival."""
        if self._replay is not None and (held := self._replay.pool.held.pop(number, None)):
            self._replay.pool.let_go(held[0])

    def round_and_position(self, choice: Choice) -> tuple[int, int]:
        """The engine's round, and the point's place in the order of choice."""
        replay = self._replay
        if replay is None or not replay.is_current:
            return 0, 0
        if replay.is_guided and choice.candidate is not None:
            return replay.engine.round, choice.candidate
        return replay.engine.round, max(replay.last_position, 0)

    def _has_untried(self) -> bool:
        """An open tree may have nothing to try, if `allowed` or a narrower range rules it out."""
        view = self._view
        if view.tree.root.name is None:
            return True
        if view.inference.is_uniform:  # The engine knows the whole space, and is quicker.
            replay = view.options.allowed and self._current_replay()
            return not (replay and replay.engine.exhausted)
        if not (view.options.allowed or view.since):
            return True
        untried = untried_near(
            view, PlannedPoint.at(view.space, {}), view.expected_range, RunningTrials(view, -1)
        )
        return any(True for _ in untried) or may_have_kept_a_range(view)

    def _may_change_the_round(self, awaited: list[ParsedTrial]) -> bool:
        """Whether one may yet reveal the space, or bring a result from outside the round."""
        view = self._view
        is_space_known = view.declared or any(
            trial.steps and number not in view.log.open for number, trial in view.log.trials.items()
        )
        return not is_space_known or not all(
            trial.claim and trial.purpose == SEARCH and trial.claim.search in view.space.signatures
            for trial in awaited
        )

    def _current_replay(self) -> EngineReplay | None:
        """The engine, up to date with the view; None while no parameter varies."""
        if self._replay is not None and self._replay.is_current:
            self._replay.catch_up()
        if self._replay is None or not self._replay.is_current:
            self._replay = EngineReplay(self._view) if self._view.space.axes else None
        return self._replay

    def _propose(self, trial: TrialInNeed, running: RunningTrials, may_wait: bool) -> Choice | None:
        replay = self._current_replay()
        if replay is None:
            first = self._choice(self._plan(trial, {}), SEARCH)
            is_taken = first.route.result or running.at(first.planned, first.route.steps)
            return first if not is_taken and self.allows(first.planned, first.route) else None
        for _ in range(_MOST_GUIDED_PASSES if replay.is_guided else _MOST_PASSES):
            proposal = replay.propose(running, is_strict=may_wait)
            if proposal is None:
                if may_wait:
                    raise _MustWait
                return None
            candidate, point = proposal
            planned = self._plan(trial, point, exact=replay.unmoved_names(candidate, point))
            route, is_as_proposed = route_of(self._view, planned), planned.is_as_proposed()
            is_new = is_as_proposed and not route.result and self.allows(planned, route)
            if is_new and not running.at(planned, route.steps):
                replay.pool.held[trial.number] = candidate, point
                return Choice(planned, route, SEARCH, candidate)
            replay.pool.passed[candidate] = point
            if is_new and may_wait:
                raise _MustWait
            trial.passed = [*trial.passed, planned.point]
            if not is_as_proposed:
                break
        return None

    def _nearest(
        self, planned: PlannedPoint, running: RunningTrials, may_share: bool = False
    ) -> Choice | None:
        view = self._view
        for purpose, range_at in [(FILL, view.expected_range), (CHECK, lambda node: node.range)]:
            if purpose == CHECK and not may_have_kept_a_range(view):
                break
            for untried in filter(None, untried_near(view, planned, range_at, running)):
                choice = self._choice(untried, purpose)
                if may_share or not running.at(untried, choice.route.steps):
                    return choice
        return None

    def _checks_beside(self, running: RunningTrials) -> Iterator[ParsedTrial]:
        """One at a time on each branch, since it may show that no other is needed."""
        busy = [steps.keys() for other, _, steps in running.routes if other.purpose == CHECK]
        return (old for old in results_to_check(self._view) if old.steps.keys() not in busy)

    def _rerun(
        self, trial: TrialInNeed, earlier: Iterable[ParsedTrial], running: RunningTrials | None
    ) -> Choice | None:
        """A rerun of the first of `earlier` that is allowed, free, and fits the trial so far."""
        for old in earlier:
            shared = trial.steps.keys() & old.steps.keys()
            if all(trial.steps[name][1] == old.steps[name][1] for name in shared):
                choice = self._choice(self._plan(trial, {}).through(old.steps), CHECK)
                is_taken = running and running.at(choice.planned, choice.route.steps)
                if not is_taken and self.allows(choice.planned, choice.route):
                    return choice
        return None

    def _choice(self, planned: PlannedPoint, purpose: str) -> Choice:
        return Choice(planned, route_of(self._view, planned), purpose)

    def _plan(self, trial: TrialInNeed, point: Point, exact: Sequence[str] = ()) -> PlannedPoint:
        space = self._view.space
        return PlannedPoint(space, point, space.relative, exact, trial.steps, trial.enqueued)

    def _near_last(self, trial: TrialInNeed) -> PlannedPoint:
        """Where to look for an untried point: at the last proposal, or else at the best result."""
        if trial.passed:
            return self._plan(trial, trial.passed[-1])
        best = self._view.best
        return self._plan(trial, {}).through(best.steps if best else {})
