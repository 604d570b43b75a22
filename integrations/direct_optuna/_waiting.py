"""Whom a trial may wait for, and for how long."""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from . import _host
from ._attributes import Claim, read
from ._follower import Follower


class WaitingRoom:
    def __init__(self, follower: Follower, turn: threading.Condition) -> None:
        self._follower, self._turn = follower, turn
        self._given_up: set[int] = set()

    def blockers(
        self, study: Study, trial: FrozenTrial, has_same_asker: Callable[[int], bool]
    ) -> list[FrozenTrial]:
        """The trials worth waiting for; none if the wait might never end."""
        blockers = []
        for other in self._follower.open_trials(study):
            if other.number == trial.number and _host.enqueued_params(other):
                return []  # Others wait for enqueued trials, so these wait for none.
            if other.number == trial.number or other.number in self._given_up:
                continue
            claim = read(other, Claim)
            has_point = claim is not None and claim.point is not None
            if other.state == TrialState.WAITING:
                if has_point:  # A retry, which no worker can start while all wait here.
                    return []
            elif has_point or _host.enqueued_params(other):
                if has_same_asker(other.number):
                    return []  # The thread that would have to tell it is the one that waits.
                blockers.append(other)
        return blockers

    def may_change_the_round(self, blockers: list[FrozenTrial]) -> bool:
        """Whether one may yet reveal the space, or bring in a result from off the path."""
        follower = self._follower
        if not blockers or follower.replica is None:
            return False
        is_space_known = follower.tracker.declared or any(
            trial.state.is_finished() and trial.params for trial in follower.trials
        )
        signature = follower.replica.reader.signature
        claims = (read(trial, Claim) for trial in blockers)
        return not (
            is_space_known and all(c and c.on_path and c.search == signature for c in claims)
        )

    def wait(
        self,
        study: Study,
        trial: FrozenTrial,
        blockers: list[FrozenTrial],
        waited: float,
        patience: float,
    ) -> None:
        """Pause and read the storage again, or give up on the blockers for good."""
        if waited >= patience:
            self._given_up.update(other.number for other in blockers)
            names = ", ".join(f"trial {other.number}" for other in blockers)
            warnings.warn(
                f"Trial {trial.number} waited {patience:g} s for {names}, and goes on without. "
                "If a worker died, mark its trial: study.tell(number, state=TrialState.FAIL).",
                stacklevel=10,
            )
            return
        self._turn.wait(min(0.005 + waited / 10, 1.0, patience - waited))
        if waited > 1:
            _host.fail_stale_trials(study)
        self._follower.sync(study)
