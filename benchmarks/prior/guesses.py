"""The estimators' own defaults, as a guess."""

from __future__ import annotations

from optuna.distributions import CategoricalDistribution

from benchmarks.tuning.task import Params, Task

XGBOOST: Params = {
    "booster": "gbtree",
    "nrounds": 100,
    "eta": 0.3,
    "gamma": 0.0,
    "lambda": 1.0,
    "alpha": 0.0,
    "subsample": 1.0,
    "max_depth": 6,
    "min_child_weight": 1.0,
    "colsample_bytree": 1.0,
    "colsample_bylevel": 1.0,
}
# Those of rpart, XGBoost, LightGBM and scikit-learn. Any that depends on the data is left out.
DEFAULTS: dict[str, Params] = {
    "rpart": {"cp": 0.01, "maxdepth": 30, "minbucket": 7, "minsplit": 20},
    "xgboost": XGBOOST,
    "conditional": XGBOOST,
    "boosting": {
        "rounds": 100,
        "learning_rate": 0.1,
        "num_leaves": 31,
        "min_data_in_leaf": 20,
        "feature_fraction": 1.0,
        "bagging_fraction": 1.0,
        "lambda_l1": 0.0,
        "lambda_l2": 0.0,
    },
    "forest": {
        "max_depth": 1000,
        "min_samples_leaf": 1,
        "min_samples_split": 2,
        "max_features": 1.0,
        "min_impurity_decrease": 0.0,
        "splits": "best",
        "bootstrap": True,
        "max_samples": 1.0,
    },
    "svm": {"kernel": "rbf", "C": 1.0, "degree": 3, "coef0": 0.0},
    "network": {
        "layers": 1,
        "units_0": 100,
        "activation": "relu",
        "solver": "adam",
        "momentum": 0.9,
        "learning_rate_init": 1e-3,
        "alpha": 1e-4,
        "batch_size": 200,
    },
}


def defaults(family: str, task: Task) -> Params:
    """A default outside its range moves to the nearer end, as a user would move it."""
    guess = {}
    for name, value in DEFAULTS[family].items():
        if (offered := task.space.get(name)) is not None:
            is_choice = isinstance(offered, CategoricalDistribution)
            guess[name] = value if is_choice else min(max(value, offered.low), offered.high)
    return guess
