"""Ends `optimize` once every configuration has a result."""

from __future__ import annotations

import math

from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from .. import _host
from .._choice.chooser import Chooser
from .._study.claims import CHECK
from .._study.ranges import Choices
from .._study.record import Record
from .waiting import logger

# Other workers may have run so many trials since this one last read the storage.
_UNSEEN_TRIALS = 64


def may_be_covered(record: Record, trial: FrozenTrial) -> bool:
    """False if the space surely has room left after this trial. It saves reading the storage."""
    if not trial.params:
        return False
    size = 1.0
    for name, distribution in trial.distributions.items():
        count = record.survey.searched_range(name, distribution).count
        if count == math.inf and name not in record.survey.pinned:
            return record.tree.root.is_closed or trial.number < 2
        size *= 1 if name in record.survey.pinned else min(count, 1e9)
    return (
        size <= max(trial.number, len(record.runs)) + _UNSEEN_TRIALS or not record.survey.is_uniform
    )


def is_covered(record: Record, chooser: Chooser) -> bool:
    if not record.tree.root.is_closed or _is_lone_categorical(record):
        return False
    for run in record.open.values():
        is_checking = run.purpose == CHECK and run.number not in record.given_up
        if run.trial.state == TrialState.WAITING or is_checking:
            return False
    return not chooser.has_more()


def stop(study: Study, record: Record) -> None:
    n_configurations = sum(node.ending is not None for _, node in record.tree.walk())
    logger.info(
        f"DirectSampler stops: the search space is exhausted, as all its {n_configurations} "
        "configurations have a result."
    )
    _host.stop(study)


def _is_lone_categorical(record: Record) -> bool:
    """Optuna's contract for samplers has a study of one categorical run all its trials."""
    axes = list(record.box.axes.values())
    return len(axes) == 1 and isinstance(axes[0], Choices) and not record.survey.declared
