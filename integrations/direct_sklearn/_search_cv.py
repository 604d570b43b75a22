"""The public estimator."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from direct_sampler import Direct
from direct_sampler.integration import check_pickle_version

from . import _legacy_pickles
from ._arguments import SearchBase, check_combination, defaults_of
from ._checkpoint import open_checkpoint
from ._cross_validation import CrossValidation
from ._engine_options import storable_prior
from ._opening import open_search
from ._private_api import check_private_api, in_fit_context
from ._results import publish, publish_so_far
from ._rounds import Rounds
from ._search_state import SearchState

Space = Mapping[str, Any] | Sequence[Mapping[str, Any]]

_FORMAT_VERSION = 3  # Of the pickled state. The first release's had no number.


class DirectSearchCV(SearchBase):
    """Deterministic hyperparameter search; a drop-in for ``RandomizedSearchCV``.

    Candidates come in rounds, each chosen from the scores of the earlier ones, and all are scored
    on the same folds. They are the same for any ``n_jobs``, unless ``batch_size="auto"`` or an
    option that reads the clock is set.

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
        The most fits that are out at a time. There is never more than one for each worker.
    random_state : int or RandomState, optional
        Each seed gives ``"guided"`` another search that is as good. Without one, the search is
        deterministic too. The twelve variants ignore it.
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
    racing : bool, default=False
        Drop a candidate once its first folds show that it is unlikely to win.
    cost : "time" or callable, optional
        Have ``"guided"`` weigh a candidate's promise against the seconds that its fits take, or
        against a function of its dict of parameters, which keeps the search repeatable.
    cheap : dict, optional
        The values of some parameters at which fits cost least; ``"guided"`` starts near there.
        With ``cost``, by default found from that function, or from names like ``n_estimators``.
    prior : dict, earlier search, or list of them, optional
        For ``"guided"``: a guess at some or all parameters, which is tried first; or a fitted
        search, an Optuna study or a ``Direct``, whose results guide this one as far as the new
        ones agree. A continued search keeps the prior that it began with.
    allowed : callable, optional
        Takes a candidate's dict of parameters, and returns False if it must not run. The dict has
        the names of one dict of the space, in full, such as ``"model__C"``; so has ``cost``'s.
    checkpoint : str or path-like, optional
        A file that gets every fit as it ends. If it exists, the search goes on from there.
    fit_timeout : float, optional
        Seconds after which one fit, with its scoring, is ended and counts as failed. Fits then run
        in other processes, also with ``n_jobs=1``. The refit has no limit.
    parallel : {"strict", "eager"}, default="strict"
        A strict search waits for the end of each round. An eager one gives a free worker the next
        fit at once, so its candidates depend on timing.

    Attributes
    ----------
    cv_results_ : dict of arrays
        As in ``RandomizedSearchCV``, plus ``"round"``: each candidate's round, from 0. If
        ``search_metric`` is a list, ``"pareto_optimal"`` marks the rows of ``pareto_indices_``.
        With ``racing``, ``"n_splits_run"`` counts each candidate's folds. After Ctrl-C or an
        error it holds the candidates that were finished, and ``best_params_`` is their best.
    stop_reason_ : str
        Why the search stopped: ``"n_iter"``, ``"n_iter_no_change"``, ``"max_time"``,
        ``"callback"``, ``"interrupted"``, ``"error"``, or ``"exhausted"`` if every configuration
        has been tried.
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
    _search_state: SearchState | None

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
        racing: bool = False,
        cost: str | Callable[[dict[str, Any]], float] | None = None,
        cheap: Mapping[str, Any] | None = None,
        prior: Any = None,
        allowed: Callable[[dict[str, Any]], Any] | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        fit_timeout: float | None = None,
        parallel: str = "strict",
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
        self.racing = racing
        self.cost = cost
        self.cheap = cheap
        self.prior = prior
        self.allowed = allowed
        self.checkpoint = checkpoint
        self.fit_timeout = fit_timeout
        self.parallel = parallel

    def fit(self, X: Any, y: Any = None, **params: Any) -> DirectSearchCV:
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
        check_combination(self)
        validation = CrossValidation(self, X, y, params)
        with closing(open_checkpoint(self.checkpoint)) as checkpoint:
            recorder = open_search(self, validation, checkpoint)
            state, root = recorder.state, validation.begin_fit()
            earlier = vars(self).get("_search_state")
            try:
                self._search_state, state.is_running = state, True  # For a pickle at any moment.
                stop_reason = Rounds(self, validation, recorder).run(root)
            except BaseException as error:
                publish_so_far(self, validation, state, error, is_continued=state is earlier)
                raise
            finally:
                state.is_running = False
                if state.has_only_failed:
                    self._search_state = earlier  # Nothing is worth going on from.
            if state.has_only_failed:  # The cause may lie outside the search, and be mended.
                checkpoint.clear()
        publish(self, validation, state, stop_reason)
        if self.refit:
            validation.refit(root)
        root.end()
        if not self.warm_start:
            state.folds = None

    def __sklearn_is_fitted__(self) -> bool:
        """A search that was cut short has results to read, but no estimator to predict with."""
        return hasattr(self, "best_estimator_" if self.refit else "cv_results_")

    def __sklearn_clone__(self) -> DirectSearchCV:
        """Hand `prior` on as it is: ``clone`` would strip an earlier search of its results."""
        bare: Any = object.__new__(type(self))
        vars(bare).update(vars(self), prior=None)
        twin: DirectSearchCV = super(DirectSearchCV, bare).__sklearn_clone__()
        twin.prior = self.prior
        return twin

    def __getstate__(self) -> dict[str, Any]:
        state = {**super().__getstate__(), "format_version": _FORMAT_VERSION}
        state["prior"] = storable_prior(self.prior)
        if (search_state := state.pop("_search_state", None)) is not None:
            state["_search_state"] = search_state.to_plain()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An argument that a pickle's release did not have is at its default.
        state = defaults_of(DirectSearchCV) | state
        version = state.pop("format_version", 1)
        check_pickle_version({"version": version}, self, _FORMAT_VERSION)
        state = _legacy_pickles.upgrade(state, version)
        if "_search_state" in state:
            state["_search_state"] = SearchState.from_plain(state["_search_state"])
        super().__setstate__(state)
