"""Read what releases 0.1 and 0.2 pickled.

The state of 0.1 had no format version, and held objects of classes that no longer exist. The
engine's legacy module loads them as bags of attributes, which are turned into plain state here.
"""

from __future__ import annotations

from typing import Any

from ._arguments import defaults_of, is_default
from ._metrics import FAILED_SCORERS, plain_record, scores_of, succeeded
from ._trimmed import TrimmedDistribution

# A Quantile holds its methods, so it cannot be a bag. The engine looks old names up here first.
_Trimmed = TrimmedDistribution

_FIRST_ARGUMENTS = (
    "estimator param_distributions variant n_iter batch_size scoring n_jobs refit cv verbose "
    "pre_dispatch random_state error_score return_train_score search_metric max_time warm_start "
    "progress param_grid"
)
_TYPE_TEXT = "<class 'direct_sklearn.DirectSearchCV'>"
_OLD_TYPE_TEXT = "<class 'direct_sklearn._search_cv.DirectSearchCV'>"


def upgrade(old: dict[str, Any], version: int) -> dict[str, Any]:
    """The attributes of an old DirectSearchCV as ``__getstate__`` gives them today."""
    state = dict(old)
    if version < 2 and (history := state.pop("_history", None)) is not None:
        state["_search_state"] = _plain_state(history)
        if "cv_results_" in state:
            state["stop_reason_"] = _stop_reason(state)
    if version < 3 and "_search_state" in state:
        state["_search_state"] = _with_fits_by_fold(state["_search_state"])
    return state


def as_first_released(type_text: str, params: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Describe a DirectSearchCV that is itself being tuned as the stored fingerprints do."""
    if type_text != _TYPE_TEXT:
        return type_text, params
    from ._search_cv import DirectSearchCV  # It imports this module.

    first, defaults = _FIRST_ARGUMENTS.split(), defaults_of(DirectSearchCV)
    kept = {n: v for n, v in params.items() if n in first or not is_default(v, defaults[n])}
    return _OLD_TYPE_TEXT, kept


def _with_fits_by_fold(old: dict[str, Any]) -> dict[str, Any]:
    """Version 2 had one queue, and records only of whole candidates."""
    state = dict(old)
    metrics = state["metrics"] or [None]
    finished = [_proposal_by_fold(proposal, metrics) for proposal in state["finished"]]
    queue = [_proposal_by_fold(proposal, metrics) for proposal in state.pop("queue")]
    n_ready = max(state.pop("n_ready"), bool(queue and queue[0].get("scores")))
    fits = (fit for proposal in finished for fit in proposal["fits"].items())
    counted = sorted({fold for fold, record in fits if succeeded(scores_of(record, metrics))})
    return state | {
        "finished": finished,
        "ready": queue[:n_ready],
        "planned": queue[n_ready:],
        "counted": counted,
    }


def _proposal_by_fold(old: dict[str, Any], metrics: list[Any]) -> dict[str, Any]:
    proposal = dict(old)
    records = proposal.pop("records", [])
    looks_sound = all(succeeded(scores_of(record, metrics)) for record in records)
    if records and looks_sound and not succeeded(proposal["scores"]):
        # A scorer failed, and error_score took its place without a mark.
        records = [record | {FAILED_SCORERS: [m or "score" for m in metrics]} for record in records]
    return proposal | {"fits": dict(enumerate(records))}


def _plain_state(history: Any) -> dict[str, Any]:
    planner = history.planner
    n_folds = len(history.records) // len(history.params)
    finished = []
    for row, (params, number) in enumerate(zip(history.params, history.rounds, strict=True)):
        records = list(map(plain_record, history.records[row * n_folds : (row + 1) * n_folds]))
        score = sum(scores_of(record, [history.metric])[0] for record in records) / n_folds
        finished.append(
            {
                "params": params,
                "round": number,
                "opens_subspace": number == 0,
                "records": records,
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
