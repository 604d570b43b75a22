"""Read what version 0.1.0 pickled.

Its state had no format version, and held objects of classes that no longer exist. The engine's
legacy module loads them as bags of attributes, which are turned into today's plain state here.
"""

import math
from typing import Any

from direct_sklearn._metrics import mean_score, with_scores
from direct_sklearn._trimmed import TrimmedDistribution

# A Quantile holds its methods, so it cannot be a bag. The engine looks old names up here first.
_Trimmed = TrimmedDistribution

_NEW_ARGUMENTS = {"initial_params": None, "n_iter_no_change": None, "tol": 0.0}
_TYPE_TEXT = "<class 'direct_sklearn.DirectSearchCV'>"
_OLD_TYPE_TEXT = "<class 'direct_sklearn._search_cv.DirectSearchCV'>"


def upgrade(old: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of an old DirectSearchCV as ``__getstate__`` gives them today."""
    state = {**_NEW_ARGUMENTS, **old}
    if (history := state.pop("_history", None)) is not None:
        state["_search_state"] = _plain_state(history)
        if "cv_results_" in state:
            state["stop_reason_"] = _stop_reason(state)
    return state


def as_first_released(type_text: str, params: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Describe a DirectSearchCV that is itself being tuned as the stored fingerprints do."""
    if type_text != _TYPE_TEXT:
        return type_text, params
    unset = {name for name, default in _NEW_ARGUMENTS.items() if params[name] == default}
    return _OLD_TYPE_TEXT, {name: value for name, value in params.items() if name not in unset}


def _plain_state(history: Any) -> dict[str, Any]:
    planner = history.planner
    n_folds = len(history.records) // len(history.params)
    finished = []
    for row, (params, number) in enumerate(zip(history.params, history.rounds, strict=True)):
        records = history.records[row * n_folds : (row + 1) * n_folds]
        score = mean_score([with_scores(r, _nan_if_failed) for r in records], history.metric)
        finished.append(
            {
                "params": params,
                "round": number,
                "opens_subspace": number == 0,
                "records": [with_scores(record, float) for record in records],
                "scores": (score,),
            }
        )
    index_of = {id(engine): index for index, engine in enumerate(planner.engines)}
    queue = [
        {
            "params": proposal.params,
            "round": proposal.round,
            "opens_subspace": proposal.askers[0][1] == 0,
            "askers": [(index_of[id(engine)], candidate) for engine, candidate in proposal.askers],
        }
        for proposal in planner._queue
    ]
    return {
        "engines": planner.engines,
        "spent": planner._spent,
        "finished": finished,
        "queue": queue,
        "n_ready": 0,
        "settings": history.settings,
        "folds_fingerprint": history.folds_fingerprint,
        "folds": history.folds,
        "metrics": None if history.metric is None else [history.metric],
    }


def _nan_if_failed(score: Any) -> Any:
    return math.nan if type(score).__name__ == "ErrorScore" else score


def _stop_reason(state: dict[str, Any]) -> str:
    """Work out what was not recorded."""
    if all(engine.exhausted for engine in state["engines_"]):
        return "exhausted"
    if len(state["cv_results_"]["params"]) >= state["n_iter"]:
        return "n_iter"
    if state["max_time"] is not None:
        return "max_time"
    # Without callbacks, n_iter must have been raised after the fit.
    return "callback" if state.get("_skl_callbacks") else "n_iter"
