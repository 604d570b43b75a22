"""Set the attributes that describe a search's results: ``cv_results_``, ``best_params_``, ..."""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.stats import rankdata

from direct_sampler.integration import warn

from . import _private_api as api
from ._cross_validation import CrossValidation
from ._metrics import (
    Record,
    is_pareto_optimal,
    metric_names,
    with_error_score,
    with_every_metric,
    with_scores,
)
from ._proposal import Proposal
from ._search_state import SearchState

Results = dict[str, Any]

_OF_THE_BEST = ("pareto_indices_", "best_index_", "best_params_", "best_score_")
_OF_THE_REFIT = ("best_estimator_", "refit_time_", "feature_names_in_")


def publish(search: Any, validation: CrossValidation, state: SearchState, reason: str) -> None:
    """Set the attributes, and then sum up what failed; raise if every fit did."""
    rows = _rows(state)
    records = [record for proposal in rows for record in proposal.records]
    report_failures = api.private("_warn_or_raise_about_fit_failures")
    if all(record["fit_error"] is not None for record in records):
        report_failures(records, search.error_score)
    _forget(search, _OF_THE_REFIT)
    _set_attributes(search, validation, state, rows, reason)
    report_failures(records, search.error_score)
    if callable(search.scoring) and not search.multimetric_:  # noqa: SIM102
        if search.search_metric not in (None, "score"):
            warn("search_metric has no effect: scoring returns one number, not a dict of metrics.")
    _warn_of_non_finite(search, state, records)


def publish_so_far(
    search: Any,
    validation: CrossValidation,
    state: SearchState,
    error: BaseException,
    is_continued: bool,
) -> None:
    """Show what was finished when `error` came, which no further error or warning may hide."""
    if not (rows := _rows(state)):
        return
    reason = "error" if isinstance(error, Exception) else "interrupted"
    refitted = getattr(search, "best_index_", None) if is_continued else None
    with suppress(Exception):  # The user's refit function may not cope with so few rows.
        _set_attributes(search, validation, state, rows, reason)
    if refitted is None or refitted != getattr(search, "best_index_", None):
        _forget(search, _OF_THE_REFIT)


def _rows(state: SearchState) -> list[Proposal]:
    """The finished candidates, and those with all their fits that wait for an earlier one."""
    complete = [p for p in state.planner.waiting if len(p.fits) == state.n_folds]
    return list(dict.fromkeys([*state.finished, *complete]))


def _forget(search: Any, names: tuple[str, ...]) -> None:
    for name in names:
        vars(search).pop(name, None)


def _set_attributes(
    search: Any, validation: CrossValidation, state: SearchState, rows: list[Proposal], reason: str
) -> None:
    metrics = metric_names([record for proposal in rows for record in proposal.fits.values()])
    if metrics is not None:
        api.check_refit(search, metrics)
    results = _table(search, state, rows, metrics)
    _forget(search, _OF_THE_BEST)  # An earlier fit may have had other arguments.
    search.cv_results_, search.n_splits_ = results, state.n_folds
    search.multimetric_, search.scorer_ = metrics is not None, validation.scorer
    search.engines_, search.stop_reason_ = list(state.planner.engines.all), reason
    if "pareto_optimal" in results:
        search.pareto_indices_ = np.flatnonzero(results["pareto_optimal"])
    if metrics is None or search.refit:
        _set_best(search, "score" if metrics is None else search.refit)


