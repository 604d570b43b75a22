"""All that the sampler needs from Optuna's private API."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from types import FrameType
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.storages import BaseStorage, InMemoryStorage
from optuna.study import Study
from optuna.trial import FrozenTrial


def identity(study: Study) -> tuple[BaseStorage, int]:
    """Hyperband shows every hook a new Study object, so that is no key."""
    return study._storage, study._study_id


def all_trials(study: Study) -> list[FrozenTrial]:
    """Not copied, and not limited to one Hyperband bracket."""
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


def refreshed_trials(
    study: Study, known: list[FrozenTrial], unfinished: Iterable[int]
) -> list[FrozenTrial]:
    """As `all_trials`, given its last answer. `known` may be changed and returned."""
    storage, study_id = identity(study)
    if not isinstance(storage, InMemoryStorage):
        return all_trials(study)
    # In memory, copying the list of all trials would be most of a trial's cost.
    for number in unfinished:
        known[number] = storage.get_trial(known[number]._trial_id)
    while True:
        try:
            trial_id = storage.get_trial_id_from_study_id_trial_number(study_id, len(known))
        except KeyError:
            return known
        known.append(storage.get_trial(trial_id))


def write_attribute(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def contains(distribution: BaseDistribution, value: Any) -> bool:
    return distribution._contains(distribution.to_internal_repr(value))


def enqueued_params(trial: FrozenTrial) -> dict[str, Any]:
    return trial.system_attrs.get("fixed_params") or {}


def constraints(trial: FrozenTrial) -> list[float]:
    named = getattr(trial, "constraints", None)
    if named is None:  # Optuna 4
        return list(trial.system_attrs.get("constraints") or ())
    return list(named.values())


def has_heartbeat(study: Study) -> bool:
    return getattr(study._storage, "get_heartbeat_interval", lambda: None)() is not None


def retries_stale_trials(study: Study) -> bool:
    callback = getattr(study._storage, "get_heartbeat_stale_trial_callback", lambda: None)()
    return callback is not None and has_heartbeat(study)


def fail_stale_trials(study: Study) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        # A retry callback needs the real study, not Hyperband's view of it.
        optuna.storages.fail_stale_trials(getattr(study, "_study", study))


def stop(study: Study) -> None:
    with suppress(RuntimeError):  # There is no loop to stop under ask and tell.
        study.stop()


def is_in_optimize_loop() -> bool:
    """Whether `Study.optimize` is starting a trial; call it from `before_trial`."""
    return _running_trial_frame() is not None


def was_interrupted() -> bool:
    """Whether Ctrl-C ended the trial; call it from `after_trial`, which is only told FAIL."""
    frame = _running_trial_frame()
    errors = (sys.exc_info()[1], frame and frame.f_locals.get("func_err"))
    return any(isinstance(error, KeyboardInterrupt) for error in errors)


def has_returned() -> bool:
    """Whether the objective of a failed trial in the optimize loop returned NaN or None."""
    frame = _running_trial_frame()
    return frame is not None and frame.f_locals.get("func_err", True) is None


def _running_trial_frame() -> FrameType | None:
    """The frame of the optimize loop's step that called this hook, if one did."""
    frame: FrameType | None = sys._getframe(1)
    is_inside_optuna = False
    while frame is not None:
        is_optuna = str(frame.f_globals.get("__name__")).startswith("optuna.study")
        if is_optuna and frame.f_code.co_name == "_run_trial":
            return frame
        if is_inside_optuna and not is_optuna:
            return None  # The user's own ask or tell, perhaps inside another study's objective.
        is_inside_optuna = is_optuna
        frame = frame.f_back
    return None
