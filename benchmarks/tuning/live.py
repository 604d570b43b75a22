"""Tasks that fit a scikit-learn model on bundled data, in a few milliseconds a trial."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn.datasets import load_diabetes, load_digits
from sklearn.ensemble import GradientBoostingRegressor
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale
from sklearn.svm import SVC, SVR
from sklearn.tree import DecisionTreeClassifier

from benchmarks.tuning.task import Distribution, Params, Task


def _digits() -> tuple[Any, Any]:
    features, labels = load_digits(return_X_y=True)
    return features[:900] / 16, labels[:900]


def _diabetes() -> tuple[Any, Any]:
    features, target = load_diabetes(return_X_y=True)
    return scale(features), scale(target)


MODELS: dict[str, tuple[Callable[..., Any], Callable[[], Any], dict[str, Distribution]]] = {
    "svc": (
        SVC,
        _digits,
        {
            "C": FloatDistribution(1e-3, 1e3, log=True),
            "gamma": FloatDistribution(1e-5, 10, log=True),
            "coef0": FloatDistribution(-1, 1),
            "kernel": CategoricalDistribution(["rbf", "poly", "sigmoid"]),
        },
    ),
    "svr": (
        lambda **params: SVR(max_iter=3000, **params),
        _diabetes,
        {
            "C": FloatDistribution(1e-3, 1e3, log=True),
            "gamma": FloatDistribution(1e-5, 10, log=True),
            "epsilon": FloatDistribution(1e-3, 2, log=True),
        },
    ),
    "tree": (
        lambda **params: DecisionTreeClassifier(random_state=0, **params),
        _digits,
        {
            "max_depth": IntDistribution(1, 20),
            "min_samples_leaf": IntDistribution(1, 50, log=True),
            "max_features": FloatDistribution(0.05, 1),
            "ccp_alpha": FloatDistribution(1e-5, 0.1, log=True),
            "criterion": CategoricalDistribution(["gini", "entropy"]),
        },
    ),
    "boosting": (
        lambda **params: GradientBoostingRegressor(n_estimators=15, random_state=0, **params),
        _diabetes,
        {
            "learning_rate": FloatDistribution(0.01, 1, log=True),
            "max_depth": IntDistribution(1, 8),
            "min_samples_leaf": IntDistribution(1, 60, log=True),
            "subsample": FloatDistribution(0.2, 1),
            "max_features": FloatDistribution(0.1, 1),
        },
    ),
}


def live_task(name: str, rng: np.random.Generator) -> Task:
    """Tune one model's held-out score on a random split of its data."""
    model, load, space = MODELS[name]
    x_train, x_test, y_train, y_test = train_test_split(
        *load(), train_size=220, random_state=int(rng.integers(2**31))
    )

    def loss(params: Params) -> float:
        return -float(model(**params).fit(x_train, y_train).score(x_test, y_test))

    return Task(space, loss)
