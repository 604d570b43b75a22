"""Read the scores to optimise from the records of scikit-learn's fits, and compare them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import moocore
import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from direct_sampler.integration import brief_repr, warn

Record = dict[str, Any]  # The outcome of fitting one candidate on one fold.
Scores = tuple[float, ...]  # A candidate's mean of each metric to optimise; NaN if it failed.
_SCORE_KEYS = ("test_scores", "train_scores")
FAILED_SCORERS = "failed_scorers"  # Our own key in a record.


class ErrorScore(float):
    """``error_score`` as the fits get it, so that a failed scorer can be told from a real score."""


def named_metrics(search_metric: Any) -> list[str]:
    """The names in ``search_metric``, which are none for None."""
    if search_metric is None or isinstance(search_metric, str):
        return [] if search_metric is None else [search_metric]
    names = list(search_metric)
    if not (names and all(isinstance(n, str) for n in names) and len(set(names)) == len(names)):
        raise ValueError(
            "search_metric must be the name of one of scoring's metrics, or a list of different "
            f"names, got {brief_repr(search_metric)}."
        )
    return names


def choose_metrics(available: list[str], search_metric: Any, refit: Any) -> list[str]:
    """Which of several metrics steer the search."""
    for name in (named := named_metrics(search_metric)):
        if name not in available:
            raise ValueError(
                f"search_metric {name!r} is not among the metrics of scoring: {available}."
            )
    if named or isinstance(refit, str):
        return named or [refit]
    if len(available) > 1:
        warn(
            f"scoring has several metrics and refit names none, so the search optimises the "
            f"first, {available[0]!r}. Choose one or more of {available} with search_metric."
        )
    return available[:1]


def metric_names(records: list[Record]) -> list[str] | None:
    """The metrics' names, or None unless some record holds several."""
    scores = (record["test_scores"] for record in records)
    return next((list(score) for score in scores if isinstance(score, dict)), None)


def scores_of(record: Record, metrics: Sequence[str | None]) -> Scores:
    """One fit's score in each of the `metrics`.

    A failed fit or scorer gives NaN whatever ``error_score`` is: a value such as 0 would
    beat every negated loss and draw the search towards the failures.
    """
    scores, failed = record["test_scores"], record.get(FAILED_SCORERS, ())
    if record["fit_error"] is not None or (failed and not isinstance(scores, dict)):
        return (math.nan,) * len(metrics)
    if not isinstance(scores, dict):
        return (float(scores),) * len(metrics)
    return tuple(math.nan if name in failed else float(scores[name]) for name in metrics)


def plain_record(record: Record) -> Record:
    """The record with built-in floats, and with a list of the scorers that failed, if any did."""
    scores = record["test_scores"]
    by_name = scores if isinstance(scores, dict) else {"score": scores}
    # By name, since the class of the first release is loaded as a stand-in.
    failed = [name for name, score in by_name.items() if type(score).__name__ == "ErrorScore"]
    is_marked = failed and record["fit_error"] is None
    return with_scores(record, float) | ({FAILED_SCORERS: failed} if is_marked else {})


def seconds_of(record: Record) -> float:
    """The time that a fit and its scoring took; never negative, as when the clock was set back."""
    return max(float(record["fit_time"] + record["score_time"]), 0.0)


def with_scores(record: Record, convert: Any) -> Record:
    """A copy of a record in which each score has gone through `convert`."""
    copy = dict(record)
    for key in _SCORE_KEYS:
        if isinstance(copy.get(key), dict):
            copy[key] = {name: convert(score) for name, score in copy[key].items()}
        elif key in copy:
            copy[key] = convert(copy[key])
    return copy


def with_error_score(record: Record, error_score: Any) -> Record:
    """The record as scikit-learn has it, with today's ``error_score`` for whatever failed."""
    plain, failed = dict(record), record.get(FAILED_SCORERS, ())
    plain.pop(FAILED_SCORERS, None)
    if error_score == "raise":
        return plain
    if record["fit_error"] is not None:
        return with_scores(plain, lambda _: error_score)
    if failed and isinstance(scores := record["test_scores"], dict):
        return plain | {"test_scores": scores | dict.fromkeys(failed, error_score)}
    return plain | {"test_scores": error_score} if failed else plain


def with_every_metric(record: Record, names: list[str]) -> Record:
    """Repeat ``error_score`` for each metric where a dict-returning scorer gave no dict."""
    single = [key for key in _SCORE_KEYS if key in record and not isinstance(record[key], dict)]
    return record | {key: dict.fromkeys(names, record[key]) for key in single}


def succeeded(scores: Scores) -> bool:
    """Whether the engines count these scores as a result rather than a failure."""
    return all(map(math.isfinite, scores))


def rank_scores(rows: Sequence[Scores]) -> NDArray[np.int64]:
    """1 plus the number of better rows, for each row. Failed rows come last.

    Of several metrics, the rows on the Pareto front are best, then the front of the rest.
    """
    levels = np.full(len(rows), np.inf)
    if valid := [index for index, row in enumerate(rows) if succeeded(row)]:
        losses = -np.array([rows[index] for index in valid])
        levels[valid] = losses[:, 0] if losses.shape[1] == 1 else moocore.pareto_rank(losses)
    return rankdata(levels, method="min").astype(np.int64)


def is_pareto_optimal(rows: Sequence[Scores]) -> NDArray[np.bool_]:
    """Mark the rows that succeeded and that no other beats in one metric and equals in the rest."""
    ranks = rank_scores(rows)
    return np.array([rank == 1 and succeeded(row) for rank, row in zip(ranks, rows, strict=True)])


def improves(recent: Sequence[Scores], earlier: Sequence[Scores], tol: float) -> bool:
    """Whether some recent row beats each earlier row by more than `tol` in some metric."""
    to_beat = np.array([row for row in earlier if succeeded(row)]) + tol
    return not len(to_beat) or any(
        (np.array(row) > to_beat).any(axis=1).all() for row in recent if succeeded(row)
    )
