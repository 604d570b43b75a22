"""An engine that follows the trials of a study, in one box."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from direct_sampler import Candidate, Direct

from .. import _host
from .._options import GUIDED
from .._study.record import StudyRecord
from .._study.runs import Fate, Run
from .aims import aim_at, locate
from .engines import new_engine
from .placing import claimed_point, completed, opening_point, real_point, unread_axes
from .rivals import Rivals
from .timeline import Timeline

Point = dict[str, Any]
# A named variant's points are fetched and told so many at a time,
# as each call of the engine has a cost.
_PREFETCH = 32


def outcome_of(run: Run) -> dict[str, Any]:
    """The arguments of `Direct.tell` that a trial's end gives."""
    values = run.trial.values if run.fate is Fate.COMPLETE else None
    return {
        "value": values[0] if values is not None and len(values) == 1 else values,
        "constraints": _host.constraints(run.trial) or None,
        "pruned": run.is_pruned,
    }


class Entry(NamedTuple):
    """A trial that the engine knows of: at its own point with that id, or as an added result."""

    run: Run
    point: Point
    candidate: int | None


class Hold(NamedTuple):
    """One of the engine's points, with its id, while an open trial has it."""

    point: Point
    candidate: int


class Replica:
    """The engine's view of a study. Workers that have read the same trials have equal replicas.

    A trial that ran one of the engine's points is told there, and any other result is added. An
    engine cannot forget, so when a result is replaced or the box changes, a new replica is built.
    """

    def __init__(self, record: StudyRecord, is_strict: bool) -> None:
        self._record = record
        self._tree, self._n_revisions = record.tree, record.tree.n_revisions
        self.signature = record.box.signature
        space = {name: axis.dimension for name, axis in record.box.axes.items()}
        self.engine = new_engine(space, record.options)
        self.entries: dict[int, Entry] = {}
        self.last_position = -1
        # The candidates that were lost more than `max_retries` times, and count as failed.
        self.written_off: set[int] = set()
        # The engine was told something too late, or something that no longer holds.
        self.is_misled = False
        self._has_added = False
        self.variant = self.engine.variant
        self._is_guided = self.variant == GUIDED
        # The guided model reads its rows in order, so strict workers must agree on the order.
        self._keeps_order = is_strict and self._is_guided
        self._last_claimed = -1
        # The candidates that open trials hold, and those that have a result.
        self._holds: dict[int, Hold] = {}
        self._settled: set[int] = set()
        self._losses: Counter[int] = Counter()
        # Points of the current round that the engine has given, and no trial has been offered.
        self._fetched: deque[Candidate] = deque()
        # Plain results that the engine need not know before its next point, by candidate.
        self._untold: dict[int, float] = {}
        # Proposals that no trial ran, until it is known whether another's result answers them.
        self._passed: dict[int, Point] = {}
        self._n_passed: dict[int, int] = {}
        # Points whose result a success may replace: failures, and results from before an edit.
        self._provisional: set[tuple[Any, ...]] = set()
        self._timeline = Timeline(self.signature)
        self.follow(run for _, run in sorted(record.runs.items()))
        self.is_misled = False

    @property
    def is_current(self) -> bool:
        """False once the engine has been told something that no longer holds."""
        tree = self._record.tree
        is_same = tree is self._tree and tree.n_revisions == self._n_revisions
        return is_same and not self.is_misled and self.signature == self._record.box.signature

    def follow(self, runs: Iterable[Run]) -> None:
        """Take in trials that are new or have changed, given in order of number."""
        updates = []
        for run in runs:
            point = claimed_point(self._record, run)
            updates.append(
                (self._timeline.note(run).position, point is None, run.number, run, point)
            )
        updates.sort()
        last_round_start = updates[-1][0] - self._record.options["batch_size"] if updates else 0
        for position, _, _, run, point in updates:
            self._pass_as(run)
            if not self._keeps_order or point is None:
                self._apply(run, point)
                continue
            if position > last_round_start:
                self._catch_up_to(position)
            before = self.last_position
            self._apply(run, point)
            # A new point that was chosen before a known one: only a rebuild can put it there.
            self.is_misled |= self.last_position > before and position < self._last_claimed
            self._last_claimed = max(self._last_claimed, position)
        # Only now, because one of Optuna's own retries may still hold or have finished a point.
        for candidate in self.written_off - self._settled if self.written_off else ():
            if self._is_free(candidate):
                self._settled.add(candidate)
                with suppress(ValueError):  # An added result is there.
                    self.engine.tell(candidate, None)

    def propose(self, is_strict: bool) -> Candidate | None:
        """The engine's next point; None if it has none, or a strict one must wait."""
        # Where a result can answer for other points, the engine must see it before it goes on.
        is_plain = self._record.survey.is_uniform and not self._has_added
        if not is_plain:
            self._give_back()
        elif not (self._fetched or self._is_guided):
            self._fetched.extend(self._informed_engine("strict").ask_batch(_PREFETCH))
        while self._fetched:
            candidate = self._fetched.popleft()
            if self._is_free(candidate.id) and candidate.id not in self._passed:
                return candidate
        return self._informed_engine("strict" if is_strict else "eager").ask()

    def hold(self, run_number: int, candidate: int, point: Point) -> None:
        """Note a proposal that a trial of this process is about to claim."""
        self._holds[run_number] = Hold(point, candidate)
        self.last_position = max(self.last_position, candidate)

    def withdraw(self, run_number: int) -> None:
        held = self._holds.pop(run_number, None)
        if held is not None:
            self._let_go(held.candidate)

    def pass_over(self, candidate: int, point: Point) -> None:
        self._passed[candidate] = point
        self.last_position = max(self.last_position, candidate)

    def settle_passed(self, rivals: Rivals) -> None:
        """Answer each passed proposal with the result of its values, or hand it out again."""
        for candidate, point in list(self._passed.items()):
            aim = aim_at(self._record, point)
            spot = locate(self._record, aim)
            if self._is_free(candidate):
                if spot.result is not None:
                    self._tell(candidate, point, spot.result)
                elif rivals.at(aim, spot.plan):
                    continue
                else:
                    self._give_back(candidate)
            del self._passed[candidate]

    def position_of(self, candidate: int | None) -> int:
        """Where a point about to be claimed comes in the order of choice."""
        return candidate if self._is_guided and candidate is not None else self.last_position

    def _pass_as(self, run: Run) -> None:
        """Pass over the proposals that this trial's worker did."""
        if run.claim is not None and run.claim.passed and run.claim.search == self.signature:
            for point in run.claim.passed[self._n_passed.get(run.number, 0) :]:
                self.pass_over(self.engine.reserve(point).id, point)
            self._n_passed[run.number] = len(run.claim.passed)

    def _catch_up_to(self, position: int) -> None:
        """Choose the points before `position` whose claims were missed or withdrawn."""
        self.engine.parallel = "strict"
        skipped = []
        while self.last_position < position - 1 and (candidate := self.engine.ask()):
            skipped.append(candidate)
            self.last_position = max(self.last_position, candidate.id)
        for candidate in skipped:
            self.engine.release(candidate)

    def _apply(self, run: Run, point: Point | None) -> None:
        """`point` is the engine's point that the trial stands for, if any."""
        old = self._holds.pop(run.number, None)
        self.entries.pop(run.number, None)
        may_open = self.last_position < 0 or (old is not None and old.candidate == 0)
        if point is None and may_open and run.fate is not Fate.LOST:
            point = opening_point(self._record, run)
        if point is None:
            if run.fate in (Fate.COMPLETE, Fate.FAILED):
                self._add(run)
        else:
            candidate = old.candidate if old and old.point == point else None
            if candidate is None:
                candidate = self.engine.reserve(point).id
            self.last_position = max(self.last_position, candidate)
            self.entries[run.number] = Entry(run, point, candidate)
            if run.fate is Fate.OPEN:
                self._holds[run.number] = Hold(point, candidate)
            elif run.fate is Fate.LOST:
                self._losses[candidate] += 1
                self._let_go(candidate)
            elif (success := self._successor_of(run, point)) is not None:
                self.entries[run.number] = Entry(success, point, candidate)
                self._tell(candidate, point, success)
            else:
                self._tell(candidate, point, run)
        if old is not None:
            self._let_go(old.candidate)

    def _tell(self, candidate: int, point: Point, run: Run) -> None:
        self._note(point, run)
        outcome, unread = outcome_of(run), unread_axes(self._record, run)
        is_plain = run.fate is Fate.COMPLETE and not (unread or outcome["constraints"])
        if is_plain and self._fetched and not self._has_added and candidate not in self._settled:
            self._untold[candidate] = outcome["value"]
        else:
            with suppress(ValueError):  # A repeat has another value: the first one stands.
                self._informed_engine().tell(candidate, inactive=unread, **outcome)
        self._settled.add(candidate)

    def _informed_engine(self, parallel: str | None = None) -> Direct:
        if self._untold:
            ids = sorted(self._untold)
            self.engine.tell_array(ids, [self._untold.pop(candidate) for candidate in ids])
        if parallel is not None:
            self.engine.parallel = parallel
        return self.engine

    def _add(self, run: Run) -> None:
        record = self._record
        known = real_point(record, run)
        if not known:
            return
        unread, point = unread_axes(record, run), completed(record, known)
        if not run.is_whole and len(known) < len(point):
            return  # It may have failed before it got to the others.
        if self._successor_of(run, point) is not None:
            return
        self._note(point, run)
        self.entries[run.number], self._has_added = Entry(run, point, None), True
        first_round = self._timeline.stamp_of(run.number).round + 1
        params = {name: at for name, at in point.items() if name not in unread}
        with suppress(ValueError):  # A repeat has another value: the first one stands.
            self._informed_engine().add(params, from_round=first_round, **outcome_of(run))
            is_late = self.engine.round >= first_round and not self._is_guided
            self.is_misled |= is_late and run.fate is Fate.COMPLETE

    def _is_provisional(self, run: Run) -> bool:
        return run.fate is not Fate.COMPLETE or self._record.is_outdated(run)

    def _successor_of(self, run: Run, point: Point) -> Run | None:
        """The trial that has since succeeded at the point of a failed or outdated one."""
        if not self._is_provisional(run):
            return None
        result = locate(self._record, aim_at(self._record, point)).result
        is_success = result is not None and result is not run and result.fate is Fate.COMPLETE
        return result if is_success else None

    def _note(self, point: Point, run: Run) -> None:
        """Notice a result that replaces one which the engine has."""
        if self._is_provisional(run):
            self._provisional.add(tuple(point.values()))
        elif self._provisional:
            self.is_misled |= tuple(point.values()) in self._provisional

    def _is_free(self, candidate: int) -> bool:
        if candidate in self._settled:
            return False
        return all(held.candidate != candidate for held in self._holds.values())

    def _let_go(self, candidate: int) -> None:
        if not self._is_free(candidate):
            return
        if self._losses[candidate] > self._record.max_retries:
            self.written_off.add(candidate)
        else:
            self._give_back(candidate)

    def _give_back(self, *candidates: int) -> None:
        """Have the engine hand these out again, and after them those that were fetched early."""
        fetched = [c.id for c in self._fetched if self._is_free(c.id) and c.id not in self._passed]
        self._fetched.clear()
        for candidate in (*candidates, *fetched):
            with suppress(ValueError):  # An added result is there.
                self.engine.release(candidate)
