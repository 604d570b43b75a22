"""Four kinds of model, and the task of tuning one of them by cross-validation."""

from __future__ import annotations

import math
import time
import warnings
import zlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn import ensemble, model_selection, neural_network, svm

from benchmarks.clock import datasets
from benchmarks.tuning.datasets import error_rate, ranking_error, squared_error
from benchmarks.tuning.task import Distribution, Params, Task

Rows = NDArray[np.int64]

N_FOLDS, N_ROWS = 5, 600
MAX_SVM_STEPS = 20_000


class Kind(NamedTuple):
    """`build` makes a classifier or a regressor. FLAML starts with the `sizes` at their lowest."""

    build: Callable[[Params, bool], Any]
    space: dict[str, Distribution]
    sizes: tuple[str, ...]


def _boosting(params: Params, is_binary: bool) -> Any:
    import lightgbm

    model = lightgbm.LGBMClassifier if is_binary else lightgbm.LGBMRegressor
    return model(n_jobs=1, verbose=-1, force_col_wise=True, subsample_freq=1, **params)


def _forest(params: Params, is_binary: bool) -> Any:
    model = ensemble.RandomForestClassifier if is_binary else ensemble.RandomForestRegressor
    return model(random_state=0, **params)


def _support_vectors(params: Params, is_binary: bool) -> Any:
    return (svm.SVC if is_binary else svm.SVR)(max_iter=MAX_SVM_STEPS, **params)


def _network(params: Params, is_binary: bool) -> Any:
    settings = dict(params)
    widths = [settings.pop("n_units")] * settings.pop("n_layers")
    model = neural_network.MLPClassifier if is_binary else neural_network.MLPRegressor
    return model(hidden_layer_sizes=widths, random_state=0, **settings)


def _log(low: float, high: float) -> Distribution:
    return (IntDistribution if isinstance(low, int) else FloatDistribution)(low, high, log=True)


KINDS = {
    "boosting": Kind(
        _boosting,
        {
            "n_estimators": _log(5, 600),
            "num_leaves": _log(2, 64),
            "learning_rate": _log(2e-3, 1.0),
            "min_child_samples": _log(2, 100),
            "colsample_bytree": FloatDistribution(0.2, 1),
            "subsample": FloatDistribution(0.3, 1),
            "reg_alpha": _log(1e-4, 30.0),
            "reg_lambda": _log(1e-4, 100.0),
        },
        ("n_estimators", "num_leaves"),
    ),
    "forest": Kind(
        _forest,
        {
            "n_estimators": _log(2, 80),
            "max_depth": _log(2, 32),
            "min_samples_leaf": _log(1, 50),
            "max_features": FloatDistribution(0.05, 1),
            "max_samples": FloatDistribution(0.1, 1),
            "min_impurity_decrease": _log(1e-7, 0.03),
        },
        ("n_estimators", "max_depth"),
    ),
    "svm": Kind(
        _support_vectors,
        {
            "kernel": CategoricalDistribution(["rbf", "poly", "sigmoid"]),
            "C": _log(1e-3, 1e4),
            "gamma": _log(1e-5, 10.0),
            "coef0": FloatDistribution(-1, 2),
        },
        ("C",),
    ),
    "network": Kind(
        _network,
        {
            "max_iter": _log(3, 80),
            "n_units": _log(4, 80),
            "n_layers": IntDistribution(1, 3),
            "batch_size": _log(48, 400),
            "activation": CategoricalDistribution(["relu", "tanh"]),
            "learning_rate_init": _log(1e-4, 0.5),
            "alpha": _log(1e-6, 30.0),
        },
        ("max_iter", "n_units", "n_layers"),
    ),
}

TUNING_TASKS = [f"{kind}-{name}-{N_ROWS}" for name in datasets.TUNING_SETS for kind in KINDS]
REPORT_TASKS = [f"{kind}-{name}-{N_ROWS}" for name in datasets.REPORT_SETS for kind in KINDS]


class CrossValidation:
    """The task that a name such as "forest-ccpp-600" stands for: a model, a set and its rows.

    The name also seeds the rows, the metric, and how the ranges are trimmed and shuffled.
    """

    def __init__(self, name: str) -> None:
        kind, dataset, n_rows = name.split("-")
        self.name, self.kind, self.seed = name, KINDS[kind], zlib.crc32(name.encode()) % 2**31
        rng = np.random.default_rng(self.seed)
        self._features, self._target = datasets.draw_rows(dataset, int(n_rows), rng)
        self.rows, self.test_rows = np.split(np.arange(len(self._target)), [int(n_rows)])
        self._is_binary = len(np.unique(self._target)) == 2
        self._metric = squared_error
        if self._is_binary:
            # Nobody tunes a rare class by its error rate.
            is_rare = not 0.15 < self._target.mean() < 0.85
            self._metric = ranking_error if is_rare or rng.integers(2) else error_rate
        splitter = model_selection.check_cv(N_FOLDS, self._target, classifier=self._is_binary)
        self.folds = list(splitter.split(self.rows, self._target[self.rows]))
        instance = Task(self.kind.space, lambda params: math.nan).instance(rng)
        self.space, self.suggest = instance.space, instance.suggest

    def fit(self, params: Params, training: Rows, scored: Rows) -> tuple[float, float]:
        """The loss of one fit, which is infinite if it fails, and its CPU seconds."""
        model, start = self.kind.build(params, self._is_binary), time.process_time()
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                model.fit(self._features[training], self._target[training])
                loss = self._metric(self._target[scored], self._scores(model, scored))
            except (ValueError, IndexError):  # Diverged, or so few rows that they hold one class.
                loss = math.inf
        return loss if math.isfinite(loss) else math.inf, time.process_time() - start

    def _scores(self, model: Any, rows: Rows) -> datasets.Array:
        if not self._is_binary:
            return model.predict(self._features[rows])
        if isinstance(model, svm.SVC):
            return model.decision_function(self._features[rows])
        return model.predict_proba(self._features[rows])[:, 1] - 0.5
