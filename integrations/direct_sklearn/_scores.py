"""Read the score to optimise from the records of scikit-learn's fits."""

import math
import warnings
from collections.abc import Collection
from typing import Any

Record = dict[str, Any]  # The outcome of fitting one candidate on one fold.


class ErrorScore(float):
    """``error_score`` as the fits get it, so that a failed scorer can be told from a real score."""


def choose_metric(names: Collection[str], search_metric: str | None, refit: Any) -> str:
    """Return which of several metrics steers the search."""
    if search_metric is not None:
        if search_metric not in names:
            raise ValueError(
                f"search_metric={search_metric!r} is not among the metrics of scoring: "
                f"{list(names)}."
            )
        return search_metric
    if isinstance(refit, str):
        return refit
    first = next(iter(names))
    if len(names) > 1:
        warnings.warn(
            f"scoring has several metrics and refit names none, so the search optimises the "
            f"first, {first!r}. Choose one of {list(names)} with search_metric.",
            UserWarning,
            stacklevel=2,
        )
    return first


def metric_names(records: list[Record]) -> list[str] | None:
    """Return the metrics' names, or None unless some record holds several."""
    scores = (record["test_scores"] for record in records)
    return next((list(score) for score in scores if isinstance(score, dict)), None)


def mean_score(records: list[Record], metric: str | None) -> float:
    """Average one candidate's folds.

    A failed fit or scorer gives NaN whatever ``error_score`` is: a stand-in such as 0 would
    beat every negated loss and draw the search towards the failures.
    """
    if any(record["fit_error"] is not None for record in records):
        return math.nan
    scores = [record["test_scores"] for record in records]
    scores = [score[metric] if isinstance(score, dict) else score for score in scores]
    if any(isinstance(score, ErrorScore) for score in scores):
        return math.nan
    return float(sum(scores) / len(scores))


def spread_error_scores(records: list[Record], names: list[str]) -> None:
    """Repeat ``error_score`` for each metric where a dict-returning scorer gave no dict."""
    for record in records:
        for key in ("test_scores", "train_scores"):
            if key in record and not isinstance(record[key], dict):
                record[key] = dict.fromkeys(names, record[key])
