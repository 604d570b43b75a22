"""Ends `optimize` once every configuration has a result."""

from __future__ import annotations

import math

from optuna.study import Study
from optuna.trial import TrialState

from .. import _host
from .._choice.reruns import failures_to_retry, results_to_check
from .._log import inform
from .._study.claims import CHECK
from .._study.ranges import Choices, Steps
from .._study.record import StudyRecord

# Other workers may have run so many trials since this one last read the storage.
_UNSEEN_TRIALS = 64
# Optuna's conformance test has every sampler run so many trials of one categorical parameter.
_LONE_CATEGORICAL_TRIALS = 10


def may_be_covered(record: StudyRecord, number: int, steps: Steps) -> bool:
    """False if the space surely has room left after this trial. It saves reading the storage."""
    size = 1.0
    for asked, _ in steps.values():
        if asked.count == math.inf:
            return record.tree.root.is_closed
        size *= min(asked.count, 1e9)
    is_small = size <= max(number, len(record.runs)) + _UNSEEN_TRIALS
    return bool(steps) and (is_small or not record.survey.is_uniform)


def has_room(record: StudyRecord, n_busy: int) -> bool:
    """Whether more is left to run than `n_busy` trials will take."""
    if record.tree.has_untried(more_than=n_busy):
        return True
    n_queued = sum(run.trial.state == TrialState.WAITING for run in record.open.values())
    n_retries = len(failures_to_retry(record, is_in_loop=True))
    return record.tree.has_untried(more_than=n_busy - n_queued - n_retries)


def is_covered(record: StudyRecord) -> bool:
    """Whether every configuration has a result, and nothing is left to run or to check."""
    if not record.tree.root.is_closed:
        return False
    if _is_lone_categorical(record) and len(record.runs) < _LONE_CATEGORICAL_TRIALS:
        return False
    for run in record.open.values():
        is_checking = run.purpose == CHECK and run.number not in record.given_up
        if run.trial.state == TrialState.WAITING or is_checking:
            return False
    return not (failures_to_retry(record, is_in_loop=True) or results_to_check(record, True))


def stop(study: Study, record: StudyRecord) -> None:
    if not _host.is_stopping(study):
        tree = record.tree
        ends = [node for _, node in tree.walk() if node.ending is not None]
        message = (
            f"DirectSampler stops: the search space is exhausted, as all its {len(ends)} "
            "configurations have a result."
        )
        n_old = sum(node.seen < record.call_start for node in ends)
        if n_old and not record.survey.is_uniform:
            message += (
                f" {n_old} of them date from earlier calls. If you have edited a branch that this "
                "call did not take, enqueue a trial in it."
            )
        inform(message)
        _host.stop(study)


def _is_lone_categorical(record: StudyRecord) -> bool:
    ranges = [parameter.range for parameter in record.survey.parameters.values()]
    return len(ranges) == 1 and isinstance(ranges[0], Choices) and not record.survey.declared
