"""The public estimator."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from direct_sampler import Direct
from direct_sampler.integration import warn
from direct_sklearn import _legacy_pickles
from direct_sklearn._configurations import read_initial_params
from direct_sklearn._cross_validation import CrossValidation
from direct_sklearn._fingerprint import fingerprint, sample_rows
from direct_sklearn._metrics import named_metrics
from direct_sklearn._pickle_version import check_version
from direct_sklearn._planning import Planner
from direct_sklearn._private_api import SearchBase, check_private_api, in_fit_context
from direct_sklearn._rounds import run_rounds
from direct_sklearn._search_state import Folds, SearchState
from direct_sklearn._spaces import to_subspaces

Space = Mapping[str, Any] | Sequence[Mapping[str, Any]]

_FORMAT_VERSION = 2  # Of the pickled state. The first release's had no number.


class DirectSearchCV(SearchBase):
    """Deterministic hyperparameter search; a drop-in for ``RandomizedSearchCV``.

    Candidates come in rounds, each chosen from the scores of the earlier ones, and all are scored
    on the same folds. Unless ``batch_size="auto"``, they are the same for any ``n_jobs``.

    Parameters
    ----------
    estimator : estimator
        The estimator or pipeline to tune.
    param_distributions : dict or list of dicts, optional
        Maps parameter names to lists, tuples, ranges or arrays of values, to scipy.stats or
        Optuna distributions, to other objects with an ``rvs`` method, or to ``Float``, ``Int``,
        ``Ordinal``, ``Categorical`` or ``Quantile``. Numbers form an ordered axis. A continuous
        scipy.stats distribution loses 0.1% of its probability at each end, bounded or not, and a
        discrete one at each unbounded end. The dicts of a list share ``n_iter``, and the better
        ones get more of it.
    variant : str, default="guided"
        ``"guided"`` or one of ``direct_sampler.VARIANTS``.
    n_iter : int, default=50
        The exact number of candidates, unless the search stops early; see ``stop_reason_``.
    batch_size : int or "auto", default=1
        The number of candidates in a round of ``"guided"``, whose fits run in parallel.
        ``"auto"`` widens the rounds of any variant until they fill the ``n_jobs`` workers.
    initial_params : list of dicts, optional
        Candidates to try first, within ``n_iter``. Parameters left out keep the estimator's own
        values, so ``[{}]`` is the untuned model. They may lie outside the space; those inside it
        inform the search.
    n_iter_no_change : int, optional
        Stop after a round if this many of the search's latest candidates have not raised the
        best score by more than ``tol``. By default the search does not stop on a plateau.
    tol : float, default=0.0
        The gain in mean test score that ``n_iter_no_change`` does not count as one.
    scoring : str, callable, list, tuple or dict, optional
        One or several metrics, as in ``RandomizedSearchCV``. By default the estimator's ``score``.
    n_jobs : int, optional
        The number of parallel fits; -1 is one per processor. By default 1, or what a
        ``joblib.parallel_config`` sets.
    refit : bool, str or callable, default=True
        Whether to fit the best candidate on all the data. With several metrics, the name of the
        one that picks it. A callable gets ``cv_results_`` and returns the row to refit.
    cv : int, splitter or iterable of splits, optional
        The folds, as in ``RandomizedSearchCV``; five by default. They are drawn once.
    verbose : int, default=0
        1 prints the number of fits, 2 a line for each, and 3 its score too.
    pre_dispatch : int or str, default="2*n_jobs"
        The number of fits handed to the workers ahead of time.
    random_state : object, optional
        Accepted for compatibility. It has no effect: the search is deterministic.
    error_score : float or "raise", default=np.nan
        The score of a failed fit in ``cv_results_``, or ``"raise"`` to pass its error on.
    return_train_score : bool, default=False
        Whether ``cv_results_`` has the scores on the training folds too.
    search_metric : str or list of str, optional
        Which of several metrics to optimise. By default the one that ``refit`` names; failing
        that the first, with a warning. For a list, ``"guided"`` looks for the best trade-offs.
    max_time : float, optional
        Seconds after which a call to ``fit`` starts no further candidate. Those under way
        and the refit still finish. By default there is no limit.
    warm_start : bool, default=False
        Let ``fit`` continue the previous search, up to ``n_iter`` candidates in all.
    progress : bool, default=False
        Show a progress bar.
    param_grid : dict or list of dicts, optional
        ``GridSearchCV``'s name for ``param_distributions``. Give one of the two.

    Attributes
    ----------
    cv_results_ : dict of arrays
        As in ``RandomizedSearchCV``, plus ``"round"``: each candidate's round, from 0. If
        ``search_metric`` is a list, ``"pareto_optimal"`` marks the rows of ``pareto_indices_``.
    stop_reason_ : str
        Why the search stopped: ``"n_iter"``, ``"n_iter_no_change"``, ``"max_time"``,
        ``"callback"``, or ``"exhausted"`` if every configuration has been tried.
    pareto_indices_ : ndarray of int
        Only if ``search_metric`` is a list: the rows of ``cv_results_`` that no other row beats
        in one of those metrics without being worse in another.
    engines_ : list of Direct
        The engine of each dict of the space. It maximises the mean test score.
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

    __module__ = "direct_sklearn"

    engines_: list[Direct]
    stop_reason_: str
    pareto_indices_: NDArray[np.intp]

    def __init__(
        self,
        estimator: Any,
        param_distributions: Space | None = None,
        *,
        variant: str = "guided",
        n_iter: int = 50,
        batch_size: int | str = 1,
        initial_params: Sequence[Mapping[str, Any]] | None = None,
        n_iter_no_change: int | None = None,
        tol: float = 0.0,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: bool | str | Callable[[dict[str, Any]], int] = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Any = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
        search_metric: str | Sequence[str] | None = None,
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
        self.initial_params = initial_params
        self.n_iter_no_change = n_iter_no_change
        self.tol = tol
        self.random_state = random_state
        self.search_metric = search_metric
        self.max_time = max_time
        self.warm_start = warm_start
        self.progress = progress
        self.param_grid = param_grid

    def fit(self, X: Any, y: Any = None, **params: Any) -> "DirectSearchCV":
        """Run the search, then refit the best candidate if ``refit`` is set.

        Parameters
        ----------
        X : array-like, sparse matrix or data frame of shape (n_samples, n_features)
            The training data.
        y : array-like, optional
            The target; None for unsupervised learning.
        **params : dict
            Metadata such as ``groups`` and ``sample_weight``, for the estimator, the scorer
            and the splitter.

        Returns
        -------
        self
        """
        check_private_api(self)
        in_fit_context(self, lambda: self._fit(X, y, params))
        return self

    def _fit(self, X: Any, y: Any, params: dict[str, Any]) -> None:
        initial_params = read_initial_params(self.initial_params)
        validation = CrossValidation(self, X, y, params)
        state, folds = self._open_state(validation)
        state.planner.put_first(initial_params, self.estimator)
        self._announce(state, len(folds))
        root = validation.begin_fit()
        task = root.begin("search", max_subtasks=None)
        try:
            stop_reason = run_rounds(self, validation, state, folds, task)
        finally:
            # Also after Ctrl-C or an error, so that a warm start loses no finished round.
            if any(record["fit_error"] is None for record in state.records):
                self._search_state = state
        task.end()
        validation.publish(state, len(folds))
        self.engines_, self.stop_reason_ = list(state.planner.engines), stop_reason
        if self.refit:
            validation.refit(root)
        root.end()

    def _open_state(self, validation: CrossValidation) -> tuple[SearchState, Folds]:
        """Start a search, or take up the previous one."""
        if (self.param_distributions is None) == (self.param_grid is None):
            raise ValueError("Give the search space as either param_distributions or param_grid.")
        space = self.param_distributions if self.param_grid is None else self.param_grid
        batch_size = 1 if isinstance(self.batch_size, str) else self.batch_size
        settings = self._settings(space, batch_size, validation)
        state: SearchState | None = getattr(self, "_search_state", None)
        if self.warm_start and state is not None:
            if self.batch_size == "auto":  # It widens the rounds of any search.
                del settings["batch_size"]
            state.check_continues(settings, self.n_iter)
            if state.folds is None:
                folds = validation.draw_folds()
                state.check_folds(folds)
                state.folds = folds
            state.planner.resume()
            return state, state.folds

        metrics = validation.declared_metrics()
        n_metrics = max(len(named_metrics(self.search_metric)), 1)
        planner = Planner.start(to_subspaces(space), self.variant, batch_size, n_metrics)
        folds = validation.draw_folds()
        kept = folds if self.warm_start else None
        return SearchState(planner, settings, fingerprint(folds), kept, metrics), folds

    def _announce(self, state: SearchState, n_folds: int) -> None:
        """Say what will be fitted, and which arguments will be ignored."""
        left = self.n_iter - len(state.finished)
        if self.tol and self.n_iter_no_change is None:
            warn(f"tol={self.tol} has no effect unless n_iter_no_change is set too.")
        if (n_beyond := sum(p.is_initial for p in state.planner.queue) - left) > 0:
            warn(
                f"n_iter={self.n_iter} includes initial_params, and leaves no room for the last "
                f"{n_beyond} of them. Raise n_iter."
            )
        if self.verbose > 0:
            print(
                f"Fitting {n_folds} folds for each of up to {left} candidates, "
                f"totalling up to {left * n_folds} fits"
            )

    def _settings(self, space: Any, batch_size: int, validation: CrossValidation) -> dict[str, str]:
        """Digest all that must stay the same for a warm start."""
        named = self.search_metric or (self.refit if isinstance(self.refit, str) else None)
        metadata = {name: sample_rows(value) for name, value in sorted(validation.params.items())}
        settings = {
            "the data": (sample_rows(validation.X), sample_rows(validation.y), metadata),
            "the search space": space,
            "the metric to optimise": named,
            "estimator": self.estimator,
            "variant": self.variant.lower(),
            "batch_size": batch_size,
            "scoring": self.scoring,
            "cv": self.cv,
            "return_train_score": self.return_train_score,
        }
        return {name: fingerprint(value) for name, value in settings.items()}

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), "format_version": _FORMAT_VERSION}
        if "_search_state" in state:
            state["_search_state"] = state["_search_state"].to_plain()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "format_version" in state:
            check_version(state, "DirectSearchCV", _FORMAT_VERSION)
            state = {name: value for name, value in state.items() if name != "format_version"}
        else:
            state = _legacy_pickles.upgrade(state)
        if "_search_state" in state:
            state["_search_state"] = SearchState.from_plain(state["_search_state"])
        super().__setstate__(state)
