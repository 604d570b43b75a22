"""Tasks that fit a real model to real data, in a few milliseconds a trial.

The spaces are written as people write them: too wide, and with branches. They hold plateaus,
cliffs, ties and diverged fits.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sklearn
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from benchmarks.tuning import datasets, models
from benchmarks.tuning.datasets import Array, Rows, Split
from benchmarks.tuning.task import Distribution, Params, Task

Space = dict[str, Distribution]
Conditions = dict[str, tuple[str, tuple[object, ...]]]


class Kind(NamedTuple):
    """A kind of model, its search space, and the space's conditions as a `Task` takes them."""

    model: models.Model
    space: Space
    conditions: Conditions


def _log(low: float, high: float) -> FloatDistribution:
    return FloatDistribution(low, high, log=True)


def _choice(*choices: object) -> CategoricalDistribution:
    return CategoricalDistribution(choices)


BOOSTING: Space = {
    "rounds": IntDistribution(5, 50, log=True),
    "learning_rate": _log(1e-3, 2),
    "num_leaves": IntDistribution(2, 32, log=True),
    "min_data_in_leaf": IntDistribution(2, 100),
    "feature_fraction": FloatDistribution(0.1, 1),
    "bagging_fraction": FloatDistribution(0.2, 1),
    "lambda_l1": _log(1e-6, 100),
    "lambda_l2": _log(1e-6, 100),
}
FOREST: Space = {
    "max_depth": IntDistribution(1, 24, log=True),
    "min_samples_leaf": IntDistribution(1, 40, log=True),
    "min_samples_split": IntDistribution(2, 60),
    "max_features": FloatDistribution(0.05, 1),
    "min_impurity_decrease": _log(1e-7, 0.1),
    "splits": _choice("best", "random"),
    "bootstrap": _choice(True, False),
    "max_samples": FloatDistribution(0.1, 1),
}
SVM: Space = {
    "kernel": _choice("linear", "rbf", "poly", "sigmoid"),
    "C": _log(1e-4, 1e4),
    "gamma": _log(1e-6, 100),
    "degree": IntDistribution(2, 5),
    "coef0": FloatDistribution(-2, 2),
}
NETWORK: Space = {
    "layers": IntDistribution(1, 3),
    **{f"units_{layer}": IntDistribution(2, 64, log=True) for layer in range(3)},
    "activation": _choice("relu", "tanh", "logistic"),
    "solver": _choice("adam", "sgd"),
    "momentum": FloatDistribution(0, 0.99),
    "learning_rate_init": _log(1e-5, 3),
    "alpha": _log(1e-7, 30),
    "batch_size": IntDistribution(50, 300, log=True),
}
MEMBER_SPACES: dict[str, Space] = {
    "boosting": {
        name: BOOSTING[name]
        for name in ("rounds", "learning_rate", "num_leaves", "min_data_in_leaf")
    },
    "forest": {name: FOREST[name] for name in ("max_depth", "min_samples_leaf", "max_features")},
    "svm": {name: SVM[name] for name in ("C", "gamma")},
    "nearest": {
        "n_neighbors": IntDistribution(1, 100, log=True),
        "weights": _choice("uniform", "distance"),
    },
    "linear": {"alpha": _log(1e-5, 10), "l1_ratio": FloatDistribution(0, 1)},
}


def _among(model: models.Model, members: list[str], space: Space, conditions: Conditions) -> Kind:
    space, conditions = {**space, "model": _choice(*members)}, dict(conditions)
    for member in members:
        for name, distribution in MEMBER_SPACES[member].items():
            space[f"{member}.{name}"] = distribution
            conditions[f"{member}.{name}"] = ("model", (member,))
    return Kind(model, space, conditions)


KINDS = {
    "boosting": Kind(models.boosting, BOOSTING, {}),
    "forest": Kind(models.forest, FOREST, {"max_samples": ("bootstrap", (True,))}),
    "svm": Kind(
        models.support_vectors,
        SVM,
        {
            "gamma": ("kernel", ("rbf", "poly", "sigmoid")),
            "degree": ("kernel", ("poly",)),
            "coef0": ("kernel", ("poly", "sigmoid")),
        },
    ),
    "models": _among(models.chosen_model, list(MEMBER_SPACES), {}, {}),
    "network": Kind(
        models.network,
        NETWORK,
        {
            "units_1": ("layers", (2, 3)),
            "units_2": ("layers", (3,)),
            "momentum": ("solver", ("sgd",)),
        },
    ),
    "pipeline": _among(
        models.pipeline,
        ["svm", "nearest", "linear"],
        {
            "scaler": _choice("none", *models.SCALERS),
            "step": _choice("none", "pca", "select", "fourier"),
            "components": FloatDistribution(0.05, 1),
            "whiten": _choice(True, False),
            "kept": FloatDistribution(0.05, 1),
            "bandwidth": _log(1e-4, 10),
        },
        {
            "components": ("step", ("pca",)),
            "whiten": ("step", ("pca",)),
            "kept": ("step", ("select",)),
            "bandwidth": ("step", ("fourier",)),
        },
    ),
}


def live_task(name: str, dataset: str, rng: np.random.Generator) -> Task:
    """Tune one kind of model's loss on the validation rows of a random split."""
    data = datasets.split(dataset, rng)
    return task_on(name, data, datasets.draw_metric(data, rng))


def task_on(name: str, data: Split, metric: Callable[[Array, Array], float]) -> Task:
    """Tune one kind of model's `metric` on the validation rows of `data`."""
    kind = KINDS[name]
    training, validation, test = data.training, data.validation, data.test
    if name != "pipeline":  # A pipeline chooses its own scaler.
        mean, scale = training.features.mean(axis=0), training.features.std(axis=0)
        scale[scale < 1e-12] = 1
        training, validation, test = (
            Rows((rows.features - mean) / scale, rows.target) for rows in data[:3]
        )

    def loss_on(rows: Rows, params: Params) -> float:
        unchecked = sklearn.config_context(assume_finite=True, skip_parameter_validation=True)
        with unchecked, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                scores = kind.model(params, training, data.is_binary)(rows.features)
            except ValueError as error:
                # This is how scikit-learn reports a diverged fit.
                if "finite" not in str(error):
                    raise
                return math.inf
            return metric(rows.target, scores) if np.isfinite(scores).all() else math.inf

    return Task(
        kind.space,
        lambda params: loss_on(validation, params),
        kind.conditions,
        lambda params: loss_on(test, params),
    )
