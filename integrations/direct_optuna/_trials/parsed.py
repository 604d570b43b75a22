"""One trial as the sampler reads it."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _optuna_private
from .claim import Claim
from .ranges import Steps

COST_KEY = "direct:cost"
# Optuna fails a stale trial first, and queues its retry a moment later.
_RETRY_GRACE_SECONDS = 5


class TrialStatus(Enum):
    """What has become of a trial. Optuna's state does not say it all."""

    # Running, queued, or about to be retried by Optuna.
    OPEN = auto()
    # Interrupted or killed, which says nothing about its point.
    LOST = auto()
    # Raised, returned no finite number, or was pruned.
    FAILED = auto()
    COMPLETE = auto()


OPEN, LOST, FAILED, COMPLETE = TrialStatus


@dataclass(slots=True, eq=False)
class ParsedTrial:
    """A trial at one moment. One that changes is parsed again; nothing changes an old one."""

    number: int
    frozen: FrozenTrial
    claim: Claim | None
    status: TrialStatus
    steps: Steps
    # So many of the first steps are surely in the order of asking; the rest probably are.
    n_ordered: int
    # The values that it was enqueued with.
    enqueued: dict[str, Any]
    # The objective got past its last suggest. A failure may come between two.
    is_whole: bool = field(init=False)

    def __post_init__(self) -> None:
        self.is_whole = self.frozen.state == TrialState.COMPLETE
        if self.status is FAILED and not self.is_whole:
            has_returned = self.claim is not None and self.claim.end == "returned"
            self.is_whole = has_returned or bool(self.frozen.intermediate_values)

    @property
    def is_pruned(self) -> bool:
        return self.frozen.state == TrialState.PRUNED

    @property
    def is_queued(self) -> bool:
        return self.frozen.state == TrialState.WAITING

    @property
    def has_point(self) -> bool:
        return self.claim is not None and self.claim.point is not None

    @property
    def purpose(self) -> str | None:
        return None if self.claim is None else self.claim.purpose


def status_of(
    study: Study,
    trial: FrozenTrial,
    claim: Claim | None,
    is_orphan: bool,
    trials: list[FrozenTrial],
) -> TrialStatus:
    """`is_orphan` says that the trial's worker was gone before `trials` were read."""
    if trial.state == TrialState.COMPLETE:
        return COMPLETE if all(map(math.isfinite, trial.values)) else FAILED
    if trial.state == TrialState.PRUNED:
        return FAILED
    if claim is None or trial.state == TrialState.WAITING:
        return FAILED if trial.state == TrialState.FAIL else OPEN
    will_be_retried = claim.heartbeat and _optuna_private.retries_stale_trials(study)
    if trial.state == TrialState.RUNNING:
        return LOST if (is_orphan or claim.end == "lost") and not will_be_retried else OPEN
    is_told_by_user = claim.end is None and claim.worker is None
    if claim.end in ("raised", "returned") or is_told_by_user:
        return FAILED
    # Its loop did not see it fail: Ctrl-C, the heartbeat, or someone clearing up.
    return OPEN if will_be_retried and _awaits_retry(trial, trials) else LOST


def _awaits_retry(trial: FrozenTrial, trials: list[FrozenTrial]) -> bool:
    age = time.time() - (trial.datetime_complete.timestamp() if trial.datetime_complete else 0)
    return abs(age) <= _RETRY_GRACE_SECONDS and not any(
        trial.number in _optuna_private.retried_trials(later) for later in reversed(trials)
    )
