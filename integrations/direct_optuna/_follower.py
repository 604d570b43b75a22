"""Keeps one study's space and engine in step with its storage, reading only what changed."""

from __future__ import annotations

from bisect import bisect_left
from copy import copy
from datetime import datetime
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from . import _host
from ._attributes import Claim, Verdict, read
from ._processes import is_dead
from ._reader import Reader
from ._replica import Fate, Replica
from ._space_tracker import SpaceTracker

# Optuna fails a stale trial first and queues its retry a moment later.
_RETRY_GRACE_SECONDS = 5


class Follower:
    def __init__(
        self,
        options: dict[str, Any],
        declared: dict[str, BaseDistribution],
        max_retries: int,
        is_strict: bool,
    ) -> None:
        self.options = options
        self._declared, self._max_retries, self._is_strict = declared, max_retries, is_strict
        self.forget()

    def forget(self) -> None:
        """Drop all that was read; the next `sync` reads it again."""
        self.tracker = SpaceTracker(self._declared)
        self.trials: list[FrozenTrial] = []
        # None while the space has no axis.
        self.replica: Replica | None = None
        self._revision = -1
        self._open: set[int] = set()
        # Running trials whose worker was gone before the storage was last read.
        self._abandoned: set[int] = set()
        self._seen_off_claim: set[int] = set()
        self._n_seen = 0
        self._landmark: tuple[int, datetime | None] | None = None

    @property
    def is_current(self) -> bool:
        return self._revision == self.tracker.revision

    def trial(self, number: int) -> FrozenTrial | None:
        trials = self.trials
        if number < len(trials) and trials[number].number == number:
            return trials[number]
        index = bisect_left(trials, number, key=lambda trial: trial.number)  # There is a gap.
        return trials[index] if index < len(trials) and trials[index].number == number else None

    def open_trials(self, study: Study) -> list[FrozenTrial]:
        trials = filter(None, map(self.trial, sorted(self._open)))
        return [trial for trial in trials if self._fate(study, trial) is Fate.OPEN]

    def sync(
        self,
        study: Study,
        ending: tuple[int, TrialState, Any] | None = None,
        skip: int | None = None,
    ) -> None:
        """Catch up with the storage.

        `ending` is a trial's number, state and values, just before they are stored. `skip` is
        a trial with nothing new in it.
        """
        self._read(study)
        while self._needs_second_look(study, skip):
            self._read(study)
        if ending is not None:
            self._end_early(*ending)
        changed, fates = [], {}
        for number in sorted(self._open):
            trial = None if number == skip else self.trial(number)
            # A trial that has only just begun says nothing yet.
            if trial and (trial.system_attrs or trial.params or trial.state.is_finished()):
                changed.append(trial)
                fates[number] = self._fate(study, trial)
                self.tracker.observe(trial)
        if changed and self.replica is not None and self.is_current:
            self.replica.follow(changed, lambda trial: fates[trial.number])
        if not self.is_current or (self.replica is not None and self.replica.is_stale):
            self._rebuild(study)
            if self._needs_second_look(study, skip):  # The new reader may see what the old did not.
                return self.sync(study, ending, skip)
        for trial in changed:
            if fates[trial.number] is not Fate.OPEN and trial.state.is_finished():
                self._open.remove(trial.number)
                self._landmark = trial.number, trial.datetime_start

    def _read(self, study: Study) -> None:
        trials = self.trials = _host.refreshed_trials(study, self.trials, self._open)
        if self._landmark is not None:
            number, started = self._landmark
            known = self.trial(number)
            if known is None or known.datetime_start != started:
                self.forget()  # The study was deleted, and another has its id.
                self.trials = trials
        n_trials = trials[-1].number + 1 if trials else 0
        self._open.update(range(self._n_seen, n_trials))
        self._n_seen = n_trials

    def _needs_second_look(self, study: Study, skip: int | None) -> bool:
        """Whether a running trial newly looks abandoned, or off its claim.

        A read takes time. A worker may finish and leave meanwhile, and a trial's parameters may
        be newer than its claim.
        """
        n_before = len(self._abandoned) + len(self._seen_off_claim)
        for number in self._open - self._abandoned:
            trial = None if number == skip else self.trial(number)
            if trial is None or trial.state != TrialState.RUNNING:
                continue
            claim = read(trial, Claim)
            # With a heartbeat, Optuna finds the dead itself, and may retry them.
            if claim and is_dead(claim.worker) and not _host.has_heartbeat(study):
                self._abandoned.add(number)
            reading = trial.params and self.replica and self.replica.reader.read(trial, claim)
            if reading and not reading.is_own:
                self._seen_off_claim.add(number)
        return len(self._abandoned) + len(self._seen_off_claim) > n_before

    def _rebuild(self, study: Study) -> None:
        reader, replica = Reader(self.options, self.tracker), None
        if reader.axes:
            replica = Replica(reader, self.options, self._max_retries, self._is_strict)
            replica.follow(self.trials, lambda trial: self._fate(study, trial))
        self.replica, self._revision = replica, self.tracker.revision

    def _end_early(self, number: int, state: TrialState, values: Any) -> None:
        trial = self.trial(number)
        if trial is not None:
            ended = copy(trial)
            ended.state, ended.values = state, values
            self.trials[bisect_left(self.trials, number, key=lambda t: t.number)] = ended

    def _fate(self, study: Study, trial: FrozenTrial) -> Fate:
        if trial.state in (TrialState.COMPLETE, TrialState.PRUNED):
            return Fate.FINISHED
        if trial.state != TrialState.FAIL:
            return Fate.LOST if trial.number in self._abandoned else Fate.OPEN
        verdict = read(trial, Verdict)
        if verdict is not None:
            return Fate.LOST if verdict.lost else Fate.FINISHED
        if read(trial, Claim) is None:
            return Fate.FINISHED
        # No sampler saw this trial end, so its heartbeat stopped.
        age = datetime.now() - (trial.datetime_complete or datetime.min)
        is_fresh = abs(age.total_seconds()) < _RETRY_GRACE_SECONDS
        return Fate.OPEN if is_fresh and self._awaits_retry(study, trial) else Fate.LOST

    def _awaits_retry(self, study: Study, trial: FrozenTrial) -> bool:
        later = (t for t in reversed(self.trials) if t.number > trial.number)
        is_queued = any(trial.number in t.system_attrs.get("retry_history", ()) for t in later)
        return not is_queued and _host.retries_stale_trials(study)
