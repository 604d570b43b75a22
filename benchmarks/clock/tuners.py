"""The tuners, each with its defaults, as functions that spend a run's time."""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import optuna
from optuna.distributions import CategoricalDistribution, IntDistribution
from scipy import stats
from sklearn import model_selection
from sklearn.base import BaseEstimator
from sklearn.experimental import enable_halving_search_cv  # noqa: F401

from benchmarks.clock.runs import Fits, OutOfTime, Run, Trial
from benchmarks.clock.tasks import N_FOLDS
from benchmarks.tuning.task import Distribution, Params
from direct_sampler import DirectSearchCV

# The random search goes by count, because its mean candidate is the others' unit of time.
N_RANDOM = 40
# Halving has no result until it ends, so it is run once for each of these.
HALVING_CANDIDATES = (3, 6, 12, 24)
# More than any run has time for.
MAX_TRIALS = 1000


class Model(BaseEstimator):
    """Stands for the task's model in scikit-learn's searches. Its data are the numbers of rows."""

    def __init__(self, run: Run) -> None:
        self.run = run

    def set_params(self, **params: Any) -> Model:
        self._params = params
        return self

    def fit(self, rows: Any, y: None = None) -> Model:
        self.training_ = rows[:, 0]
        return self

    def score(self, rows: Any, y: None = None) -> float:
        loss = self.run.fit(self._params, self.training_, rows[:, 0])
        return -loss if math.isfinite(loss) else math.nan


class _Draws:
    """A range of integers as scikit-learn's searches take it."""

    def __init__(self, distribution: IntDistribution) -> None:
        self._reals = _to_reals(distribution.low - 0.5, distribution.high + 0.5, distribution.log)

    def rvs(self, random_state: Any) -> int:
        return round(self._reals.rvs(random_state=random_state))


def _to_reals(low: float, high: float, is_log: bool) -> Any:
    return stats.loguniform(low, high) if is_log else stats.uniform(low, high - low)


def _to_scipy(distribution: Distribution) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return list(distribution.choices)
    if isinstance(distribution, IntDistribution):
        return _Draws(distribution)
    return _to_reals(distribution.low, distribution.high, distribution.log)


def search_with(run: Run, search: Any, space: Any, **options: Any) -> Any:
    """Fit a search of scikit-learn's kind."""
    task = run.task
    return search(Model(run), space, cv=task.folds, refit=False, **options).fit(task.rows[:, None])


def _scipy_space(run: Run) -> dict[str, Any]:
    return {name: _to_scipy(distribution) for name, distribution in run.task.space.items()}


def _random(run: Run) -> None:
    search = model_selection.RandomizedSearchCV
    search_with(run, search, _scipy_space(run), n_iter=N_RANDOM, random_state=run.task.seed)


def _halving(run: Run) -> None:
    """Each search has a clock of its own. Its winner's score on all rows costs it nothing."""
    for count in HALVING_CANDIDATES:
        own = Run(run.fits, math.inf)
        search = search_with(
            own,
            model_selection.HalvingRandomSearchCV,
            _scipy_space(run),
            n_candidates=count,
            min_resources="exhaust",
            return_train_score=False,
            random_state=run.task.seed + count,
        )
        params = {name: np.asarray(value).item() for name, value in search.best_params_.items()}
        losses = [run.fits(params, *fold)[0] for fold in run.task.folds]
        run.trials.append(Trial(params, losses, fit_clock=own.fit_clock, own_clock=own.own_clock))


def _tpe(run: Run, pruner: Callable[[], optuna.pruners.BasePruner]) -> None:
    sampler = optuna.samplers.TPESampler(seed=run.task.seed)
    study = optuna.create_study(sampler=sampler, pruner=pruner())
    is_paired = isinstance(study.pruner, optuna.pruners.WilcoxonPruner)
    for _ in range(MAX_TRIALS):
        trial, losses = study.ask(), []
        params, is_pruned = run.task.suggest(trial), False
        while len(losses) < N_FOLDS and not is_pruned:
            losses.append(run.fold(params, len(losses)))
            trial.report(losses[-1] if is_paired else np.mean(losses), len(losses) - 1)
            is_pruned = len(losses) < N_FOLDS and trial.should_prune()
        # WilcoxonPruner's manual asks for the mean so far as the value of a trial that it stops.
        if is_pruned and not is_paired:
            study.tell(trial, state=optuna.trial.TrialState.PRUNED)
        else:
            study.tell(trial, float(np.mean(losses)))


def _flaml(run: Run, searcher: str) -> None:
    from flaml import tune

    def to_domain(distribution: Distribution) -> Any:
        if isinstance(distribution, CategoricalDistribution):
            return tune.choice(list(distribution.choices))
        low, high = distribution.low, distribution.high
        if isinstance(distribution, IntDistribution):
            return (tune.lograndint if distribution.log else tune.randint)(low, high + 1)
        return (tune.loguniform if distribution.log else tune.uniform)(low, high)

    def objective(params: Params) -> dict[str, float]:
        return {"loss": float(np.mean([run.fold(params, fold) for fold in range(N_FOLDS)]))}

    space = run.task.space
    settings = {"metric": "loss", "mode": "min", "time_budget_s": 2 * run.budget}
    algorithm = getattr(tune.searcher, searcher)(
        space={name: to_domain(distribution) for name, distribution in space.items()},
        low_cost_partial_config={name: space[name].low for name in run.task.kind.sizes},
        seed=run.task.seed,
        **settings,
    )
    tune.run(objective, search_alg=algorithm, num_samples=MAX_TRIALS, verbose=0, **settings)


def _direct(run: Run, **options: Any) -> None:
    search_with(run, DirectSearchCV, dict(run.task.space), n_iter=MAX_TRIALS, **options)


PEERS: dict[str, Callable[[Run], None]] = {
    "random": _random,
    "halving": _halving,
    "tpe": partial(_tpe, pruner=optuna.pruners.NopPruner),
    "tpe-median": partial(_tpe, pruner=optuna.pruners.MedianPruner),
    "tpe-wilcoxon": partial(_tpe, pruner=optuna.pruners.WilcoxonPruner),
    "blendsearch": partial(_flaml, searcher="BlendSearch"),
    "cfo": partial(_flaml, searcher="CFO"),
}
TUNERS = PEERS | {
    "guided": _direct,
    "racing": partial(_direct, racing=True),
    "cost": partial(_direct, cost="time"),
    "both": partial(_direct, racing=True, cost="time"),
}


def clock_of(run: Run) -> contextlib.AbstractContextManager[Any]:
    """Show the run's time to the tuners that mind it: scikit-learn and FLAML call `time.time`."""
    return mock.patch("time.time", run.now)


def tune(tuner: str, fits: Fits, budget: float) -> list[Trial]:
    """Run a tuner until its fits have taken `budget` seconds."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    # A first short run keeps the time of imports out of the second.
    for seconds in (1e-9, budget) if tuner != "halving" else (budget,):
        run = Run(fits, seconds)
        with warnings.catch_warnings(), clock_of(run), contextlib.suppress(OutOfTime):
            warnings.simplefilter("ignore")
            TUNERS[tuner](run)
    return run.trials
