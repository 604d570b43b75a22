"""An engine that follows the trials of a study, in one inferred space."""

from __future__ import annotations

from typing import Any, NamedTuple

from direct_sampler import Direct
from direct_sampler.integration import replaying_search

from .. import _optuna_private
from .._options import GUIDED
from .._space.allowed import WatchedParams, objection_of
from .._space.mapping import PlannedPoint, Point, completed, objection, point_of, route_of
from .._space.running import RunningTrials
from .._space.view import StudyView
from .._trials.parsed import COMPLETE, COST_KEY, FAILED, LOST, OPEN, ParsedTrial
from .._trials.ranges import Choices
from .candidates import CandidatePool
from .placing import Timeline, claimed_point, first_point, unread_axes


def outcome_of(trial: ParsedTrial, is_guided: bool) -> dict[str, Any]:
    """The arguments of `Direct.tell` that a trial's end gives."""
    values = trial.frozen.values if trial.status is COMPLETE else None
    outcome = {
        "value": values[0] if values is not None and len(values) == 1 else values,
        "constraints": _optuna_private.constraints(trial.frozen) or None,
        "pruned": trial.is_pruned,
    }
    if is_guided:
        outcome["cost"] = trial.frozen.system_attrs.get(COST_KEY)
        outcome["intermediate"] = trial.frozen.intermediate_values or None
    return outcome


def _new_engine(view: StudyView) -> Direct:
    """What the user knows is of values, and so says nothing about the axes that are positions."""
    space, allowed, first = view.space, view.options.allowed, PlannedPoint.at(view.space, {})
    dimensions = {name: axis.dimension for name, axis in space.axes.items()}
    plain = {
        name: dimension for name, dimension in dimensions.items() if name not in space.relative
    }
    options = space.options | space.knowledge.engine_arguments(plain)
    if allowed is not None:
        single = {n: first.value(n, asked) for n, asked in space.fixed.items() if n not in plain}

        def is_allowed(params: dict[str, Any]) -> bool:
            values = {n: space.knowledge.handed_out(n, params[n], space.axes[n]) for n in plain}
            return objection_of(allowed, WatchedParams(single | values)) is None

        options["allowed"] = is_allowed
    return replaying_search(dimensions, **options)


class Placement(NamedTuple):
    """A trial that the engine knows of: at its own point with that id, or as an added result."""

    trial: ParsedTrial
    point: Point
    candidate: int | None


