"""Fit and score candidates, and publish the results, as scikit-learn's own searches do.

``BaseSearchCV.fit`` is not used, because its ``evaluate_candidates`` is made to be called a few
times only: each call draws new folds, rebuilds all of ``cv_results_``, repeats its warnings,
and raises if its own fits all failed. The steps it is made of are used instead, and all that
follows a fit (predict, score, tags, metadata routing) is inherited.
"""

import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from sklearn.base import clone, is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import indexable
from sklearn.utils.parallel import Parallel, delayed

from direct_sampler.integration import brief_repr, warn
from direct_sklearn import _private_api as api
from direct_sklearn._callbacks import Task
from direct_sklearn._metrics import (
    ErrorScore,
    Record,
    choose_metrics,
    is_pareto_optimal,
    metric_names,
    named_metrics,
    with_every_metric,
)
from direct_sklearn._search_state import Folds, SearchState


class CrossValidation:
    """The data, scorers and routed metadata of one call to ``fit``, which all its rounds share."""

    def __init__(self, search: Any, X: Any, y: Any, params: dict[str, Any]) -> None:
        self._search = search
        self._scorer, self._scorers_by_name = api.get_scorer(search)
        self.X, self.y = indexable(X, y)
        self.params, self._routed = api.route_metadata(search, self.X, params)
        self._estimator = clone(search.estimator)

    def declared_metrics(self) -> list[str] | None:
        """Return the metrics to optimise, if ``scoring`` lists several."""
        search = self._search
        if self._scorers_by_name is not None:
            return choose_metrics(list(self._scorers_by_name), search.search_metric, search.refit)
        names = named_metrics(search.search_metric)
        if not callable(search.scoring) and names not in ([], ["score"], [search.scoring]):
            raise self._single_metric_error()
        return None

    def returned_metrics(self, records: list[Record]) -> list[str] | None:
        """Return the metrics to optimise, if a callable scorer has shown that it gives several."""
        search = self._search
        if (names := metric_names(records)) is not None:
            api.check_refit(search, names)
            return choose_metrics(names, search.search_metric, search.refit)
        has_scored = any(not isinstance(record["test_scores"], ErrorScore) for record in records)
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

    @contextmanager
    def pool(self) -> Iterator[Any]:
        """Keep one set of workers for all rounds."""
        with Parallel(self._search.n_jobs, pre_dispatch=self._search.pre_dispatch) as parallel:
            yield parallel

    def jobs(
        self, candidates: list[dict[str, Any]], first: int, folds: Folds, task: Task
    ) -> Iterator[Iterable[Any]]:
        """Yield each candidate's joblib jobs, one per fold; ``first`` candidates came before."""
        search, fit_and_score = self._search, delayed(api.private("_fit_and_score"))
        error_score = search.error_score
        if error_score != "raise":
            error_score = ErrorScore(error_score)
        callback_arguments = task.fit_arguments(len(candidates) * len(folds))
        return (
            [
                fit_and_score(
                    clone(self._estimator),
                    self.X,
                    self.y,
                    parameters=params,
                    train=train,
                    test=test,
                    scorer=self._scorer,
                    fit_params=self._routed.estimator.fit,
                    score_params=self._routed.scorer.score,
                    error_score=error_score,
                    return_train_score=search.return_train_score,
                    return_times=True,
                    verbose=search.verbose,
                    candidate_progress=(first + index, search.n_iter),
                    split_progress=(fold, len(folds)),
                    **callback_arguments[index * len(folds) + fold],
                )
                for fold, (train, test) in enumerate(folds)
            ]
            for index, params in enumerate(candidates)
        )

    def publish(self, state: SearchState, n_splits: int) -> None:
        """Report failed fits once, and set the attributes that describe the results."""
        search, records = self._search, state.records
        api.private("_warn_or_raise_about_fit_failures")(records, search.error_score)
        metrics = metric_names(records)
        if metrics is not None:
            api.check_refit(search, metrics)
            records = [with_every_metric(record, metrics) for record in records]
        elif callable(search.scoring) and search.search_metric not in (None, "score"):
            warn("search_metric has no effect: scoring returns one number, not a dict of metrics.")
        candidates = [dict(proposal.params) for proposal in state.finished]
        columns: dict[str, Any] = {"round": [proposal.round for proposal in state.finished]}
        if isinstance(search.search_metric, list | tuple):
            columns["pareto_optimal"] = is_pareto_optimal([p.scores for p in state.finished])
        with warnings.catch_warnings():
            if any(record["fit_error"] is not None for record in records):  # Said above.
                warnings.filterwarnings("ignore", "One or more of the .* scores are non-finite")
            results = api.format_results(search, candidates, n_splits, records, columns)

        # An earlier fit may have had other arguments.
        for name in ("pareto_indices_", "best_index_", "best_params_", "best_score_"):
            vars(search).pop(name, None)
        search.cv_results_, search.n_splits_ = results, n_splits
        search.multimetric_ = metrics is not None
        search.scorer_ = self._scorers_by_name or self._scorer
        if "pareto_optimal" in results:
            search.pareto_indices_ = np.flatnonzero(results["pareto_optimal"])
        if metrics is None or search.refit:
            self._publish_best("score" if metrics is None else search.refit)

    def _publish_best(self, metric: Any) -> None:
        search, results = self._search, self._search.cv_results_
        index = api.select_best_index(search, metric, results)
        if not callable(search.refit):
            if "pareto_optimal" in results:  # Of equal scores, take one that nothing dominates.
                is_both = results["pareto_optimal"] & (results[f"rank_test_{metric}"] == 1)
                index = is_both.argmax() if is_both.any() else index
            search.best_score_ = results[f"mean_test_{metric}"][index]
        search.best_index_, search.best_params_ = index, results["params"][index]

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
