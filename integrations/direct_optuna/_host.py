"""All that the sampler needs from Optuna's private API."""

from __future__ import annotations

import inspect
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from types import CodeType
from typing import Any, TypeVar

import optuna
from optuna.storages import BaseStorage, InMemoryStorage
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

_Marker = TypeVar("_Marker")


def identity(study: Study) -> tuple[BaseStorage, int]:
    """Hyperband shows every hook a new Study object, so that is no key."""
    return study._storage, study._study_id


def all_trials(study: Study) -> list[FrozenTrial]:
    """Not copied, and not limited to one Hyperband bracket. The list may change later."""
    storage = study._storage
    if type(storage) is InMemoryStorage:
        # Its public method copies the list, which would be most of a trial's cost in a long study.
        try:
            return storage._studies[study._study_id].trials
        except (AttributeError, KeyError):
            pass
    return storage.get_all_trials(study._study_id, deepcopy=False)


def write_attribute(study: Study, trial: FrozenTrial, key: str, value: Any) -> None:
    study._storage.set_trial_system_attr(trial._trial_id, key, value)


def enqueued_params(trial: FrozenTrial) -> dict[str, Any]:
    return trial.system_attrs.get("fixed_params") or {}


def retried_trials(trial: FrozenTrial) -> list[int]:
    """The trials whose parameters and attributes Optuna's retry callback passed on to this one."""
    return trial.system_attrs.get("retry_history") or []


def constraints(trial: FrozenTrial) -> list[float]:
    if len(trial.system_attrs) == 1 and "direct:claim" in trial.system_attrs:
        return []  # Optuna keeps them among the system attributes, and is slow to find none.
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
    """End `optimize` after this trial, unless one of its callbacks enqueues another."""
    with suppress(RuntimeError):  # There is no loop to stop under ask and tell.
        study.stop()
        if is_stopping(study):
            _whole(study)._stop_flag = _StopUnlessQueued(*identity(study))  # type: ignore[assignment]


class _StopUnlessQueued:
    """A stop flag that is true until a trial waits in the study's queue, and false from then on."""

    def __init__(self, storage: BaseStorage, study_id: int) -> None:
        self._storage, self._study_id, self._holds = storage, study_id, True

    def __bool__(self) -> bool:
        if self._holds and self._storage.get_n_trials(self._study_id, TrialState.WAITING):
            self._holds = False
        return self._holds

    def __reduce__(self) -> tuple[Any, ...]:
        return bool, (self._holds,)  # A pickled study names no class of ours but the sampler.


def is_stopping(study: Study) -> bool:
    return bool(getattr(_whole(study), "_stop_flag", False))


def _whole(study: Study) -> Study:
    """The study itself, not Hyperband's view of one bracket."""
    return study._study if type(study).__name__ == "_BracketStudy" else study  # type: ignore[attr-defined]


# Optuna has no hook for the start or the end of `optimize`. It does write two flags there, and
# only ever tests their truth, so a marker of the same truth shows when they are written again.


def is_new_optimize_call(study: Study) -> bool:
    """True once for each call of `optimize`; ask in a trial of that call."""
    study = _whole(study)
    if getattr(study, "_stop_flag", None) is not False:
        return False
    study._stop_flag = 0  # type: ignore[assignment]
    return True


def loop_marker(study: Study, make: Callable[[], _Marker]) -> _Marker | None:
    """An object that lives for as long as this thread's optimize loop; None outside of one."""
    flags: Any = getattr(_whole(study), "_thread_local", None)
    marker = getattr(flags, "in_optimize_loop", None)
    if marker is True:
        marker = flags.in_optimize_loop = make()
    return marker or None


# Nor is a sampler told who asked for a trial, or why it failed. Both show in the frame of the
# loop's step, which keeps the objective's exception in a local variable.
_ERROR_VARIABLE = "func_err"


def is_asked_by_loop() -> bool:
    """Whether the loop itself is starting a trial, and not a callback or objective inside it."""
    code = _step_code()
    if code is None:
        return True
    # A callback that asks has no step around it, and an objective has one that is further on.
    variables = _variables_of(code)
    return variables is not None and _ERROR_VARIABLE not in variables


def running_objective() -> Any:
    """The function that the loop is about to call; None if it cannot be seen."""
    code = _step_code()
    return ((code and _variables_of(code)) or {}).get("func")


def how_it_failed(trial: FrozenTrial) -> str:
    """For `after_trial`: "raised", "returned" (NaN or None), or "lost" if it is not to blame."""
    code = _step_code()
    variables = (code and _variables_of(code)) or {}
    if getattr(variables.get("trial"), "number", None) != trial.number:
        return "lost"
    error = variables.get(_ERROR_VARIABLE, KeyboardInterrupt())
    if isinstance(error, KeyboardInterrupt):
        return "lost"
    return "returned" if error is None else "raised"


def is_loop_as_known(study: Study) -> bool:
    """Whether this Optuna's loop has the flags and variables that the tested versions have."""
    study = _whole(study)
    has_flags = hasattr(getattr(study, "_thread_local", None), "in_optimize_loop")
    return has_flags and hasattr(study, "_stop_flag") and _step_code() is not None


def _step_code() -> CodeType | None:
    return _code_of(getattr(sys.modules.get("optuna.study._optimize"), "_run_trial", None))


@lru_cache(maxsize=1)
def _code_of(step: Any) -> CodeType | None:
    code = getattr(step and inspect.unwrap(step), "__code__", None)
    return code if code is not None and {_ERROR_VARIABLE, "trial"} <= {*code.co_varnames} else None


def _variables_of(code: CodeType) -> Any:
    frame = inspect.currentframe()
    while frame is not None and frame.f_code is not code:
        frame = frame.f_back
    return None if frame is None else frame.f_locals