class EngineReplay:
    """The engine's view of a study. Workers that have read the same trials have equal replays.

    A trial that ran one of the engine's points is told there, and any other result is added. An
    engine cannot forget, so when a result is replaced or the space changes, a new one is built.
    """

    def __init__(self, view: StudyView) -> None:
        self._view, self._space = view, view.space
        self._tree, self._n_revisions = view.tree, view.tree.n_revisions
        self._outdated = {n for n, trial in view.log.trials.items() if view.is_outdated(trial)}
        self.engine = _new_engine(view)
        self._choices = {
            n: axis for n, axis in self._space.axes.items() if isinstance(axis, Choices)
        }
        self.is_guided = self.engine.variant == GUIDED
        self.placements: dict[int, Placement] = {}
        self.last_position = -1
        # The guided model reads its rows in order, so strict workers must agree on the order.
        self._keeps_order = self.is_guided and view.options.parallel == "strict"
        self._last_claimed = -1
        self.pool = CandidatePool(self.engine, view.options.max_retries)
        self._has_added = False
        # How many of each trial's passed proposals are in the pool.
        self._n_passed: dict[int, int] = {}
        # Points whose result a success may replace: failures, and results from before an edit.
        self._provisional: set[tuple[Any, ...]] = set()
        self._timeline = Timeline(self._space)
        self._n_changes = 0
        # The engine was told something too late, or something that no longer holds.
        self._is_misled = False
        self.catch_up()
        self._is_misled = False  # It has had all the trials at once.

    @property
    def is_current(self) -> bool:
        """False once the engine has been told something that no longer holds."""
        view, tree = self._view, self._view.tree
        return (
            (tree, tree.n_revisions) == (self._tree, self._n_revisions)
            and tree.cut_off <= self._outdated
            and view.space.signatures == self._space.signatures
            and not self._is_misled
        )

    def catch_up(self) -> None:
        """Take in the trials that are new or have changed, in the order of their choice."""
        view, updates = self._view, []
        for number in sorted(set(view.changes[self._n_changes :])):
            trial = view.log.trials[number]
            point = claimed_point(self._space, trial)
            self._timeline.note(trial)
            position = self._timeline.dating(number).position
            may_be_first = self.last_position < 0 or self.pool.held.get(number, (None,))[0] == 0
            if not point and may_be_first and (point := first_point(self._space, trial)):
                position = -1  # Whatever its number: a later trial may have been the quicker.
            updates.append((position, point is None, number, point))
        self._n_changes = len(view.changes)
        updates.sort()
        for position, _, number, point in updates:
            trial = view.log.trials[number]
            self._pass_as(trial)
            if not self._keeps_order or point is None:
                self._place(trial, point)
                continue
            if position > updates[-1][0] - view.options.batch_size:
                self._choose_up_to(position)
            before = self.last_position
            self._place(trial, point)
            # A new point that was chosen before a known one: only a rebuild can put it there.
            self._is_misled |= self.last_position > before and position < self._last_claimed
            self._last_claimed = max(self._last_claimed, position)
        # Only now, because one of Optuna's own retries may still hold or have finished a point.
        for candidate in filter(self.pool.is_free, self.pool.written_off):
            self.pool.settled.add(candidate)
            self.engine.tell(candidate, None)

    def propose(self, running: RunningTrials, is_strict: bool) -> tuple[int, Point] | None:
        """The engine's next point with its id; None if it has none, or a strict one must wait."""
        self._settle_passed(running)
        # Where a result can answer for other points, the engine must see it before it goes on.
        is_plain = self._view.inference.is_uniform and not (self.is_guided or self._has_added)
        candidate = self.pool.next(is_strict, may_prefetch=is_plain)
        if candidate is None:
            return None
        self.last_position, params = max(self.last_position, candidate.id), candidate.params
        indices = {
            n: axis.coordinate_of(axis.key_of(params[n])) for n, axis in self._choices.items()
        }
        return candidate.id, params | indices

    def unmoved_names(self, candidate: int, point: Point) -> list[str]:
        """Where a lost trial got the very coordinate, as it did from earlier releases."""
        steps = self.pool.losses[candidate][0].steps if candidate in self.pool.losses else {}
        return [name for name, (_, key) in steps.items() if point.get(name) == key]

    def _reserve(self, point: Point) -> int:
        candidate = self.engine.reserve(self._params(point)).id
        self.last_position = max(self.last_position, candidate)
        return candidate

    def _params(self, point: Point) -> dict[str, Any]:
        return point | {name: axis.values[point[name]] for name, axis in self._choices.items()}

    def _settle_passed(self, running: RunningTrials) -> None:
        """Answer each passed proposal with the result of its values, or hand it out again."""
        for candidate, point in list(self.pool.passed.items()):
            planned = PlannedPoint.at(self._space, point)
            route = route_of(self._view, planned)
            if self.pool.is_free(candidate):
                if route.result is not None:
                    self._tell(candidate, point, route.result)
                elif objection(self._view, planned, route) is not None:
                    self.pool.settled.add(candidate)
                    self.engine.tell(candidate, None)
                elif running.at(planned, route.steps):
                    continue
                else:
                    self.pool.let_go(candidate)
            del self.pool.passed[candidate]

    def _pass_as(self, trial: ParsedTrial) -> None:
        """Pass over the proposals that this trial's worker did."""
        claim = trial.claim
        if claim is not None and claim.passed and claim.search in self._space.signatures:
            for point in claim.passed[self._n_passed.get(trial.number, 0) :]:
                self.pool.passed[self._reserve(point)] = point
            self._n_passed[trial.number] = len(claim.passed)

    def _choose_up_to(self, position: int) -> None:
        """Choose the points before `position` whose claims were missed or withdrawn."""
        self.engine.parallel = "strict"
        skipped = []
        while self.last_position < position - 1 and (candidate := self.engine.ask()):
            skipped.append(candidate)
            self.last_position = max(self.last_position, candidate.id)
        for candidate in skipped:
            self.engine.release(candidate)

    def _place(self, trial: ParsedTrial, point: Point | None) -> None:
        """`point` is the engine's point that the trial stands for, if any."""
        held, held_point = self.pool.held.pop(trial.number, (None, None))
        self.placements.pop(trial.number, None)
        if point is not None:
            candidate = held if held is not None and point == held_point else self._reserve(point)
            if trial.status is OPEN:
                self.pool.held[trial.number] = candidate, point
            elif trial.status is LOST:
                self.pool.losses.setdefault(candidate, []).append(trial)
                self.pool.let_go(candidate)
            shown = self._successor_of(trial, point) or trial
            self.placements[trial.number] = Placement(shown, point, candidate)
            if trial.status in (COMPLETE, FAILED):
                self._tell(candidate, point, shown)
        elif trial.status in (COMPLETE, FAILED):
            self._add(trial)
        self.pool.let_go(held)

    def _tell(self, candidate: int, point: Point, trial: ParsedTrial) -> None:
        self._note_result(point, trial)
        self.engine.tell(
            candidate, inactive=unread_axes(self._view, trial), **outcome_of(trial, self.is_guided)
        )
        self.pool.settled.add(candidate)

    def _add(self, trial: ParsedTrial) -> None:
        known = point_of(self._space, trial)
        if not known:
            return
        unread, point = unread_axes(self._view, trial), completed(self._space, known)
        if not trial.is_whole and len(known) < len(point):
            return  # It may have failed before it got to the others.
        if self._successor_of(trial, point) is not None:
            return
        self._note_result(point, trial)
        self.placements[trial.number] = Placement(trial, point, None)
        first_round = self._timeline.dating(trial.number).round + 1
        params = {name: value for name, value in self._params(point).items() if name not in unread}
        n_results, self._has_added = self.engine.n_evaluations, True
        self.engine.add(params, from_round=first_round, **outcome_of(trial, self.is_guided))
        # The twelve variants would have divided around it in a round that has begun without it.
        is_late = self.engine.round >= first_round and self.engine.n_evaluations > n_results
        self._is_misled |= is_late and trial.status is COMPLETE and not self.is_guided

    def _is_provisional(self, trial: ParsedTrial) -> bool:
        return trial.status is FAILED or self._view.is_outdated(trial)

    def _successor_of(self, trial: ParsedTrial, point: Point) -> ParsedTrial | None:
        """The trial that has since succeeded at the point of a failed or outdated one."""
        if not self._is_provisional(trial):
            return None
        result = route_of(self._view, PlannedPoint.at(self._space, point)).result
        return result if result and result is not trial and result.status is COMPLETE else None

    def _note_result(self, point: Point, trial: ParsedTrial) -> None:
        """Notice a result that replaces one which the engine has."""
        if self._is_provisional(trial) or trial.status is LOST:
            self._provisional.add(tuple(point.values()))
        elif self._provisional:
            self._is_misled |= tuple(point.values()) in self._provisional
