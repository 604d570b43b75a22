"""What has become of a trial, where its state does not say it all."""

from __future__ import annotations

import math
import time

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _host
from .claims import Claim
from .runs import Fate

# Optuna fails a stale trial first, and queues its retry a moment later.
_RETRY_GRACE_SECONDS = 5


def fate_of(
    study: Study,
    trial: FrozenTrial,
    claim: Claim | None,
    is_orphan: bool,
    trials: list[FrozenTrial],
) -> Fate:
    """`is_orphan` says that the trial's worker was gone before the trial was last read."""
    if trial.state == TrialState.COMPLETE:
        return Fate.COMPLETE if all(map(math.isfinite, trial.values)) else Fate.FAILED
    if trial.state == TrialState.PRUNED:
        return Fate.FAILED
    if trial.state != TrialState.FAIL:
        is_left = is_orphan or (claim is not None and claim.end == "lost")
        is_lost = is_left and trial.state == TrialState.RUNNING
        return Fate.LOST if is_lost and not _host.will_retry(study, trial) else Fate.OPEN
    if claim is None or claim.end in ("raised", "returned"):
        return Fate.FAILED
    if claim.end is None and claim.worker is None and not _host.has_beaten(study, trial):
        return Fate.FAILED  # Told so, under ask and tell.
    # Its loop did not see it fail: Ctrl-C, the heartbeat, or someone clearing up.
    return Fate.OPEN if _awaits_retry(study, trial, trials) else Fate.LOST


def _awaits_retry(study: Study, trial: FrozenTrial, trials: list[FrozenTrial]) -> bool:
    age = time.time() - (trial.datetime_complete.timestamp() if trial.datetime_complete else 0)
    if abs(age) > _RETRY_GRACE_SECONDS or not _host.will_retry(study, trial):
        return False
    return not any(trial.number in _host.retried_trials(later) for later in reversed(trials))
