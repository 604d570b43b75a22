"""Keeps the tree and the box of one study in step with its storage, reading only what changed."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from copy import copy
from datetime import datetime
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _host
from .box import SearchBox, SpaceSurvey
from .claims import Claim, read_claim
from .fates import fate_of
from .liveness import is_dead
from .ranges import Choices, Key, Range, Steps
from .runs import Fate, Run
from .tree import QuestionTree


class Ending(NamedTuple):
    """A trial's outcome, just before Optuna stores it."""

    number: int
    state: TrialState
    values: Sequence[float] | None


class StudyRecord:
    """All that the trials of a study say. It follows from the storage, and can be read anew."""

    def __init__(
        self, options: dict[str, Any], declared: dict[str, BaseDistribution], max_retries: int
    ) -> None:
        self.options, self.max_retries, self._declared = options, max_retries, declared
        # The first trial of the latest optimize call: the objective may have been edited before.
        self.call_start = 0
        # The digest of that call's objective.
        self.source: str | None = None
        self.forget()

    def forget(self) -> None:
        self.tree = QuestionTree(self.max_retries)
        self.survey = SpaceSurvey(self.options, self._declared)
        self.runs: dict[int, Run] = {}
        self.open: dict[int, Run] = {}
        # The runs that are new since the engine last took them, by number.
        self.news: dict[int, Run] = {}
        # The claims and steps of trials that this process saw through, so as not to parse them.
        self.served: dict[int, tuple[Claim, Steps]] = {}
        self.best: Run | None = None
        self._best_loss = math.inf, math.inf
        # The trials that some worker has stopped waiting for.
        self.given_up: set[int] = set()
        # Running trials whose worker was gone before the storage was last read.
        self._orphans: set[int] = set()
        self.unmarked_orphans: list[int] = []
        self._trials: list[FrozenTrial] = []
        self._unfinished: set[int] = set()
        self._n_seen = 0
        # The number and start of the first trial, which tell this study from a namesake.
        self._landmark: tuple[int, datetime] | None = None
        self._expected: tuple[SearchBox | None, int] = None, -1
        self._may_expect_more = False

    @property
    def box(self) -> SearchBox:
        return self.survey.box

    def sync(self, study: Study, ending: Ending | None = None, skip: int | None = None) -> bool:
        """Catch up with the storage, but for the trial `skip`. True if anything was new."""
        tree = self.tree
        self._read(study)
        # A read takes time, in which a worker may finish its trial and leave.
        while self._finds_orphans(skip):
            self._read(study)
        has_news = self.tree is not tree
        self.tree.since = max(self.tree.last_edit, self.call_start)
        last = skip if ending is None else ending.number
        for number in sorted(self._unfinished):
            if number != last and (trial := self._trial(number)) is not None:
                has_news |= self._take_in(study, trial)
        if ending is not None and ending.number in self._unfinished:
            trial = copy(self._trial(ending.number))
            if trial is not None:
                trial.state, trial.values = ending.state, ending.values and list(ending.values)
                has_news |= self._take_in(study, trial)
        self._spread_edits()
        return has_news

    def has_finished(self, number: int) -> bool:
        return number < self._n_seen and number not in self._unfinished

    def last_claim(self) -> Claim | None:
        claims = (run.claim for _, run in sorted(self.runs.items(), reverse=True))
        return next((claim for claim in claims if claim and claim.options), None)

    def source_since(self) -> int:
        """The first trial after the last change of the objective's code that is known."""
        older = (
            number
            for number, run in self.runs.items()
            if number < self.call_start
            and run.claim
            and run.claim.source not in (None, self.source)
        )
        return max(older, default=-1) + 1 if self.source else 0

    def loss_of(self, run: Run) -> tuple[float, float]:
        """Ranks completed trials: by their violation, and then by their first objective."""
        direction = self.options["direction"]
        is_maximised = (direction if isinstance(direction, str) else direction[0]) == "maximize"
        violation = sum([g for g in _host.constraints(run.trial) if g > 0])
        return violation, -run.trial.values[0] if is_maximised else run.trial.values[0]

    def is_outdated(self, run: Run) -> bool:
        """Whether the objective has probably gained a parameter since this trial."""
        shapes = self.survey.shapes
        if run.number in self.tree.cut_off:
            return True
        return shapes.n_outdated > 0 and run.is_whole and shapes.is_outdated(run.steps)

    def _step(self, name: str, trial: FrozenTrial, claim: Claim | None) -> tuple[Range, Key]:
        asked = self.survey.searched_range(name, trial.distributions[name])
        value = trial.params[name]
        if claim is not None and claim.point and isinstance(asked, Choices):
            # A storage takes True for 1, and only the claim knows which the objective got.
            index = claim.point.get(name)
            if type(index) is int and index < asked.count and asked.values[index] == value:
                value = asked.values[index]
        key = asked.key_of(value)
        return asked.only(key) if claim and self._is_pinned(name, trial, claim) else asked, key

    def _is_pinned(self, name: str, trial: FrozenTrial, claim: Claim) -> bool:
        if name in claim.pinned:
            return True
        # A trial lists its last pinned parameters only when it ends.
        return name in self.survey.pinned and not trial.state.is_finished()

    def _trial(self, number: int) -> FrozenTrial | None:
        trials = self._trials
        if number < len(trials) and trials[number].number == number:
            return trials[number]
        index = bisect_left(trials, number, key=lambda trial: trial.number)  # There is a gap.
        return trials[index] if index < len(trials) and trials[index].number == number else None

    def _read(self, study: Study) -> None:
        trials = self._trials = _host.all_trials(study)
        if self._landmark is not None:
            number, started = self._landmark
            known = self._trial(number)
            if known is None or known.datetime_start != started:
                self.forget()  # The study was deleted, and another has its id.
                self._trials = trials
                self.call_start = min(self.call_start, max(len(trials) - 1, 0))
        if self._landmark is None and trials and trials[0].state != TrialState.WAITING:
            started_at = trials[0].datetime_start
            self._landmark = None if started_at is None else (trials[0].number, started_at)
        n_trials = trials[-1].number + 1 if trials else 0
        self._unfinished.update(range(self._n_seen, n_trials))
        self._n_seen = max(self._n_seen, n_trials)

    def _finds_orphans(self, skip: int | None) -> bool:
        n_before = len(self._orphans)
        for number in self._unfinished:
            trial = None if number == skip or number in self._orphans else self._trial(number)
            if trial is not None and trial.state == TrialState.RUNNING and trial.system_attrs:
                claim = read_claim(trial)
                if claim is not None and is_dead(claim.worker):
                    self._orphans.add(number)
                    self.unmarked_orphans.append(number)
        return len(self._orphans) > n_before

    def _take_in(self, study: Study, trial: FrozenTrial) -> bool:
        """Whether the trial has changed since it was last taken in."""
        number, state, old = trial.number, trial.state, self.runs.get(trial.number)
        if state == TrialState.RUNNING and not (trial.system_attrs or trial.params):
            return False  # It has only just begun.
        if state == TrialState.RUNNING and old is not None and old.fate is Fate.LOST:
            return False
        served = self.served.pop(number, None) if state == TrialState.COMPLETE else None
        claim = read_claim(trial) if served is None else served[0]
        fate = fate_of(study, trial, claim, number in self._orphans, self._trials)
        if fate is not Fate.OPEN and state.is_finished():
            self._unfinished.remove(number)
        if old is not None and old.fate is fate:
            is_same = (old.claim, len(old.steps)) == (claim, len(trial.params))
            if fate is not Fate.OPEN or (is_same and old.trial.state == state):
                return False
        if claim is not None:
            self.survey.note_order(number, claim.order, claim.point or {})
            self.given_up.update(claim.given_up)
        steps, n_ordered = (
            self._steps(trial, claim) if served is None else (served[1], len(served[0].order))
        )
        self._enter(Run(number, trial, claim, fate, steps, n_ordered, _host.enqueued_params(trial)))
        return True

    def _enter(self, run: Run) -> None:
        self.runs[run.number] = self.news[run.number] = run
        if run.fate is Fate.OPEN:
            self.open[run.number] = run
        else:
            self.open.pop(run.number, None)
        if run.steps or run.fate is not Fate.OPEN:
            self.tree.add(run)
            self.survey.note(run, self.tree.edits.get(run.number, ()))
        if run.fate is Fate.COMPLETE:
            loss = self.loss_of(run)
            if self.best is None or loss < self._best_loss:
                self.best, self._best_loss = run, loss

    def _steps(self, trial: FrozenTrial, claim: Claim | None) -> tuple[Steps, int]:
        known = [name for name in claim.order if name in trial.params] if claim else []
        names = known + self.survey.in_order(trial.params.keys() - known)
        return {name: self._step(name, trial, claim) for name in names}, len(known)

    def _spread_edits(self) -> None:
        """Tell the tree what the box expects, when either has moved on."""
        box, since = self._expected
        if box is None and self.survey.is_uniform:
            return
        if box is not self.box or (since != self.tree.since and self._may_expect_more):
            self._may_expect_more = self.tree.expect(self.box.fixed, self.is_outdated)
            self._expected = self.box, self.tree.since