def _table(
    search: Any, state: SearchState, rows: list[Proposal], metrics: list[str] | None
) -> Results:
    n_run = np.array([len(proposal.fits) for proposal in rows])
    is_complete = n_run == state.n_folds
    columns: Results = {"round": [proposal.round for proposal in rows]}
    if search.racing or not is_complete.all():
        columns["n_splits_run"] = n_run
    if isinstance(search.search_metric, list | tuple):
        scores = [proposal.scores or state.report_of(proposal)["value"] for proposal in rows]
        columns["pareto_optimal"] = is_pareto_optimal(scores)
    records = [r for p in rows for r in _padded_records(p, state.n_folds, search.error_score)]
    if metrics is not None:
        records = [with_every_metric(record, metrics) for record in records]
    with warnings.catch_warnings():  # `_warn_of_non_finite` knows which ones are news.
        warnings.filterwarnings("ignore", "One or more of the .* scores are non-finite")
        warnings.filterwarnings("ignore", "invalid value encountered", RuntimeWarning)
        candidates = [dict(proposal.params) for proposal in rows]
        results: Results = api.format_results(search, candidates, state.n_folds, records, columns)
    for row in np.flatnonzero(~is_complete):
        for name in ("fit_time", "score_time"):
            seconds = [record[name] for record in rows[row].records]
            results[f"mean_{name}"][row] = np.mean(seconds)
            results[f"std_{name}"][row] = np.std(seconds)
    for metric in metrics or ["score"]:
        _rerank(results, metric, state.n_folds, is_complete)
    return results


def _padded_records(proposal: Proposal, n_folds: int, error_score: Any) -> list[Record]:
    """A record for each fold as scikit-learn has them, with NaN for a fold that did not run."""
    fits = {fold: with_error_score(record, error_score) for fold, record in proposal.fits.items()}
    blank = with_scores(next(iter(fits.values())), lambda _: math.nan)
    return [fits.get(fold, blank) for fold in range(n_folds)]


def _splits(results: Results, metric: str, n_folds: int) -> Any:
    return np.column_stack([results[f"split{fold}_test_{metric}"] for fold in range(n_folds)])


def _rerank(results: Results, metric: str, n_folds: int, is_complete: Any) -> None:
    """Put dropped candidates last, and see past folds that have made every mean NaN."""
    ranks = results[f"rank_test_{metric}"]
    if not np.isfinite(results[f"mean_test_{metric}"]).any():
        splits = _splits(results, metric, n_folds)[is_complete]
        if (is_sound := np.isfinite(splits).any(axis=0)).any():
            losses = -splits[:, is_sound].mean(axis=1)
            ranks[is_complete] = rankdata(np.where(np.isnan(losses), np.inf, losses), method="min")
    ranks[~is_complete] = is_complete.sum() + 1


def _set_best(search: Any, metric: Any) -> None:
    results = search.cv_results_
    if not callable(search.refit):
        index = api.select_best_index(search, metric, results)
        if "pareto_optimal" in results:  # Of equal scores, take one that nothing dominates.
            is_both = results["pareto_optimal"] & (results[f"rank_test_{metric}"] == 1)
            index = is_both.argmax() if is_both.any() else index
        search.best_score_ = results[f"mean_test_{metric}"][index]
    elif "n_splits_run" in results:  # The user's function sees only what may win.
        rows = np.flatnonzero(results["n_splits_run"] == search.n_splits_)
        complete = {name: column[rows] for name, column in results.items() if name != "params"}
        complete["params"] = [results["params"][row] for row in rows]
        index = rows[api.select_best_index(search, metric, complete)]
    else:
        index = api.select_best_index(search, metric, results)
    search.best_index_, search.best_params_ = index, results["params"][index]


def _warn_of_non_finite(search: Any, state: SearchState, records: list[Record]) -> None:
    results, said = search.cv_results_, False
    for metric in metric_names(records) or ["score"]:
        if np.isfinite(results[f"mean_test_{metric}"]).any():
            continue
        is_sound = np.isfinite(_splits(results, metric, state.n_folds)).any(axis=0)
        text = "the choice of the best is arbitrary"
        if is_sound.any() and not is_sound.all():
            folds = ", ".join(f"split{fold}" for fold in np.flatnonzero(~is_sound))
            text = f"every candidate failed on {folds}. They are ranked by the other folds"
        warn(f"No candidate has a finite mean_test_{metric}: {text}.")
        said = True
    if said or any(record["fit_error"] is not None for record in records):
        return
    for kind in ("test", "train"):
        scores = [record.get(f"{kind}_scores", 0.0) for record in records]
        values = [v for s in scores for v in (s.values() if isinstance(s, dict) else [s])]
        if n_bad := np.count_nonzero(~np.isfinite(values)):
            warn(f"One or more of the {kind} scores are non-finite: {n_bad} of {len(values)}.")
