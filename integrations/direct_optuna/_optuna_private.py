"""Every private name of Optuna or CPython that this package uses. Nothing here changes one."""

from __future__ import annotations

import inspect
import sys
import threading
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any, NamedTuple

import optuna
from optuna.storages import BaseStorage, InMemoryStorage
from optuna.study import Study
from optuna.trial import FrozenTrial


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


def study_attributes(study: Study) -> dict[str, Any]:
    return study._storage.get_study_system_attrs(study._study_id)


def write_study_attribute(study: Study, key: str, value: Any) -> None:
    study._storage.set_study_system_attr(study._study_id, key, value)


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


def write_constraints(study: Study, trial: FrozenTrial, values: tuple[float, ...] | None) -> None:
    """Where Optuna's samplers put what `constraints_func` returns, and `best_trial` looks."""
    write_attribute(study, trial, "constraints", values)


def has_heartbeat(study: Study) -> bool:
    return getattr(study._storage, "get_heartbeat_interval", lambda: None)() is not None


def retries_stale_trials(study: Study) -> bool:
    """Whether Optuna itself queues a trial again once its heartbeat stops."""
    callback = getattr(study._storage, "get_heartbeat_stale_trial_callback", lambda: None)()
    return callback is not None and has_heartbeat(study)


def fail_stale_trials(study: Study) -> None:
    is_bracket = type(study).__name__ == "_BracketStudy"  # Hyperband's view of a part of it
    # Unwrapped, or it would warn the user that it is experimental.
    inspect.unwrap(optuna.storages.fail_stale_trials)(study._study if is_bracket else study)  # type: ignore[attr-defined]


def error_in_main_thread() -> BaseException | None:
    """The exception that the main thread is handling right now."""
    handled = sys._current_exceptions().get(threading.main_thread().ident or 0)
    error = handled[1] if isinstance(handled, tuple) else handled  # A tuple before Python 3.12
    return error if isinstance(error, BaseException) else None


# No hook tells a sampler that `optimize` was called, who asked for a trial, or why one failed.
# Three local variables of Optuna's loop do, and `is_loop_as_known` checks that they exist:
#
#     def _optimize_sequential(..., progress_bar):    # one object for each call of optimize
#         while ...:
#             _run_trial(...)
#
#     def _run_trial(...):
#         trial = study.ask()                         # unassigned for as long as ask runs
#         try: objective(trial)
#         except ... as func_err                      # what the objective raised
_LOOP, _STEP = "_optimize_sequential", "_run_trial"


class Loop(NamedTuple):
    """The `optimize` loop that is starting a trial."""

    # An object that the threads of one call share, and no other call.
    call: Any
    # How many trials this thread is inside of, since an objective may run a study of its own.
    depth: int


def asking_loop() -> Loop | None:
    """For `before_trial`. None if a user's code asks, be it a callback or an objective."""
    steps, loops = _loop_frames()
    if not (steps and loops) or "trial" in steps[0].f_locals:
        return None
    call = loops[0].f_locals.get("progress_bar")
    return None if call is None else Loop(call, len(steps) - 1)


def how_it_failed(trial: FrozenTrial) -> str:
    """For `after_trial`: "raised", "returned" (NaN or None), or "lost" if it is not to blame."""
    steps, _ = _loop_frames()
    variables = steps[0].f_locals if steps else {}
    if getattr(variables.get("trial"), "number", None) != trial.number:
        return "lost"
    error = variables.get("func_err", KeyboardInterrupt())
    if isinstance(error, KeyboardInterrupt):
        return "lost"
    return "returned" if error is None else "raised"


def is_loop_as_known() -> bool:
    needed = {_LOOP: {"progress_bar"}, _STEP: {"trial", "func_err"}}
    return all(names <= {*getattr(_code(of), "co_varnames", ())} for of, names in needed.items())


def _loop_frames() -> tuple[list[FrameType], list[FrameType]]:
    """This thread's calls of the step and of the loop, the innermost first."""
    step, loop = _code(_STEP), _code(_LOOP)
    steps, loops, frame = [], [], inspect.currentframe()
    while frame is not None:
        if frame.f_code is step:
            steps.append(frame)
        elif frame.f_code is loop:
            loops.append(frame)
        frame = frame.f_back
    return steps, loops


def _code(function: str) -> CodeType | None:
    return _unwrapped_code(getattr(sys.modules.get("optuna.study._optimize"), function, None))


@lru_cache(maxsize=2)
def _unwrapped_code(function: Any) -> CodeType | None:
    return getattr(function and inspect.unwrap(function), "__code__", None)
