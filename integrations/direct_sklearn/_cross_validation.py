"""Fit and score candidates as scikit-learn's own searches do.

``BaseSearchCV.fit`` is not used, because its ``evaluate_candidates`` is made to be called a few
times only: each call draws new folds, rebuilds all of ``cv_results_``, repeats its warnings,
and raises if its own fits all failed. The steps it is made of are used instead, and all that
follows a fit (predict, score, tags, metadata routing) is inherited.
"""

from __future__ import annotations

import time
from typing import Any

from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import indexable

from direct_sampler.integration import brief_repr

from . import _private_api as api
from ._callbacks import Task
from ._configurations import Params
from ._fits import Job
from ._metrics import (
    FAILED_SCORERS,
    ErrorScore,
    Record,
    choose_metrics,
    metric_names,
    named_metrics,
)
from ._search_state import Folds


class CrossValidation:
    """The data, scorers and routed metadata of one call to ``fit``, which all its rounds share."""

    def __init__(self, search: Any, X: Any, y: Any, params: dict[str, Any]) -> None:
        self._search = search
        self._scorer, self._scorers_by_name = api.get_scorer(search)
        self.X, self.y = indexable(X, y)
        self.params, self._routed = api.route_metadata(search, self.X, params)
        self._estimator = clone(search.estimator)
        error_score = search.error_score
        self._shared = {
            "X": self.X,
            "y": self.y,
            "scorer": self._scorer,
            "fit_params": self._routed.estimator.fit,
            "score_params": self._routed.scorer.score,
            "error_score": error_score if error_score == "raise" else ErrorScore(error_score),
            "return_train_score": search.return_train_score,
            "return_times": True,
            "verbose": search.verbose,
        }

    @property
    def scorer(self) -> Any:
        """What the attribute ``scorer_`` holds."""
        return self._scorers_by_name or self._scorer

    def declared_metrics(self) -> list[str] | None:
        """The metrics to optimise, if ``scoring`` lists several."""
        search = self._search
        if self._scorers_by_name is not None:
            return choose_metrics(list(self._scorers_by_name), search.search_metric, search.refit)
        names = named_metrics(search.search_metric)
        if not callable(search.scoring) and names not in ([], ["score"], [search.scoring]):
            raise self._single_metric_error()
        return None

    def returned_metrics(self, record: Record) -> list[str] | None:
        """The metrics to optimise, if a callable scorer has shown that it gives several."""
        search = self._search
        if (names := metric_names([record])) is not None:
            api.check_refit(search, names)
            return choose_metrics(names, search.search_metric, search.refit)
        has_scored = record["fit_error"] is None and FAILED_SCORERS not in record
        if has_scored and len(named_metrics(search.search_metric)) > 1:
            raise self._single_metric_error()
        return None

    def _single_metric_error(self) -> ValueError:
        wanted, given = brief_repr(self._search.search_metric), brief_repr(self._search.scoring)
        return ValueError(
            f"search_metric={wanted} chooses among several metrics, but scoring={given} is a "
            "single one. Give scoring a list or a dict of metrics."
        )

    def draw_folds(self) -> Folds:
        """Run the splitter, once."""
        splitter = check_cv(self._search.cv, self.y, classifier=is_classifier(self._estimator))
        folds = list(splitter.split(self.X, self.y, **self._routed.splitter.split))
        if not folds:
            raise ValueError(
                "No fits were performed: cv gave no folds. A generator is used up by one fit; "
                "pass a list of splits to use them again."
            )
        return folds

    def begin_fit(self) -> Task:
        """Set the callbacks up, and start their root task."""
        weights = self.params.get("sample_weight")
        metadata = None if weights is None else {"sample_weight": weights}
        return Task.begin_fit(self._search, {"X": self.X, "y": self.y, "metadata": metadata})

    def job(self, params: Params, row: int, folds: Folds, fold: int, live: dict[str, Any]) -> Job:
        """The fit of the candidate in `row` on one fold; `live` is for the callbacks."""
        own = {
            "estimator": clone(self._estimator),
            "parameters": params,
            "train": folds[fold][0],
            "test": folds[fold][1],
            "candidate_progress": (row, self._search.n_iter),
            "split_progress": (fold, len(folds)),
        }
        return Job(api.private("_fit_and_score"), self._shared, own, live)

    def failure(self, cause: str, seconds: float) -> Record:
        """The record of a fit that never returned one."""
        score: Any = float(self._search.error_score)
        if self._scorers_by_name is not None:
            score = dict.fromkeys(self._scorers_by_name, score)
        record = {"fit_error": cause, "test_scores": score, "fit_time": seconds, "score_time": 0.0}
        return record | ({"train_scores": score} if self._search.return_train_score else {})

    def refit(self, root: Task) -> None:
        """Fit the best candidate on all the data."""
        search = self._search
        # Choices may be estimators, which must stay unfitted in the user's space.
        best = clone(self._estimator).set_params(**clone(search.best_params_, safe=False))
        data = (self.X,) if self.y is None else (self.X, self.y)
        with root.refitting(best):
            start = time.perf_counter()
            best.fit(*data, **self._routed.estimator.fit)
            search.refit_time_ = time.perf_counter() - start
            search.best_estimator_ = best
            if hasattr(best, "feature_names_in_"):
                search.feature_names_in_ = best.feature_names_in_
