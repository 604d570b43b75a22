"""Every use of scikit-learn's private API.

``BaseSearchCV.fit`` is not used, because its ``evaluate_candidates`` is made to be called a few
times only: each call draws new folds, rebuilds all of ``cv_results_``, repeats its warnings,
and raises if its own fits all failed. The steps it is made of are used instead, and all that
follows a fit (predict, score, tags, metadata routing) is inherited.
"""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from numbers import Integral, Real
from typing import Any, TypeVar, cast

from sklearn.base import _fit_context, clone, is_classifier
from sklearn.metrics._scorer import _MultimetricScorer
from sklearn.model_selection import check_cv
from sklearn.model_selection._search import BaseSearchCV
from sklearn.model_selection._validation import _fit_and_score, _warn_or_raise_about_fit_failures
from sklearn.utils import indexable
from sklearn.utils._param_validation import Interval
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import _check_method_params

from direct_sklearn._history import Folds, History
from direct_sklearn._scores import ErrorScore, Record, metric_names, spread_error_scores

Method = TypeVar("Method", bound=Callable[..., Any])


def fit_method(method: Method) -> Method:
    """Validate the constructor's arguments before ``method``; tear callbacks down after it."""
    return cast(Method, _fit_context(prefer_skip_nested_validation=False)(method))


class SearchBase(BaseSearchCV):  # type: ignore[misc]
    """``BaseSearchCV`` with the constraints on DirectSearchCV's own arguments."""

    _parameter_constraints: dict[str, Any] = {  # noqa: RUF012
        **BaseSearchCV._parameter_constraints,
        "param_distributions": [dict, list, tuple, None],
        "param_grid": [dict, list, tuple, None],
        "variant": [str],
        "n_iter": [Interval(Integral, 1, None, closed="left")],
        "batch_size": [Interval(Integral, 1, None, closed="left")],
        "search_metric": [str, None],
        "max_time": [Interval(Real, 0, None, closed="neither"), None],
        "warm_start": ["boolean"],
        "progress": ["boolean"],
        "random_state": "no_validation",
    }


class Task:
    """A node in the tree of tasks that callbacks see (scikit-learn 1.9); idle without any."""

    def __init__(self, search: SearchBase, context: Any, data: dict[str, Any]) -> None:
        self._search, self.context, self._data = search, context, data
        if context is not None:
            context.call_on_fit_task_begin(estimator=search, **data)

    def begin(self, name: str, **layout: Any) -> "Task":
        """Start a subtask."""
        context = self.context and self.context.subcontext(task_name=name, **layout)
        return Task(self._search, context, {})

    def end(self) -> bool:
        """Finish the task, and return whether a callback asks to stop."""
        return self.context is not None and bool(
            self.context.call_on_fit_task_end(estimator=self._search, **self._data)
        )


class CrossValidation:
    """The data, scorers and routed metadata of one call to ``fit``."""

    def __init__(self, search: SearchBase, X: Any, y: Any, params: dict[str, Any]) -> None:
        self._search = search
        self._scorer, _ = search._get_scorers()
        self.X, self.y = indexable(X, y)
        self.params = _check_method_params(self.X, params=params)
        self._routed = search._get_routed_params_for_fit(self.params)
        self._estimator = clone(search.estimator)
        weights = self.params.get("sample_weight")
        metadata = None if weights is None else {"sample_weight": weights}
        self._callback_data = {"X": self.X, "y": self.y, "metadata": metadata}

    @property
    def declared_metrics(self) -> list[str] | None:
        """The metrics' names if ``scoring`` lists them."""
        return list(self._scorer._scorers) if isinstance(self._scorer, _MultimetricScorer) else None

    def check_refit(self, metrics: list[str]) -> None:
        """Raise unless ``refit`` makes sense with several metrics."""
        self._search._check_refit_for_multimetric(metrics)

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
        """Set the search's callbacks up, and start their root task."""
        search, context = self._search, None
        # A context goes to the workers with its whole tree, and the search with it: too
        # costly to do for no listener.
        if getattr(search, "_skl_callbacks", None):
            context = search._init_callback_context(max_subtasks=2 if search.refit else 1)
        return Task(search, context, self._callback_data)

    @contextmanager
    def pool(self) -> Iterator[Any]:
        """Keep one set of workers for all rounds."""
        with Parallel(self._search.n_jobs, pre_dispatch=self._search.pre_dispatch) as parallel:
            yield parallel

    def jobs(
        self, candidates: list[dict[str, Any]], first: int, folds: Folds, task: Task
    ) -> Iterator[Iterable[Any]]:
        """Yield each candidate's joblib jobs, one per fold; ``first`` candidates came before."""
        search = self._search
        error_score = search.error_score
        if error_score != "raise":
            error_score = ErrorScore(error_score)
        extras: list[dict[str, Any]] = [{}] * (len(candidates) * len(folds))
        if task.context is not None:
            # All made now: the tree must not grow while another thread pickles it.
            contexts = [
                task.context.subcontext(task_name="candidate-split-evaluation", task_id=task_id)
                for task_id in range(len(extras))
            ]
            extras = [{"caller": search, "callback_ctx": context} for context in contexts]
        return (
            [
                delayed(_fit_and_score)(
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
                    **extras[index * len(folds) + fold],
                )
                for fold, (train, test) in enumerate(folds)
            ]
            for index, params in enumerate(candidates)
        )

    def publish(self, history: History, n_splits: int) -> None:
        """Report failed fits once, and set the attributes that every search has."""
        search = self._search
        records: list[Record] = history.records
        _warn_or_raise_about_fit_failures(records, search.error_score)
        metrics = metric_names(records)
        if metrics is not None:
            self.check_refit(metrics)
            spread_error_scores(records, metrics)
        candidates = [dict(params) for params in history.params]
        with warnings.catch_warnings():
            if any(record["fit_error"] is not None for record in records):  # Said above.
                warnings.filterwarnings("ignore", "One or more of the .* scores are non-finite")
            results = search._format_results(
                candidates, n_splits, records, {"round": history.rounds}
            )
        search.cv_results_, search.n_splits_ = results, n_splits
        search.multimetric_ = metrics is not None
        search.scorer_ = self._scorer._scorers if self.declared_metrics else self._scorer
        if metrics is None or search.refit:
            metric = "score" if metrics is None else search.refit
            search.best_index_ = search._select_best_index(search.refit, metric, results)
            search.best_params_ = results["params"][search.best_index_]
            if not callable(search.refit):
                search.best_score_ = results[f"mean_test_{metric}"][search.best_index_]

    def refit(self, root: Task) -> None:
        """Fit the best candidate on all the data."""
        search = self._search
        # Choices may be estimators, which must stay unfitted in the user's space.
        best = clone(self._estimator).set_params(**clone(search.best_params_, safe=False))
        data = (self.X,) if self.y is None else (self.X, self.y)
        context = root.context and root.context.subcontext(task_name="refit-with-best-params")
        with context.propagate_callback_context(best) if context else nullcontext():
            task = Task(search, context, self._callback_data)
            start = time.perf_counter()
            best.fit(*data, **self._routed.estimator.fit)
            search.refit_time_ = time.perf_counter() - start
        search.best_estimator_ = best
        if hasattr(best, "feature_names_in_"):
            search.feature_names_in_ = best.feature_names_in_
        task.end()
