"""Reads other searches by what they offer, so that none of their libraries is imported."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .earlier import EarlierSearch


class _Trial(NamedTuple):
    """A trial that has ended. It has no `values` if it failed or was pruned."""

    params: Mapping[str, Any]
    values: Sequence[Any] | None
    violation: float = 0.0


def read_search(source: Any) -> list[EarlierSearch]:
    """One `EarlierSearch` for each objective of `source`."""
    if not isinstance(source, type):
        source = getattr(source, "study_", source)  # Optuna's search for scikit-learn.
        if hasattr(source, "cv_results_"):
            return _read_cross_validation(source)
        if hasattr(source, "get_trials") and hasattr(source, "directions"):
            return _read_study(source)
        if callable(getattr(source, "trials", None)) and hasattr(source, "directions"):
            return _read_direct(source)
        if hasattr(source, "get_best_result"):
            return _read_result_grid(source)
        if all(hasattr(source, name) for name in ("fit", "estimator", "cv", "refit")):
            raise ValueError(
                f"the prior is a {type(source).__name__} that is not fitted, so it has no results. "
                "Fit it first; if it was fitted and then cloned, pass Prior.of(search)"
            )
    raise TypeError(
        "prior must be a dict of guessed values, a Direct, an Optuna study, a fitted search with "
        f"cv_results_, Ray's ResultGrid, or a list of these, got {brief_repr(source)}"
    )


def _by_objective(trials: list[_Trial], directions: Sequence[str]) -> list[EarlierSearch]:
    configurations = [trial.params for trial in trials]
    if not any(trial.values and not trial.violation for trial in trials):
        # Nothing was feasible, so the nearest miss is the best that is known.
        misses = [trial.violation if trial.values else math.inf for trial in trials]
        return [EarlierSearch.of(configurations, misses)]
    searches = []
    for i, direction in enumerate(directions):
        sign = -1.0 if direction.lower() in ("maximize", "max") else 1.0
        losses = [
            sign * values[i] if values and not violation and is_finite(values[i]) else math.inf
            for _, values, violation in trials
        ]
        searches.append(EarlierSearch.of(configurations, losses))
    return searches


def _read_direct(search: Any) -> list[EarlierSearch]:
    count = len(search.directions)
    columns = ["value"] if count == 1 else [f"values_{i}" for i in range(count)]
    # The table has None for a parameter that was not read, and for the choice None.
    offers_none = {
        name: any(choice is None for choice in getattr(dimension, "choices", ()))
        for name, dimension in search.space.items()
    }
    trials = []
    for row in search.trials():
        if row["state"] in ("complete", "failed", "pruned"):
            params = {name: row[f"params_{name}"] for name in offers_none}
            read = {k: v for k, v in params.items() if v is not None or offers_none[k]}
            values = [row[column] for column in columns] if row["state"] == "complete" else None
            trials.append(_Trial(read, values, row["violation"]))
    return _by_objective(trials, search.directions)


def _read_study(study: Any) -> list[EarlierSearch]:
    trials = [
        _Trial(trial.params, trial.values if trial.state.name == "COMPLETE" else None, _miss(trial))
        for trial in study.get_trials(deepcopy=False)
        if trial.state.is_finished() and trial.params
    ]
    return _by_objective(trials, [direction.name for direction in study.directions])


def _miss(trial: Any) -> float:
    """By how much one of Optuna's trials missed its constraints."""
    named = getattr(trial, "constraints", None)  # From Optuna 5 on.
    constraints = named.values() if named else trial.system_attrs.get("constraints") or ()
    return float(sum(max(constraint, 0.0) for constraint in constraints))


def _read_cross_validation(search: Any) -> list[EarlierSearch]:
    """By the metric that chose the best candidate, or else by every metric."""
    results = search.cv_results_
    metrics = [key.removeprefix("mean_test_") for key in results if key.startswith("mean_test_")]
    if not metrics or "params" not in results:
        raise ValueError("the prior's cv_results_ must have 'params' and 'mean_test_score'")
    refit = getattr(search, "refit", None)
    searches = []
    for metric in [refit] if refit in metrics else metrics:
        losses = -np.asarray(results[f"mean_test_{metric}"], dtype=float)
        for fold in range(getattr(search, "n_splits_", 0)):
            # A candidate that racing dropped has no score on its later folds.
            losses[np.isnan(results.get(f"split{fold}_test_{metric}", losses))] = np.inf
        if "n_resources" in results:
            searches.append(_read_halving(results, losses, getattr(search, "resource", None)))
        else:
            searches.append(EarlierSearch.of(results["params"], losses.tolist()))
    return searches


def _read_halving(results: Mapping[str, Any], losses: Any, resource: str | None) -> EarlierSearch:
    """Scores of different iterations do not compare, so a candidate ranks by how far it got."""
    ranked: dict[str, dict[str, Any]] = {}
    ranks: list[float] = []
    for row in np.lexsort((losses, np.negative(results["iter"]))).tolist():
        params = {k: v for k, v in results["params"][row].items() if k != resource}
        if ranked.setdefault(repr(params), params) is params:
            ranks.append(float(len(ranks)) if np.isfinite(losses[row]) else math.inf)
    return EarlierSearch.of(list(ranked.values()), ranks)


def _read_result_grid(grid: Any) -> list[EarlierSearch]:
    # The grid has no public name for what its Tuner optimised.
    analysis = getattr(grid, "_experiment_analysis", None)
    metric, mode = (getattr(analysis, f"default_{name}", None) for name in ("metric", "mode"))
    if not (metric and mode):
        raise ValueError(
            "the prior's ResultGrid does not say what was optimised: give its TuneConfig a metric "
            "and a mode, or pass Prior.of_trials(configurations, losses)"
        )
    trials = []
    for result in (grid[i] for i in range(len(grid))):
        value = dict(_by_path(result.metrics or {})).get(metric)
        values = None if result.error or value is None else [value]
        trials.append(_Trial(dict(_by_path(result.config or {})), values))
    return _by_objective(trials, [mode])


def _by_path(node: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value in a nested configuration. A container counts too: it may be one choice."""
    for key, child in node.items() if isinstance(node, Mapping) else enumerate(node):
        yield f"{prefix}{key}", child
        if isinstance(child, Mapping) or (isinstance(child, list | tuple) and len(child) <= 32):
            yield from _by_path(child, f"{prefix}{key}/")
