"""Whom a trial may wait for, and for how long."""

from __future__ import annotations

import sys
import threading
import time

from optuna.study import Study
from optuna.trial import TrialState

from direct_sampler.integration import warn

from .. import _host
from .._log import logger
from .._options import SamplerOptions
from .._study.claims import REPEAT
from .._study.record import StudyRecord
from .._study.runs import Run
from .stopping import has_room
from .tickets import Ticket

_NOTICE_SECONDS = 10.0
# How long an eager trial waits for running ones to reveal more of a space that looks used up.
_LAST_POINTS_SECONDS = 30.0
# How often a waiting thread looks for Ctrl-C, which only the main thread gets.
_WAKE_SECONDS = 0.1
# An admitted thread that has started no trial by then has found its loop at an end.
_ARRIVAL_SECONDS = 1.0


class Wait:
    """One trial's wait: since when it has waited for each other trial, and whether it said so."""

    def __init__(self) -> None:
        self.since: dict[int, float] = {}
        self.is_logged = False


class WaitingRoom:
    """Where this process's threads wait. They hold `turn`, and let go of it while they sleep."""

    def __init__(
        self,
        options: SamplerOptions,
        record: StudyRecord,
        tickets: dict[int, Ticket],
        turn: threading.Condition,
    ) -> None:
        self.is_strict = options.parallel == "strict"
        self._options, self._record, self._tickets, self._turn = options, record, tickets, turn
        # The threads that are about to start a trial, and when they were let in.
        self.admitted: dict[threading.Thread, float] = {}
        self._old_error: BaseException | None = None

    def note_new_call(self) -> None:
        """A call of `optimize` may be made while an earlier Ctrl-C is being handled."""
        self._old_error = _error_in_main_thread()

    def blockers(self, ticket: Ticket) -> list[Run]:
        """The trials worth waiting for; none if the wait might never end."""
        record, found = self._record, []
        if ticket.request.enqueued:
            return []  # Others wait for enqueued trials, so these wait for none.
        for number, run in record.open.items():
            if number == ticket.request.number or number in record.given_up:
                continue
            if run.trial.state == TrialState.WAITING:
                if run.has_point:  # A retry, which no worker can start while all wait here.
                    return []
            elif run.purpose != REPEAT and (run.has_point or run.enqueued):
                other = self._tickets.get(number)
                if other is not None and other.thread == ticket.thread:
                    return []  # The thread that would have to tell it is the one that waits.
                found.append(run)
        return found

    def last_blockers(self, ticket: Ticket) -> list[Run]:
        """The trials to wait for when no point is left: they may yet reveal more."""
        may_stop = ticket.is_in_loop and self._options.stop_when_exhausted
        return self.blockers(ticket) if may_stop else []

    def pause(self, study: Study, ticket: Ticket, wait: Wait, runs: list[Run]) -> None:
        """Let others go on for a moment, or give up on those that have taken too long."""
        timeout, now = self._options.timeout, time.monotonic()
        patience = timeout if self.is_strict else min(timeout, _LAST_POINTS_SECONDS)
        waits = {run.number: now - wait.since.setdefault(run.number, now) for run in runs}
        overdue = [number for number, waited in waits.items() if waited >= patience]
        if overdue:
            ticket.store(study, ticket.claim._replace(given_up=[*ticket.claim.given_up, *overdue]))
            self._record.given_up.update(overdue)
            if self.is_strict:
                warn(
                    f"Trial {ticket.request.number} waited {patience:g} s for {_names(overdue)}, "
                    f"and goes on without. {_how_to_free(overdue)}"
                )
            return
        waited = now - min(wait.since.values())
        if waited >= _NOTICE_SECONDS and not wait.is_logged:
            wait.is_logged = True
            logger.warning(
                f"Trial {ticket.request.number} is waiting for {_names(list(waits))}, for up to "
                f"{patience:g} s. {_how_to_free(list(waits))}"
            )
        self._sleep(min(_poll_seconds(waited), patience - max(waits.values())), ticket.is_pooled)
        if waited > 1:  # No heartbeat is quicker than that.
            _host.fail_stale_trials(study)

    def admit(self, study: Study) -> None:
        """Hold a thread of `n_jobs` back while its fellows have all the points that are left."""
        started = time.monotonic()
        while (n_busy := self._n_busy()) and not has_room(self._record, n_busy):
            waited = time.monotonic() - started
            if _host.is_stopping(study) or waited >= self._options.timeout:
                break
            self._sleep(_poll_seconds(waited), is_pooled=True)
            self._record.sync(study)
        self.admitted[threading.current_thread()] = time.monotonic()

    def _n_busy(self) -> int:
        latest = time.monotonic() - _ARRIVAL_SECONDS
        threads = {thread for thread, since in list(self.admitted.items()) if since > latest}
        for number, ticket in list(self._tickets.items()):
            if ticket.is_pooled and ticket.is_in_loop and not self._record.has_finished(number):
                threads.add(ticket.thread)
        return len(threads - {threading.current_thread()})

    def _sleep(self, seconds: float, is_pooled: bool) -> None:
        until = time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            # After Ctrl-C, `optimize` holds the exception until its threads have ended.
            error = _error_in_main_thread() if is_pooled else None
            if isinstance(error, KeyboardInterrupt) and error is not self._old_error:
                raise KeyboardInterrupt
            if self._turn.wait(min(left, _WAKE_SECONDS)):
                break


def _poll_seconds(waited: float) -> float:
    """Reads of the storage thin out, so that a wait ends at most a fifth too late."""
    return min(0.005 + waited / 5, 1.0)


def _error_in_main_thread() -> BaseException | None:
    handled = sys._current_exceptions().get(threading.main_thread().ident or 0)
    error = handled[1] if isinstance(handled, tuple) else handled  # A tuple before Python 3.12
    return error if isinstance(error, BaseException) else None


def _names(numbers: list[int]) -> str:
    names = ", ".join(f"trial {number}" for number in numbers[:8])
    return names if len(numbers) <= 8 else f"{names} and {len(numbers) - 8} more"


def _how_to_free(numbers: list[int]) -> str:
    return (
        "If a trial's worker has died, free it with "
        f"study.tell({numbers[0]}, state=optuna.trial.TrialState.FAIL)."
    )
