"""Whom a trial may wait for, and for how long."""

from __future__ import annotations

import logging
import threading
import time

from optuna.study import Study

from direct_sampler.integration import warn

from .. import _optuna_private
from .._space.view import StudyView
from .._trials.claim import REPEAT
from .._trials.parsed import ParsedTrial
from .active_trial import ActiveTrial

_logger = logging.getLogger("direct_optuna")
_NOTICE_SECONDS = 10.0
# How long an eager trial waits for running ones to reveal more of a space that looks used up.
_LAST_POINTS_SECONDS = 30.0
# How often a waiting thread looks for Ctrl-C, which only the main thread gets.
_WAKE_SECONDS = 0.1


class Wait:
    """One trial's wait for others. Its thread holds `turn`, and lets go of it while it sleeps."""

    def __init__(
        self,
        view: StudyView,
        trial: ActiveTrial,
        active: dict[int, ActiveTrial],
        turn: threading.Condition,
    ) -> None:
        self._view, self._trial, self._active, self._turn = view, trial, active, turn
        # Since when it has waited for each other trial.
        self._since: dict[int, float] = {}
        self._is_logged = False

    def blockers(self) -> list[ParsedTrial]:
        """The trials worth waiting for; none if the wait might never end."""
        trial, log, found = self._trial, self._view.log, []
        if trial.enqueued:
            return []  # Others wait for enqueued trials, so these wait for none.
        for number, other in log.open.items():
            if number == trial.number or number in log.given_up:
                continue
            if other.is_queued:
                if other.has_point:  # A retry, which no worker can start while all wait here.
                    return []
            elif other.purpose != REPEAT and (other.has_point or other.enqueued):
                served = self._active.get(number)
                if served is not None and served.thread == trial.thread:
                    return []  # The thread that would have to tell it is the one that waits.
                found.append(other)
        return found

    def pause(self, study: Study, others: list[ParsedTrial]) -> None:
        """Let others go on for a moment, or give up on those that have taken too long."""
        trial, options, now = self._trial, self._view.options, time.monotonic()
        is_strict = options.parallel == "strict"
        patience = options.timeout if is_strict else min(options.timeout, _LAST_POINTS_SECONDS)
        waits = {other.number: now - self._since.setdefault(other.number, now) for other in others}
        overdue = [number for number, waited in waits.items() if waited >= patience]
        if overdue:
            trial.store(study, trial.claim._replace(given_up=[*trial.claim.given_up, *overdue]))
            if is_strict:
                warn(
                    f"Trial {trial.number} waited {patience:g} s for {_names(overdue)}, "
                    f"and goes on without. {_how_to_free(overdue)}"
                )
            return
        waited = now - min(self._since.values())
        if waited >= _NOTICE_SECONDS and not self._is_logged:
            self._is_logged = True
            _logger.warning(
                f"Trial {trial.number} is waiting for {_names(list(waits))}, for up to "
                f"{patience:g} s. {_how_to_free(list(waits))}"
            )
        # Reads of the storage thin out, so that a wait ends at most a fifth too late.
        self._sleep(min(0.005 + waited / 5, 1.0, patience - max(waits.values())))
        if waited > 1:  # No heartbeat is quicker than that.
            _optuna_private.fail_stale_trials(study)

    def _sleep(self, seconds: float) -> None:
        until, call = time.monotonic() + seconds, self._trial.call
        while (left := until - time.monotonic()) > 0:
            # After Ctrl-C, `optimize` holds the exception until its threads have ended.
            error = _optuna_private.error_in_main_thread()
            if call and isinstance(error, KeyboardInterrupt) and error is not call.earlier_error:
                raise KeyboardInterrupt
            if self._turn.wait(min(left, _WAKE_SECONDS)):
                break


def _names(numbers: list[int]) -> str:
    names = ", ".join(f"trial {number}" for number in numbers[:8])
    return names if len(numbers) <= 8 else f"{names} and {len(numbers) - 8} more"


def _how_to_free(numbers: list[int]) -> str:
    return (
        "If a trial's worker has died, free it with "
        f"study.tell({numbers[0]}, state=optuna.trial.TrialState.FAIL)."
    )
