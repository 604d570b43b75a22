"""Ends `optimize` once every configuration has a result."""

from __future__ import annotations

import logging
import math

import optuna
from optuna.study import Study

from .._choice.chooser import Chooser
from .._space.view import StudyView
from .._trials.claim import CHECK
from .active_trial import ActiveTrial, OptimizeCall

# Other workers may have run so many trials since this one last read the storage.
_UNSEEN_TRIALS = 64


def may_be_covered(view: StudyView, trial: ActiveTrial) -> bool:
    """False if the space surely has room left after this trial. It saves reading the storage."""
    size = 1.0
    for asked, _ in trial.steps.values():
        if asked.count == math.inf:
            return view.tree.root.is_closed
        size *= min(asked.count, 1e9)
    is_small = size <= max(trial.number, len(view.log.trials)) + _UNSEEN_TRIALS
    return bool(trial.steps) and (
        is_small or bool(view.options.allowed) or not view.inference.is_uniform
    )


def stop_if_covered(study: Study, view: StudyView, chooser: Chooser, call: OptimizeCall) -> None:
    is_awaited = any(
        trial.is_queued or (trial.purpose == CHECK and number not in view.log.given_up)
        for number, trial in view.log.open.items()
    )
    if is_awaited or call.has_stopped or not chooser.is_covered():
        return
    call.has_stopped = True
    study.stop()
    ends = [node for _, node in view.tree.walk() if node.result is not None]
    message = (
        f"DirectSampler stops: the search space is exhausted, as all its {len(ends)} "
        f"{'allowed ' * bool(view.options.allowed)}configurations have a result."
    )
    n_old = sum(node.last_seen < call.first_trial for node in ends)
    if n_old and not view.inference.is_uniform:
        message += (
            f" {n_old} of them date from earlier calls, and each branch was checked once. If an "
            "edit applies to some values of a branch only, enqueue a trial with those."
        )
    # Among Optuna's lines about trials, or else, if those are off, to our own logger.
    optunas = optuna.logging.get_logger("optuna.samplers.direct")
    (optunas if optunas.isEnabledFor(logging.INFO) else logging.getLogger("direct_optuna")).info(
        message
    )
