"""Serves the trials of one study in this process, from their start to their end."""

from __future__ import annotations

import os
import sys
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from direct_sampler.integration import warn

from .. import _host
from .._choice.chooser import Chooser
from .._choice.engines import muted_log
from .._options import SamplerOptions
from .._study.claims import REPEAT, read_claim, write_claim
from .._study.liveness import Loop
from .._study.ranges import Range
from .._study.record import Ending, StudyRecord
from .._study.source import source_digest
from . import stopping
from .claiming import Claimant
from .tickets import Ticket
from .waiting import WaitingRoom

_Result = TypeVar("_Result")


class Dispatcher:
    """Holds a study's record, its chooser, and a ticket for each trial that runs in this process.

    One lock guards the record and the chooser. A ticket belongs to its trial's thread.
    """

    def __init__(self, options: SamplerOptions, study: Study) -> None:
        self._options = options
        self._record = StudyRecord(
            options.for_engine(study), options.search_space, options.max_retries
        )
        self._chooser = Chooser(self._record, options.parallel == "strict")
        self._tickets: dict[int, Ticket] = {}
        # A condition, so that a waiting trial lets other threads in.
        self._turn = threading.Condition()
        self._room = WaitingRoom(options, self._record, self._tickets, self._turn)
        # The latest trial of each optimize loop, by the name of its worker.
        self._latest: dict[str, Ticket] = {}
        self._has_checked_optuna = False
        self._has_compared_options = False

    def begin(self, study: Study, trial: FrozenTrial, is_pooled: bool) -> bool:
        """True if `optimize` starts the trial. `is_pooled`: in one of the threads of `n_jobs`."""
        loop = _host.loop_marker(study, partial(self._enter_loop, study))
        worker = loop.worker if loop is not None and _host.is_asked_by_loop() else None
        ticket = self._tickets[trial.number] = Ticket(trial, worker, is_pooled)
        if worker is not None:
            self._latest[worker] = ticket
            self._room.admitted.pop(ticket.thread, None)
            if _host.is_new_optimize_call(study):
                self._record.call_start = trial.number
                self._record.source = source_digest(_host.running_objective())
                self._room.note_new_call()
            elif trial.number < self._record.call_start:  # Threads begin in any order.
                self._record.call_start = trial.number
            # A queued trial may never come to this sampler for a value, and others wait for it.
            if ticket.request.enqueued or ticket.claim.attempt:
                with suppress(ValueError):  # An error here would leave the trial running.
                    ticket.store(study, (read_claim(trial) or ticket.claim)._replace(worker=worker))
        return ticket.is_in_loop

    def sample(
        self,
        study: Study,
        trial: FrozenTrial,
        name: str,
        distribution: BaseDistribution,
        is_wrapped: bool,
    ) -> Any:
        ticket = self._tickets.get(trial.number)
        if ticket is None:
            ticket = self._tickets[trial.number] = Ticket(trial, worker=None, is_pooled=False)
        steps = ticket.request.steps
        if name in steps:
            ticket.take_back(name)
        if len(trial.params) != len(steps):
            ticket.catch_up(trial, self._record.survey, is_wrapped)
        asked = self._record.survey.searched_range(name, distribution)
        key = ticket.answer(name, asked)
        if key is None:
            self._exclusively(self._plan, study, ticket, name, distribution, asked)
            key = ticket.answer_anyway(name, asked)
        elif self._options.search_space or not ticket.aim or ticket.aim.axes.get(name) is not asked:
            self._record.survey.check_kind(name, distribution)  # It is not simply an axis's range.
        if name not in ticket.places:
            ticket.store_new_name(study, name)
        if ticket.claim.purpose == REPEAT and ticket.is_at_end_of_plan and not ticket.is_in_loop:
            _warn_of_repeat(ticket)
        return asked.value_of(key)

    def end(
        self,
        study: Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
        is_wrapped: bool,
    ) -> None:
        ticket = self._tickets.get(trial.number)
        if ticket is None:
            return
        record = self._record
        try:
            steps = ticket.request.steps
            is_known = ticket.finish(study, trial, state, record.survey, is_wrapped)
            if is_known and state == TrialState.COMPLETE:
                record.served[trial.number] = ticket.claim, steps
            may_stop = ticket.is_in_loop and self._options.stop_when_exhausted
            is_near_end = may_stop and stopping.may_be_covered(record, trial.number, steps)
            if is_near_end or ticket.may_repeat:
                ending = Ending(trial.number, state, values)
                if self._exclusively(self._review, study, ending, may_stop):
                    _warn_of_repeat(ticket)
        finally:
            self._tickets.pop(trial.number, None)
        if not self._has_checked_optuna:
            self._has_checked_optuna = True
            if not _host.is_loop_as_known(study):
                warn(
                    "This version of Optuna does not show DirectSampler why a trial failed, so a "
                    "failed point may be tried again. Optuna 4.9 to 5.1 do."
                )

    def admit(self, study: Study) -> None:
        """Before a thread of `n_jobs` starts a trial: wait, if that could only be a repeat."""
        if self._options.stop_when_exhausted:
            self._exclusively(self._room.admit, study)

    def _exclusively(self, action: Callable[..., _Result], *args: Any) -> _Result:
        with self._turn, muted_log:
            try:
                return action(*args)
            except BaseException:  # Ctrl-C may strike in mid-change; the storage has the truth.
                self._record.forget()
                raise

    def _plan(
        self, study: Study, ticket: Ticket, name: str, distribution: BaseDistribution, asked: Range
    ) -> None:
        """Give the ticket a plan that has this question in it."""
        record = self._record
        claimant = Claimant(record, self._chooser, study, ticket, name, asked)
        record.sync(study)
        record.survey.check_kind(name, distribution)
        claimant.show()
        if ticket.aim is not None or claimant.inherit():
            claimant.keep_course()
            return
        if not self._has_compared_options:
            self._has_compared_options = True
            self._warn_of_other_options()
        for number in list(self._tickets):
            if not self._tickets.get(number, ticket).is_in_loop and record.has_finished(number):
                self._tickets.pop(number, None)  # It was told in another process.
        claimant.claim_first_point(self._room)

    def _review(self, study: Study, ending: Ending, may_stop: bool) -> bool:
        """Take in a trial's end, and stop if that was the last. True if the trial was a repeat."""
        record = self._record
        record.sync(study, ending=ending)
        if may_stop and stopping.is_covered(record):
            stopping.stop(study, record)
        self._turn.notify_all()
        return ending.number in record.tree.repeats

    def _enter_loop(self, study: Study) -> Loop:
        loop = Loop()
        leave = partial(self._leave_loop, study, loop.worker, os.getpid())
        weakref.finalize(loop, leave).atexit = False
        return loop

    def _leave_loop(self, study: Study, worker: str, pid: int) -> None:
        """SystemExit, or an error of the storage, leaves a trial running. Say so to all workers."""
        ticket = self._latest.pop(worker, None)
        if ticket is None or pid != os.getpid():
            return
        is_unended = self._tickets.get(ticket.request.number) is ticket
        if is_unended:
            del self._tickets[ticket.request.number]
        if is_unended or sys.exc_info()[1] is not None:
            with suppress(Exception):  # The trial has finished, or the storage is out of reach.
                write_claim(study, ticket.trial, ticket.claim._replace(end="lost"))

    def _warn_of_other_options(self) -> None:
        record = self._record
        claim = record.last_claim()
        if claim is None or claim.options is None:
            return
        changes = [
            f"{key}={claim.options.get(key)!r} to {value!r}"
            for key, value in record.options.items()
            if claim.options.get(key) != value
        ]
        if (claim.declared or record.survey.NOTHING_DECLARED) != record.survey.declared_signature:
            changes.append("one search_space to another")
        if changes:
            warn(
                f"This study's DirectSampler changed from {', '.join(changes)}. The search starts "
                "afresh, and uses the earlier results without repeating them."
            )


def _warn_of_repeat(ticket: Ticket) -> None:
    if not ticket.has_warned:
        ticket.has_warned = True
        warn("DirectSampler repeats a point: no untried configuration fits this trial.")
