"""An engine that follows the trials in a storage, for one set of options and one space."""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import Enum, auto
from typing import Any, NamedTuple

from optuna.trial import FrozenTrial, TrialState

from direct_sampler import Direct

from ._attributes import Claim, read
from ._distributions import count_values, to_dimension
from ._host import constraints
from ._reader import Reader, Reading


class Fate(Enum):
    # Running, queued, or about to be retried by Optuna.
    OPEN = auto()
    # Ended without a word on its point.
    LOST = auto()
    FINISHED = auto()


class _Hold(NamedTuple):
    candidate: int
    point: dict[str, Any]
    is_own: bool


class Replica:
    def __init__(
        self, reader: Reader, options: dict[str, Any], max_retries: int, is_strict: bool
    ) -> None:
        self.reader = reader
        space = {name: to_dimension(axis) for name, axis in reader.axes.items()}
        self.engine = Direct(space, **options)
        # Set when the engine has gone a way that the storage no longer supports.
        self.is_stale = False
        self.last_position = -1
        self._max_retries = max_retries
        self._is_guided = self.engine.variant == "guided"
        # The guided model reads its rows in order, so strict workers must agree on the order.
        self._keeps_order = is_strict and self._is_guided
        self._round_width: int = options["batch_size"]
        self._last_claimed = -1
        self._size = math.prod(min(count_values(axis), 1e9) for axis in reader.axes.values())
        self._is_finite = all(count_values(axis) < math.inf for axis in reader.axes.values())
        self._is_conditional = False
        self._holds: dict[int, _Hold] = {}
        self._settled: set[int] = set()
        self._losses: Counter[int] = Counter()
        self._lost_trials: set[int] = set()
        self._written_off: set[int] = set()
        # The round and position of each own trial, which date the outside trials between them.
        self._own_numbers: list[int] = []
        self._stamps: dict[int, tuple[int, int]] = {}

    def follow(self, trials: Iterable[FrozenTrial], fate_of: Callable[[FrozenTrial], Fate]) -> None:
        """Take in trials that are new or may have changed, given in order of number."""
        updates = []
        for trial in trials:
            claim = read(trial, Claim)
            reading = self.reader.read(trial, claim)
            if claim and reading and reading.is_own:
                if trial.number not in self._stamps:
                    insort(self._own_numbers, trial.number)
                self._stamps[trial.number] = claim.round, claim.position
                rank = claim.position, 0
            elif reading or trial.number in self._holds:
                rank = self._stamp_before(trial.number)[1], 1
            else:
                continue
            updates.append((rank, trial.number, trial, reading))
        updates.sort(key=lambda update: update[:2])
        for (position, is_outside), _, trial, reading in updates:
            is_ordered = self._keeps_order and not is_outside
            if is_ordered and position > updates[-1][0][0] - self._round_width:
                self._catch_up_to(position)
            before = self.last_position
            self._apply(trial, reading, fate_of(trial))
            if is_ordered:
                # A new point that was chosen before a known one: only a rebuild can put it there.
                self.is_stale |= self.last_position > before and position < self._last_claimed
                self._last_claimed = max(self._last_claimed, position)
        # Only now, because one of Optuna's own retries may still hold or have finished a point.
        for candidate in self._written_off:
            if self._is_orphaned(candidate):
                self.engine.tell(candidate, None)
                self._settled.add(candidate)
        self._written_off.clear()

    def hold(self, number: int, candidate: int, point: dict[str, Any], is_own: bool) -> None:
        self._holds[number] = _Hold(candidate, point, is_own)
        self.last_position = max(self.last_position, candidate)

    def position_of(self, candidate: int | None) -> int:
        """Where a point about to be claimed comes in the order of choice."""
        if candidate is None:
            return self.last_position + 1
        return candidate if self._is_guided else self.last_position

    def is_holding(self, number: int) -> bool:
        return number in self._holds

    def rivals(self, number: int) -> list[int] | None:
        """The other open trials at this trial's point; None if the point has a result."""
        if number not in self._holds:
            return []
        mine = self._holds[number].candidate
        if mine in self._settled:
            return None
        return [n for n, hold in self._holds.items() if hold.candidate == mine and n != number]

    def may_be_exhausted(self, n_trials: int) -> bool:
        return self._is_finite and (self._is_conditional or n_trials >= self._size)

    def _catch_up_to(self, position: int) -> None:
        """Choose the points before `position` whose claims were missed or withdrawn."""
        self.engine.parallel = "strict"
        skipped = []
        while self.last_position < position - 1 and (candidate := self.engine.ask()):
            skipped.append(candidate)
            self.last_position = max(self.last_position, candidate.id)
        for candidate in skipped:
            self.engine.release(candidate)

    def _stamp_before(self, number: int) -> tuple[int, int]:
        index = bisect_left(self._own_numbers, number)
        return self._stamps[self._own_numbers[index - 1]] if index else (0, -1)

    def _apply(self, trial: FrozenTrial, reading: Reading | None, fate: Fate) -> None:
        number = trial.number
        if fate is Fate.LOST and number in self._lost_trials:
            return
        if fate is Fate.LOST and reading and not reading.is_own:
            reading = None
        old = self._holds.pop(number, None)
        if old and reading and old.point == reading.point:
            self._holds[number] = old._replace(is_own=reading.is_own)
        elif reading and len(reading.point) == len(self.reader.axes):
            with suppress(ValueError):  # The point lies outside the space.
                candidate = self.engine.reserve(reading.point)
                self.hold(number, candidate.id, reading.point, reading.is_own)
        new = self._holds.get(number)
        if fate is not Fate.OPEN:
            self._holds.pop(number, None)
        if reading and fate is Fate.FINISHED:
            self._record(trial, reading, new)
        elif new and fate is Fate.LOST:
            self._lost_trials.add(number)
            self._losses[new.candidate] += 1
        for hold in (old, new):
            if hold:
                self._free_if_orphaned(hold)

    def _record(self, trial: FrozenTrial, reading: Reading, hold: _Hold | None) -> None:
        value = trial.value if trial.state == TrialState.COMPLETE else None
        details: dict[str, Any] = {
            "constraints": constraints(trial) or None,
            "pruned": trial.state == TrialState.PRUNED,
            "inactive": reading.inactive,
        }
        self._is_conditional |= bool(reading.inactive)
        # The engine refuses a point outside its space, and a repeat that has another value.
        with suppress(ValueError):
            if hold and reading.is_own:
                self.engine.tell(hold.candidate, value, **details)
            else:
                first_round = self._stamp_before(trial.number)[0] + 1
                self.engine.add(reading.point, value, from_round=first_round, **details)
                is_late = self.engine.round >= first_round and not self._is_guided
                self.is_stale |= is_late and value is not None
        if hold:
            self._settled.add(hold.candidate)

    def _is_orphaned(self, candidate: int) -> bool:
        holds = self._holds.values()
        return candidate not in self._settled and all(h.candidate != candidate for h in holds)

    def _free_if_orphaned(self, hold: _Hold) -> None:
        candidate = hold.candidate
        if not self._is_orphaned(candidate):
            return
        if not hold.is_own:
            self.is_stale = True  # The search never wanted this point, so it is not handed out.
        elif self._losses[candidate] <= self._max_retries:
            self.engine.release(candidate)
        else:
            self._written_off.add(candidate)
