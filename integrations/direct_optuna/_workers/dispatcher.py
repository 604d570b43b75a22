"""Serves the trials of one study in this process, from their start to their end."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _host
from .._choice.chooser import Chooser, MustWait, Request
from .._choice.replica import unlogged
from .._options import Options
from .._study.claims import REPEAT, Claim, read_claim, write_claim
from .._study.liveness import this_worker
from .._study.ranges import Range
from .._study.record import Record
from .._study.runs import Run
from . import stopping, waiting
from .claiming import Claimant
from .tickets import Ticket

# How long an eager trial waits for running ones to reveal more of a space that looks used up.
_LAST_POINTS_WAIT_SECONDS = 30.0
# Up to here a trial stores its order at each new name, in case this sampler does not see it end.
_MOST_EARLY_NAMES = 64


class Dispatcher:
    """One lock guards the record and the engine. A ticket belongs to its trial's thread."""

    def __init__(self, options: Options, study: Study) -> None:
        self._options = options
        self._is_strict = options.parallel == "strict"
        self._record = Record(options.for_engine(study), options.search_space, options.max_retries)
        self._chooser = Chooser(self._record, self._is_strict)
        # A condition, so that a waiting trial lets other threads in.
        self._turn = threading.Condition()
        self._tickets: dict[int, Ticket] = {}
        self._handled_at_start: BaseException | None = None
        self._warned: set[str] = set()
        self._buried: set[int] = set()

    def begin(self, study: Study, trial: FrozenTrial, is_pooled: bool) -> None:
        is_in_loop = _host.is_asked_by_loop(study)
        if is_in_loop:
            if _host.is_new_optimize_call(study):
                self._record.call_start = trial.number
                self._handled_at_start = waiting.handled_in_main_thread()
            thread = threading.get_ident()
            _host.on_leaving_loop(study, partial(self._leave_loop, study, thread, os.getpid()))
        ticket = self._tickets[trial.number] = self._new_ticket(trial, is_in_loop)
        ticket.is_pooled = is_pooled
        # A queued trial may never come to this sampler for a value, and others wait for it.
        if is_in_loop and (ticket.request.enqueued or _host.retried_trials(trial)):
            with suppress(ValueError):  # An error here would leave the trial running.
                ticket.claim = (read_claim(trial) or ticket.claim)._replace(worker=this_worker())
                write_claim(study, trial, ticket.claim)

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
            ticket = self._tickets[trial.number] = self._new_ticket(trial, is_in_loop=False)
        steps, survey = ticket.request.steps, self._record.survey
        if name in steps:
            ticket.take_back(name)
        if len(trial.params) != len(steps):
            self._catch_up(ticket, trial, is_wrapped)
        asked = survey.searched_range(name, distribution)
        if not ticket.foresees(name, asked):
            with self._exclusively():
                self._decide(study, ticket, name, distribution, asked)
        aim = ticket.aim
        assert aim is not None
        if aim.axes.get(name) is not asked or survey.declared:
            self._record.survey.check_kind(name, distribution)
        key = aim.key_for(name, asked)
        ticket.take(name, asked, key)
        if name not in ticket.places and len(steps) <= _MOST_EARLY_NAMES:
            self._store_order(study, ticket, list(steps))
        if ticket.claim.purpose == REPEAT and ticket.is_at_end_of_plan and not ticket.is_in_loop:
            self._warn_of_repeat(ticket)
        return asked.value_of(key)

    def end(
        self,
        study: Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
        is_wrapped: bool,
    ) -> None:
        ticket = self._tickets.pop(trial.number, None)
        if ticket is None:
            return
        self._complete_claim(study, ticket, trial, state, is_wrapped)
        record = self._record
        may_stop = ticket.is_in_loop and self._options.stop_when_exhausted
        is_suspect = ticket.aim is not None and not ticket.is_alone
        if is_suspect or (may_stop and stopping.may_be_covered(record, trial)):
            with self._exclusively():
                record.sync(study, ending=(trial.number, state, values))
                if may_stop and stopping.is_covered(record, self._chooser):
                    stopping.stop(study, record)
                is_repeat = trial.number in record.tree.repeats[-len(self._tickets) - 8 :]
            if is_repeat:
                self._warn_of_repeat(ticket)
        if state == TrialState.FAIL and ticket.is_in_loop and not _host.can_see_errors():
            self._warn_once(
                "This version of Optuna does not show DirectSampler why a trial failed, so a "
                "failed point is tried again up to max_retries times. Optuna 4.9 to 5.1 do."
            )

    def _new_ticket(self, trial: FrozenTrial, is_in_loop: bool) -> Ticket:
        request = Request(trial.number, is_in_loop, enqueued=_host.enqueued_params(trial))
        worker = this_worker() if is_in_loop else None
        claim = Claim(worker=worker, attempt=len(_host.retried_trials(trial)))
        return Ticket(request, trial, claim, inherited=frozenset(trial.params))

    def _catch_up(self, ticket: Ticket, trial: FrozenTrial, is_wrapped: bool) -> None:
        """Note the values that the trial got without this sampler."""
        request = ticket.request
        for name in [name for name in trial.params if name not in request.steps]:
            is_given = name in request.enqueued or name in ticket.inherited
            if is_wrapped and not is_given and not trial.distributions[name].single():
                ticket.claim = ticket.claim._replace(pinned=[*ticket.claim.pinned, name])
            asked = self._record.survey.searched_range(name, trial.distributions[name])
            key = asked.key_of(trial.params[name])
            ticket.take(name, asked.only(key) if name in ticket.claim.pinned else asked, key)

    @contextmanager
    def _exclusively(self) -> Iterator[None]:
        with self._turn, unlogged():
            try:
                yield
            except BaseException:  # Ctrl-C may strike in mid-change; the storage has the truth.
                self._record.forget()
                raise

    def _decide(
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
        self._check_options()
        self._bury_orphans(study)
        wait = None
        while True:
            runs = self._blockers(ticket) if self._is_strict else []
            patience, is_for_round = self._options.timeout, True
            try:
                if waiting.may_change_the_round(record, runs):
                    raise MustWait
                choice = self._chooser.choose(ticket.request, may_wait=bool(runs))
            except MustWait:
                choice = None
            else:
                is_for_round = self._is_strict
            if choice is not None:
                if claimant.contest(choice):
                    return
                continue
            if not is_for_round and ticket.is_in_loop and self._options.stop_when_exhausted:
                runs, patience = self._blockers(ticket), min(patience, _LAST_POINTS_WAIT_SECONDS)
            if not runs:
                claimant.settle_for(self._chooser.last_resort(ticket.request))
                return
            is_interrupted = partial(self._is_interrupted, ticket)
            wait = wait or waiting.Wait(ticket.request.number, self._turn, is_interrupted)
            if not wait.pause(study, runs, patience):
                numbers = [*ticket.claim.given_up, *(run.number for run in runs)]
                ticket.claim = ticket.claim._replace(given_up=numbers)
                write_claim(study, ticket.trial, ticket.claim)
                wait.warn_of_giving_up(runs, patience)
            claimant.look()
            record.given_up.update(ticket.claim.given_up)
            self._bury_orphans(study)

    def _blockers(self, ticket: Ticket) -> list[Run]:
        def has_same_asker(number: int) -> bool:
            other = self._tickets.get(number)
            return other is not None and other.asker == ticket.asker

        return waiting.blockers(self._record, ticket.request.number, has_same_asker)

    def _is_interrupted(self, ticket: Ticket) -> bool:
        """After Ctrl-C, `optimize` holds the exception until its threads have ended."""
        error = waiting.handled_in_main_thread() if ticket.is_pooled else None
        return isinstance(error, KeyboardInterrupt) and error is not self._handled_at_start

    def _store_order(self, study: Study, ticket: Ticket, names: list[str]) -> None:
        if not ticket.inherited:
            ticket.claim = ticket.claim._replace(order=names)
            write_claim(study, ticket.trial, ticket.claim)

    def _complete_claim(
        self, study: Study, ticket: Ticket, trial: FrozenTrial, state: TrialState, is_wrapped: bool
    ) -> None:
        """Store what the trial's parameters and state will not say, if there is any such thing."""
        before = ticket.claim
        is_served_here = ticket.trial.params.keys() == trial.params.keys()
        if ticket.aim is None and not before.point and not is_served_here:
            return  # Another process gave the trial its values, and wrote its claim.
        if is_served_here and len(trial.params) != len(ticket.request.steps):
            self._catch_up(ticket, ticket.trial, is_wrapped and ticket.aim is not None)
        names = list(ticket.trial.params)
        places = [ticket.places.get(name, -1) for name in names]
        is_usual = -1 not in places and places == sorted(places)
        if is_served_here and not ticket.inherited and (before.order or not is_usual):
            ticket.claim = ticket.claim._replace(order=names)
        if state == TrialState.FAIL and ticket.is_in_loop:
            ticket.claim = ticket.claim._replace(end=_host.how_it_failed(trial))
        if ticket.claim is not before and ticket.claim != before:
            write_claim(study, trial, ticket.claim)

    def _leave_loop(self, study: Study, thread: int, pid: int) -> None:
        """SystemExit and the like end `optimize` and leave its trial running. Say so to all."""
        for ticket in list(self._tickets.values()) if pid == os.getpid() else ():
            if ticket.is_in_loop and ticket.asker == thread:
                del self._tickets[ticket.request.number]
                with suppress(Exception):  # The storage may be why the loop ended.
                    write_claim(study, ticket.trial, ticket.claim._replace(end="lost"))

    def _bury_orphans(self, study: Study) -> None:
        """Mark the trials of dead workers, for the workers elsewhere that cannot see them die."""
        for number in self._record.orphans - self._buried:
            self._buried.add(number)
            run = self._record.runs[number]
            if run.claim is not None and run.claim.end is None:
                with suppress(RuntimeError):  # It has just been failed.
                    write_claim(study, run.trial, run.claim._replace(end="lost"))

    def _check_options(self) -> None:
        if "options" in self._warned:
            return
        self._warned.add("options")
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
            self._warn_once(
                f"This study's DirectSampler changed from {', '.join(changes)}. The search starts "
                "afresh, and uses the earlier results without repeating them."
            )

    def _warn_of_repeat(self, ticket: Ticket) -> None:
        if not ticket.has_warned:
            ticket.has_warned = True
            message = "DirectSampler repeats a point: no untried configuration fits this trial."
            warnings.warn(message, stacklevel=6)

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(message, stacklevel=6)
