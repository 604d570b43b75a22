"""All that the sampler needs from Optuna's private API."""

from __future__ import annotations

import inspect
import sys
import warnings
import weakref
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import optuna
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


def stored_trial(study: Study, trial: FrozenTrial) -> FrozenTrial:
    return study._storage.get_trial(trial._trial_id)


def write_attribute(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def enqueued_params(trial: FrozenTrial) -> dict[str, Any]:
    return trial.system_attrs.get("fixed_params") or {}


def retried_trials(trial: FrozenTrial) -> list[int]:
    """The trials whose parameters and attributes Optuna's retry callback passed on to this one."""
    return trial.system_attrs.get("retry_history") or []


def constraints(trial: FrozenTrial) -> list[float]:
    named = getattr(trial, "constraints", None)
    if named is None:  # Optuna 4
        return list(trial.system_attrs.get("constraints") or ())
    return list(named.values())


def has_beaten(study: Study, trial: FrozenTrial) -> bool:
    """Whether the storage's heartbeat is on and watches this trial."""
    storage: Any = study._storage
    if getattr(storage, "get_heartbeat_interval", lambda: None)() is None:
        return False
    from optuna.storages._rdb.models import TrialHeartbeatModel  # Here, as it loads SQLAlchemy.

    with getattr(storage, "_backend", storage).scoped_session.session_factory() as session:
        return TrialHeartbeatModel.where_trial_id(trial._trial_id, session) is not None


def will_retry(study: Study, trial: FrozenTrial) -> bool:
    """Whether Optuna itself queues the trial again once its heartbeat stops."""
    callback = getattr(study._storage, "get_heartbeat_stale_trial_callback", lambda: None)()
    return callback is not None and has_beaten(study, trial)


def fail_stale_trials(study: Study) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        optuna.storages.fail_stale_trials(_whole(study))


def stop(study: Study) -> None:
    with suppress(RuntimeError):  # There is no loop to stop under ask and tell.
        study.stop()


def _whole(study: Study) -> Study:
    """The study itself, not Hyperband's view of one bracket."""
    return study._study if type(study).__name__ == "_BracketStudy" else study  # type: ignore[attr-defined]


# Optuna has no hook for the start or the end of `optimize`. It does write two flags there, and
# only ever tests their truth, so a stand-in of the same truth shows when they are written.


def is_new_optimize_call(study: Study) -> bool:
    """True once for each call of `optimize`; ask in a trial of that call."""
    study = _whole(study)
    if study._stop_flag is not False:
        return False
    study._stop_flag = 0  # type: ignore[assignment]
    return True


class _InLoop:
    """Counts as True, and is dropped when its thread leaves the optimize loop in any way."""


def on_leaving_loop(study: Study, action: Callable[[], None]) -> None:
    """Have `action` run when this thread's optimize loop ends. The first action of a loop wins."""
    flags: Any = _whole(study)._thread_local
    if flags.in_optimize_loop is True:
        flags.in_optimize_loop = _InLoop()
        weakref.finalize(flags.in_optimize_loop, action).atexit = False


# Nor is a sampler told who asked for a trial, or why it failed. Both show in the frame of the
# loop's step, which keeps the objective's exception in a local variable.
_ERROR_VARIABLE = "func_err"


def is_asked_by_loop(study: Study) -> bool:
    """Whether `optimize` is starting this trial; call it from `before_trial`."""
    if not _whole(study)._thread_local.in_optimize_loop:
        return False
    if not can_see_errors():
        return True
    # A callback that asks has no step around it, and an objective has one that is further on.
    variables = _step_variables()
    return variables is not None and _ERROR_VARIABLE not in variables


def how_it_failed(trial: FrozenTrial) -> str:
    """For `after_trial`: "raised", "returned" (NaN or None), or "lost" if it is not to blame."""
    variables = _step_variables() if can_see_errors() else None
    if variables is None or getattr(variables.get("trial"), "number", None) != trial.number:
        return "lost"
    error = variables[_ERROR_VARIABLE]
    if isinstance(error, KeyboardInterrupt):
        return "lost"
    return "returned" if error is None else "raised"


def can_see_errors() -> bool:
    """Whether this Optuna's loop is laid out as the tested ones are."""
    code = _step_code()
    return code is not None and _ERROR_VARIABLE in code.co_varnames and "trial" in code.co_varnames


def _step_code() -> Any:
    step = getattr(sys.modules.get("optuna.study._optimize"), "_run_trial", None)
    return getattr(step and inspect.unwrap(step), "__code__", None)


def _step_variables() -> Any:
    code, frame = _step_code(), inspect.currentframe()
    while frame is not None and frame.f_code is not code:
        frame = frame.f_back
    return None if frame is None else frame.f_locals
