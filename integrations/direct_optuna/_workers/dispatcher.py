"""Serves the trials of one study in this process, from their start to their end."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from direct_sampler.integration import warn

from .. import _optuna_private
from .._choice.chooser import Chooser
from .._options import OPTIONS_OF_OLD_CLAIMS, SamplerOptions
from .._space.inferred import signature_of
from .._space.tree import Question
from .._space.view import StudyView
from .._trials.claim import REPEAT, read_claim
from .._trials.liveness import new_worker
from .._trials.log import Ending, TrialLog
from .._trials.ranges import Range, searched_range
from .._trials.stored_prior import write_prior
from . import stopping
from .active_trial import ActiveTrial, OptimizeCall
from .claiming import Claimant
from .measures import store_measures
from .misfits import MisfitCheck
from .waiting import Wait

_Result = TypeVar("_Result")


class Dispatcher:
    """Holds a study's view, its chooser, and the trials that run in this process.

    One lock guards the view and the chooser. An active trial belongs to its thread.
    """

    def __init__(self, options: SamplerOptions, study: Study) -> None:
        self._options = options
        self._view = StudyView(options, options.for_engine(study))
        self._chooser = Chooser(self._view)
        self._active: dict[int, ActiveTrial] = {}
        self._calls: WeakKeyDictionary[Any, OptimizeCall] = WeakKeyDictionary()
        # A condition, so that a waiting trial lets other threads in.
        self._turn = threading.Condition()
        self._misfits = MisfitCheck(self._view)
        # The log of the study that this process has last begun to serve.
        self._served_log: TrialLog | None = None

    def begin(self, study: Study, frozen: FrozenTrial) -> None:
        loop = _optuna_private.asking_loop()
        call = loop and self._call_of(loop.call, frozen.number)
        trial = self._active[frozen.number] = ActiveTrial(frozen, call)
        if loop is None:
            return
        worker, heartbeat = new_worker(loop.depth), _optuna_private.has_heartbeat(study)
        trial.claim = trial.claim._replace(worker=worker, heartbeat=heartbeat)
        # A queued trial may never come to this sampler for a value, and others wait for it.
        if trial.enqueued or trial.claim.attempt:
            with suppress(ValueError):  # An error here would leave the trial running.
                claim = read_claim(frozen) or trial.claim
                trial.store(study, claim._replace(worker=worker, heartbeat=heartbeat))

    def sample(
        self,
        study: Study,
        frozen: FrozenTrial,
        name: str,
        distribution: BaseDistribution,
        is_wrapped: bool,
    ) -> Any:
        trial, declared = self._active.get(frozen.number), self._view.declared
        if trial is None:
            trial = self._active[frozen.number] = ActiveTrial(frozen)
        if name in trial.steps:
            trial.take_back(name)
        if len(frozen.params) != len(trial.steps):
            trial.catch_up(frozen, declared, is_wrapped)
        asked = searched_range(distribution, declared.get(name))
        key = trial.answer(name, asked, has_rule=self._options.allowed is not None)
        if key is None:
            started, trial.has_met_error = time.monotonic(), True  # Such as one from `allowed`
            self._exclusively(self._plan, study, trial, name, distribution, asked)
            trial.own_seconds += time.monotonic() - started
            trial.has_met_error = False
            key = trial.answer_anyway(name, asked)
        elif declared or not trial.planned or trial.planned.space.axes.get(name) is not asked:
            self._view.inference.check_kind(name, distribution)  # It is not simply an axis's range.
        if name not in trial.places:
            trial.store_new_name(study, name)
        if trial.claim.purpose == REPEAT and trial.is_at_end_of_route and not trial.is_in_loop:
            _warn_of_repeat(trial)
        return asked.value_of(key)

    def end(self, study: Study, frozen: FrozenTrial, ending: Ending, is_wrapped: bool) -> None:
        """The engine is not told here: it gets the result from the storage, at the next suggest."""
        trial, options = self._active.get(frozen.number), self._options
        try:
            if options.cost or options.constraints_func:
                store_measures(study, frozen, ending, options, trial.own_seconds if trial else 0.0)
        finally:
            if trial is not None:
                self._finish(study, trial, frozen, ending, is_wrapped)

    def _finish(
        self,
        study: Study,
        trial: ActiveTrial,
        frozen: FrozenTrial,
        ending: Ending,
        is_wrapped: bool,
    ) -> None:
        try:
            trial.finish(study, frozen, ending.state, self._view.declared, is_wrapped)
            may_stop = trial.is_in_loop and self._options.stop_when_exhausted
            if self._options.allowed and ending.state == TrialState.COMPLETE:
                self._misfits.judge(frozen, is_enqueued=bool(trial.enqueued))
            is_near_end = may_stop and stopping.may_be_covered(self._view, trial)
            if is_near_end or trial.may_repeat or self._misfits.is_due:
                self._exclusively(self._review, study, trial, ending)
        finally:
            self._active.pop(frozen.number, None)
        if trial.number in self._view.tree.repeats:
            _warn_of_repeat(trial)

    def _call_of(self, identity: Any, number: int) -> OptimizeCall:
        if (call := self._calls.get(identity)) is None:
            new = OptimizeCall(number, _optuna_private.error_in_main_thread())
            call = self._calls.setdefault(identity, new)
        call.first_trial = min(call.first_trial, number)  # Threads begin in any order.
        return call

    def _exclusively(self, action: Callable[..., _Result], *args: Any) -> _Result:
        with self._turn:
            try:
                return action(*args)
            except BaseException:  # Ctrl-C may strike in mid-change; the storage has the truth.
                self._view.forget()
                raise

    def _plan(
        self,
        study: Study,
        trial: ActiveTrial,
        name: str,
        distribution: BaseDistribution,
        asked: Range,
    ) -> None:
        """Give the trial a route that has this question in it."""
        view = self._view
        question = Question(trial.number, trial.steps, not trial.inherited, name, asked)
        claimant = Claimant(study, view, self._chooser, trial, question)
        claimant.look()
        view.inference.check_kind(name, distribution)
        if trial.planned is not None or claimant.inherit():
            claimant.keep_course()
            return
        if self._served_log is not view.log:
            self._served_log = view.log
            if self._options.prior is not None:
                write_prior(study, self._options.prior)
            self._warn_of_other_options()
        for number in list(self._active):
            if number in view.log.trials and number not in view.log.open and number != trial.number:
                self._active.pop(number, None)  # It was lost, or told in another process.
        claimant.claim_first_point(Wait(view, trial, self._active, self._turn))

    def _review(self, study: Study, trial: ActiveTrial, ending: Ending) -> None:
        """Take in a trial's end, and stop if that was the last."""
        self._view.update(study, trial.call_start, ending=ending)
        if trial.call is not None and self._options.stop_when_exhausted:
            stopping.stop_if_covered(study, self._view, self._chooser, trial.call)
        self._turn.notify_all()
        if self._misfits.is_due:
            self._misfits.run()

    def _warn_of_other_options(self) -> None:
        view = self._view
        claims = (trial.claim for _, trial in sorted(view.log.trials.items(), reverse=True))
        claim = next((claim for claim in claims if claim and claim.options), None)
        if claim is None or claim.options is None:
            return
        then, now = OPTIONS_OF_OLD_CLAIMS | claim.options, OPTIONS_OF_OLD_CLAIMS | view.for_engine
        changes = [
            f"{key}={then.get(key)!r} to {now.get(key)!r}"
            for key in then | now
            if then.get(key) != now.get(key)
        ]
        if (claim.declared or signature_of({})) != signature_of(view.declared):
            changes.append("one search_space to another")
        if changes:
            warn(
                f"This study's DirectSampler changed from {', '.join(changes)}. The search starts "
                "afresh, and uses the earlier results without repeating them."
            )


def _warn_of_repeat(trial: ActiveTrial) -> None:
    if not trial.has_warned:
        trial.has_warned = True
        warn("DirectSampler repeats a point: no untried configuration fits this trial.")
