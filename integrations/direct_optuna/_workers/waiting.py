"""Whom a trial may wait for, and for how long."""

from __future__ import annotations

import sys
import threading
import time
import warnings
from collections.abc import Callable

import optuna
from optuna.study import Study
from optuna.trial import TrialState

from .. import _host
from .._study.claims import REPEAT, SEARCH
from .._study.record import Record
from .._study.runs import Run

# Under Optuna's own logger, so that its handler shows the lines and set_verbosity rules them.
logger = optuna.logging.get_logger("optuna.samplers.direct")
_NOTICE_SECONDS = 10.0
# How often a waiting thread looks for Ctrl-C, which only the main thread gets.
_WAKE_SECONDS = 0.1


def blockers(record: Record, number: int, has_same_asker: Callable[[int], bool]) -> list[Run]:
    """The trials worth waiting for; none if the wait might never end."""
    found = []
    for run in record.open.values():
        if run.number == number and run.enqueued:
            return []  # Others wait for enqueued trials, so these wait for none.
        if run.number == number or run.number in record.given_up or run.purpose == REPEAT:
            continue
        has_point = run.claim is not None and run.claim.point is not None
        if run.trial.state == TrialState.WAITING:
            if has_point:  # A retry, which no worker can start while all wait here.
                return []
        elif has_point or run.enqueued:
            if has_same_asker(run.number):
                return []  # The thread that would have to tell it is the one that waits.
            found.append(run)
    return found


def may_change_the_round(record: Record, runs: list[Run]) -> bool:
    """Whether one may yet reveal the box, or bring in a result that the engine did not propose."""
    if not runs:
        return False
    is_box_known = record.survey.declared or any(
        run.steps and run.number not in record.open for run in record.runs.values()
    )
    signature = record.box.signature
    return not (
        is_box_known
        and all(r.claim and r.claim.purpose == SEARCH and r.claim.search == signature for r in runs)
    )


def handled_in_main_thread() -> BaseException | None:
    """The exception that the main thread is dealing with, if any."""
    handled = sys._current_exceptions().get(threading.main_thread().ident or 0)
    error = handled[1] if isinstance(handled, tuple) else handled  # A tuple before Python 3.12
    return error if isinstance(error, BaseException) else None


class Wait:
    """One trial's wait, from its first pause until it goes on."""

    def __init__(
        self, number: int, turn: threading.Condition, is_interrupted: Callable[[], bool]
    ) -> None:
        self._number, self._turn, self._is_interrupted = number, turn, is_interrupted
        self._started = time.monotonic()
        self._has_told = False

    def pause(self, study: Study, runs: list[Run], patience: float) -> bool:
        """Let others go on for a moment. False if the wait is over, because it took too long."""
        waited = time.monotonic() - self._started
        if waited >= patience:
            return False
        if waited >= _NOTICE_SECONDS and not self._has_told:
            self._has_told = True
            logger.warning(
                f"Trial {self._number} is waiting for {_names(runs)}, for up to {patience:g} s. "
                f"{_how_to_free(runs)}"
            )
        until = time.monotonic() + min(0.005 + waited / 10, 1.0, patience - waited)
        while (left := until - time.monotonic()) > 0:
            if self._is_interrupted():
                raise KeyboardInterrupt
            if self._turn.wait(min(left, _WAKE_SECONDS)):
                break
        if waited > 1:
            _host.fail_stale_trials(study)
        return True

    def warn_of_giving_up(self, runs: list[Run], patience: float) -> None:
        warnings.warn(
            f"Trial {self._number} waited {patience:g} s for {_names(runs)}, and goes on without. "
            f"{_how_to_free(runs)}",
            stacklevel=8,
        )


def _names(runs: list[Run]) -> str:
    names = ", ".join(f"trial {run.number}" for run in runs[:8])
    return names if len(runs) <= 8 else f"{names} and {len(runs) - 8} more"


def _how_to_free(runs: list[Run]) -> str:
    return (
        "If its worker has died, free it with "
        f"study.tell({runs[0].number}, state=optuna.trial.TrialState.FAIL)."
    )
