"""Tasks that fit a small model to real data, and weigh its validation loss against its size.

The spaces reach down to models of next to no size. Some sizes are given in logarithms and some
as they are, since people do both.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sklearn
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor, ExtraTreeRegressor

from benchmarks.tuning import datasets
from benchmarks.tuning.datasets import Array, Rows
from benchmarks.tuning.task import Distribution, MissingDataError, Params, Task

# The scores of the validation rows, positive for class 1, and the model's size.
Fit = tuple[Array, float]


def _boosting(params: Params, rows: Rows, features: Array, is_binary: bool) -> Fit:
    try:
        import lightgbm
    except ImportError as error:
        raise MissingDataError("the lightgbm package is not installed") from error
    settings = {"objective": "binary" if is_binary else "l2", "max_bin": 31, **params}
    settings |= {"verbose": -1, "num_threads": 1, "force_col_wise": True}
    booster = lightgbm.train(settings, lightgbm.Dataset(*rows), keep_training_booster=True)
    n_splits = booster.feature_importance("split").sum()
    return booster.predict(features, raw_score=True, num_threads=1), math.log1p(n_splits)


def _forest(params: Params, rows: Rows, features: Array, is_binary: bool) -> Fit:
    settings = dict(params)
    kind = ExtraTreeRegressor if settings.pop("splits") == "random" else DecisionTreeRegressor
    state, count = np.random.RandomState(0), len(rows.target)
    training, features = rows.features.astype(np.float32), features.astype(np.float32)
    trees = [
        kind(random_state=state, **settings).fit(training[bag], rows.target[bag], check_input=False)
        for bag in state.randint(count, size=(settings.pop("n_trees"), count))
    ]
    scores = np.mean([tree.predict(features, check_input=False) for tree in trees], axis=0)
    return scores - is_binary / 2, sum(tree.tree_.node_count for tree in trees)


def _svm(params: Params, rows: Rows, features: Array, is_binary: bool) -> Fit:
    model = SVC(max_iter=1500, **params).fit(*rows)
    return model.decision_function(features), len(model.support_)


def _network(params: Params, rows: Rows, features: Array, is_binary: bool) -> Fit:
    settings = dict(params)
    widths = [settings.pop(f"units_{layer}") for layer in range(settings.pop("layers"))]
    model = MLPRegressor(
        hidden_layer_sizes=widths, max_iter=8, batch_size=100, random_state=0, **settings
    ).fit(*rows)
    return model.predict(features) - is_binary / 2, math.log(sum(w.size for w in model.coefs_))


def _tree(params: Params, rows: Rows, features: Array, is_binary: bool) -> Fit:
    settings = dict(params)
    weights = np.where(rows.target, settings.pop("positive_weight"), 1.0)
    model = DecisionTreeClassifier(random_state=0, **settings).fit(*rows, sample_weight=weights)
    return model.predict(features) - 0.5, math.log(model.tree_.node_count)


class SizedKind(NamedTuple):
    """A kind of model that reports its size, and its space and conditions as a `Task` has them."""

    fit: Callable[[Params, Rows, Array, bool], Fit]
    space: dict[str, Distribution]
    conditions: dict[str, tuple[str, tuple[object, ...]]]
    needs_classes: bool = False


TREE_SPACE: dict[str, Distribution] = {
    "max_depth": IntDistribution(1, 16),
    "min_samples_leaf": IntDistribution(1, 60, log=True),
    "max_features": FloatDistribution(0.05, 1),
    "min_impurity_decrease": FloatDistribution(1e-6, 0.1, log=True),
}
KINDS = {
    "boosting": SizedKind(
        _boosting,
        {
            "num_iterations": IntDistribution(1, 100, log=True),
            "learning_rate": FloatDistribution(1e-3, 1, log=True),
            "num_leaves": IntDistribution(2, 64, log=True),
            "min_data_in_leaf": IntDistribution(1, 100, log=True),
            "feature_fraction": FloatDistribution(0.1, 1),
            "lambda_l1": FloatDistribution(1e-4, 30, log=True),
            "lambda_l2": FloatDistribution(1e-4, 100, log=True),
        },
        {},
    ),
    "forest": SizedKind(
        _forest,
        {
            "splits": CategoricalDistribution(["best", "random"]),
            "n_trees": IntDistribution(1, 24, log=True),
            **TREE_SPACE,
        },
        {},
    ),
    "svm": SizedKind(
        _svm,
        {
            "kernel": CategoricalDistribution(["linear", "rbf", "poly", "sigmoid"]),
            "C": FloatDistribution(1e-3, 1e4, log=True),
            "gamma": FloatDistribution(1e-5, 10, log=True),
            "degree": IntDistribution(2, 5),
            "coef0": FloatDistribution(-1, 2),
        },
        {
            "gamma": ("kernel", ("rbf", "poly", "sigmoid")),
            "degree": ("kernel", ("poly",)),
            "coef0": ("kernel", ("poly", "sigmoid")),
        },
        needs_classes=True,
    ),
    "network": SizedKind(
        _network,
        {
            "layers": IntDistribution(1, 3),
            **{f"units_{layer}": IntDistribution(1, 128, log=True) for layer in range(3)},
            "activation": CategoricalDistribution(["relu", "tanh", "logistic"]),
            "learning_rate_init": FloatDistribution(1e-4, 1, log=True),
            "alpha": FloatDistribution(1e-6, 10, log=True),
        },
        {"units_1": ("layers", (2, 3)), "units_2": ("layers", (3,))},
    ),
    "tree": SizedKind(
        _tree,
        {
            "positive_weight": FloatDistribution(0.03, 100, log=True),
            "criterion": CategoricalDistribution(["gini", "entropy"]),
            **TREE_SPACE,
        },
        {},
        needs_classes=True,
    ),
}


def live_task(name: str, dataset: str, rng: np.random.Generator) -> Task:
    """Loss and size on a random split. The tree has two losses: each class's error rate."""
    kind, data = KINDS[name], datasets.split(dataset, rng)
    metric, scaler = datasets.draw_metric(data, rng), StandardScaler().fit(data.training.features)
    training = Rows(scaler.transform(data.training.features), data.training.target)
    features, target = scaler.transform(data.validation.features), data.validation.target

    def measure(params: Params) -> tuple[float, ...]:
        with sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
            scores, size = kind.fit(params, training, features, data.is_binary)
        if name == "tree":
            return *(
                datasets.error_rate(target[target == c], scores[target == c]) for c in (0, 1)
            ), size
        return metric(target, scores), float(size)

    return Task(kind.space, measure, kind.conditions)
