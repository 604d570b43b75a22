"""The public estimator."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from direct_sampler import Direct
from direct_sklearn._fingerprint import fingerprint, sample_rows
from direct_sklearn._history import Folds, History
from direct_sklearn._host import CrossValidation, SearchBase, fit_method
from direct_sklearn._planner import Planner
from direct_sklearn._rounds import run_rounds
from direct_sklearn._scores import choose_metric
from direct_sklearn._spaces import to_subspaces

Space = Mapping[str, Any] | Sequence[Mapping[str, Any]]


class DirectSearchCV(SearchBase):
    """Deterministic hyperparameter search; a drop-in for ``RandomizedSearchCV``.

    Candidates come in rounds, each chosen from the scores of the earlier ones. They are the
    same, in the same order, for any ``n_jobs``, and all are scored on the same folds.

    Parameters
    ----------
    estimator : estimator
        The estimator or pipeline to tune.
    param_distributions : dict or list of dicts
        Maps parameter names to lists, tuples, ranges or arrays of values, to scipy.stats or
        Optuna distributions, or to ``Float``, ``Int``, ``Ordinal`` or ``Categorical``. Numbers
        form an ordered axis. An unbounded distribution loses 0.1% of its probability at each
        open end. The dicts of a list share ``n_iter``, and the better ones get more of it.
    variant : str, default="guided"
        ``"guided"`` or one of ``direct_sampler.VARIANTS``.
    n_iter : int, default=50
        The exact number of candidates, unless the space or the time runs out first.
    batch_size : int, default=1
        Candidates in a round of ``"guided"``. Raise it if there are more workers than folds.
    scoring, n_jobs, refit, cv, verbose, pre_dispatch, error_score, return_train_score
        As in ``RandomizedSearchCV``.
    random_state : object, default=None
        Accepted for compatibility. It has no effect: the search draws no random numbers.
    search_metric : str, default=None
        Which of several metrics to optimise. By default the one that ``refit`` names; failing
        that the first, with a warning.
    max_time : float, default=None
        Seconds after which a call to ``fit`` starts no further candidate. Those under way
        and the refit still finish.
    warm_start : bool, default=False
        Let ``fit`` continue the previous search, up to ``n_iter`` candidates in all.
    progress : bool, default=False
        Show a progress bar.
    param_grid : dict or list of dicts, default=None
        ``GridSearchCV``'s name for ``param_distributions``. Give one of the two.

    Attributes
    ----------
    cv_results_ : dict of arrays
        As in ``RandomizedSearchCV``, plus ``"round"``: each candidate's round, from 0.
    engines_ : list of Direct
        The engine of each sub-space. It maximises the mean test score.
    best_estimator_, best_score_, best_params_, best_index_, scorer_, n_splits_, refit_time_
        As in ``RandomizedSearchCV``, like the other attributes and methods it has.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn.svm import SVC
    >>> from direct_sampler import DirectSearchCV, Float
    >>> space = {"C": Float(1e-2, 1e2, log=True), "kernel": ["rbf", "linear"]}
    >>> search = DirectSearchCV(SVC(), space, n_iter=12).fit(*load_iris(return_X_y=True))
    >>> len(search.cv_results_["params"])
    12
    """

    engines_: list[Direct]

    def __init__(
        self,
        estimator: Any,
        param_distributions: Space | None = None,
        *,
        variant: str = "guided",
        n_iter: int = 50,
        batch_size: int = 1,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[dict[str, Any]], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Any = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
        search_metric: str | None = None,
        max_time: float | None = None,
        warm_start: bool = False,
        progress: bool = False,
        param_grid: Space | None = None,
    ) -> None:
        super().__init__(
            estimator,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.param_distributions = param_distributions
        self.variant = variant
        self.n_iter = n_iter
        self.batch_size = batch_size
        self.random_state = random_state
        self.search_metric = search_metric
        self.max_time = max_time
        self.warm_start = warm_start
        self.progress = progress
        self.param_grid = param_grid

    @fit_method
    def fit(self, X: Any, y: Any = None, **params: Any) -> "DirectSearchCV":
        """Run the search, then refit the best candidate if ``refit`` is set.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame of shape (n_samples, n_features)
            The training data.
        y : array-like, default=None
            The target; None for unsupervised learning.
        **params
            Metadata such as ``groups`` and ``sample_weight``, for the estimator, the scorer
            and the splitter.

        Returns
        -------
        self
        """
        validation = CrossValidation(self, X, y, params)
        history, folds = self._open_history(validation)
        if self.verbose > 0:
            left = self.n_iter - len(history.params)
            print(
                f"Fitting {len(folds)} folds for each of up to {left} candidates, "
                f"totalling up to {left * len(folds)} fits"
            )
        root = validation.begin_fit()
        task = root.begin("search", max_subtasks=None)
        try:
            run_rounds(self, validation, history, folds, task)
        finally:
            # Also after Ctrl-C or an error, so that a warm start loses no finished round.
            if any(record["fit_error"] is None for record in history.records):
                self._history = history
        task.end()
        validation.publish(history, len(folds))
        self.engines_ = list(history.planner.engines)
        if self.refit:
            validation.refit(root)
        root.end()
        return self

    def _open_history(self, validation: CrossValidation) -> tuple[History, Folds]:
        """Start a search, or take up the previous one."""
        if (self.param_distributions is None) == (self.param_grid is None):
            raise ValueError("Give the search space as either param_distributions or param_grid.")
        space = self.param_distributions if self.param_grid is None else self.param_grid
        settings = self._settings(space, validation)
        history: History | None = getattr(self, "_history", None)
        if self.warm_start and history is not None:
            history.check_continues(settings, self.n_iter)
            if history.folds is None:
                folds = validation.draw_folds()
                history.check_folds(folds)
                history.folds = folds
            return history, history.folds

        planner = Planner(to_subspaces(space), self.variant, self.batch_size)
        metric = self._declared_metric(validation.declared_metrics)
        folds = validation.draw_folds()
        kept = folds if self.warm_start else None
        return History(planner, settings, fingerprint(folds), kept, metric), folds

    def _declared_metric(self, metrics: list[str] | None) -> str | None:
        if metrics is not None:
            return choose_metric(metrics, self.search_metric, self.refit)
        if not callable(self.scoring) and self.search_metric not in (None, "score", self.scoring):
            raise ValueError(
                f"search_metric={self.search_metric!r} chooses among several metrics, "
                f"but scoring={self.scoring!r} is a single one."
            )
        return None

    def _settings(self, space: Any, validation: CrossValidation) -> dict[str, str]:
        """Digest all that must stay the same for a warm start."""
        named = self.search_metric or (self.refit if isinstance(self.refit, str) else None)
        metadata = {name: sample_rows(value) for name, value in sorted(validation.params.items())}
        settings = {
            "the data": (sample_rows(validation.X), sample_rows(validation.y), metadata),
            "the search space": space,
            "the metric to optimise": named,
            "estimator": self.estimator,
            "variant": self.variant.lower(),
            "batch_size": self.batch_size,
            "scoring": self.scoring,
            "cv": self.cv,
            "return_train_score": self.return_train_score,
        }
        return {name: fingerprint(value) for name, value in settings.items()}
