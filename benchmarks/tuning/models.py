"""Small real models. Each is fitted to rows, and returns a function that scores other rows.

A score is the prediction of a number, or is positive for class 1.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn import decomposition, feature_selection, linear_model, neighbors, preprocessing, svm
from sklearn.kernel_approximation import RBFSampler
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.tree import DecisionTreeRegressor, ExtraTreeRegressor

from benchmarks.tuning.datasets import Array, Rows
from benchmarks.tuning.task import MissingDataError, Params

Scorer = Callable[[Array], Array]
Model = Callable[[Params, Rows, bool], Scorer]

N_TREES, N_EPOCHS, MAX_SVM_STEPS = 8, 8, 1500
SCALERS = {
    "standard": preprocessing.StandardScaler,
    "minmax": preprocessing.MinMaxScaler,
    "unit_rows": preprocessing.Normalizer,
}


def boosting(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """LightGBM."""
    try:
        import lightgbm
    except ImportError as error:
        raise MissingDataError("the lightgbm package is not installed") from error
    settings = {"objective": "binary" if is_binary else "l2", "bagging_freq": 1, "max_bin": 31}
    settings |= {"num_threads": 1, "verbose": -1, "force_col_wise": True, **params}
    rounds = settings.pop("rounds")
    booster = lightgbm.Booster(settings, lightgbm.Dataset(*rows, params=settings))
    for _ in range(rounds):
        booster.update()
    return lambda features: booster.predict(features, raw_score=True, num_threads=1)


def forest(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """Bagged trees. scikit-learn's own forests spend longer on set-up than on such small fits."""
    settings = dict(params)
    tree = (
        ExtraTreeRegressor if settings.pop("splits", "best") == "random" else DecisionTreeRegressor
    )
    is_bagged, share = settings.pop("bootstrap", True), settings.pop("max_samples", 1.0)
    state, count = np.random.RandomState(0), len(rows.target)
    features, trees = rows.features.astype(np.float32), []
    for _ in range(N_TREES):
        bag = state.randint(count, size=count)[: int(share * count)] if is_bagged else slice(None)
        model = tree(random_state=state, **settings)
        trees.append(model.fit(features[bag], rows.target[bag], check_input=False))

    def score(features: Array) -> Array:
        narrow = features.astype(np.float32)
        return np.mean([t.predict(narrow, check_input=False) for t in trees], 0) - is_binary / 2

    return score


def support_vectors(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """An SVM with a limit on its solver's steps."""
    model = (svm.SVC if is_binary else svm.SVR)(max_iter=MAX_SVM_STEPS, **params).fit(*rows)
    return model.decision_function if is_binary else model.predict


def nearest(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """The mean target of the nearest neighbours."""
    model = neighbors.KNeighborsRegressor(algorithm="kd_tree", **params).fit(*rows)
    return lambda features: model.predict(features) - is_binary / 2


def linear(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """An elastic net."""
    model = linear_model.ElasticNet(max_iter=100, **params).fit(*rows)
    return lambda features: model.predict(features) - is_binary / 2


def network(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """A multilayer perceptron with a width for each layer."""
    settings = dict(params)
    widths = [settings.pop(f"units_{layer}") for layer in range(settings.pop("layers"))]
    model = (MLPClassifier if is_binary else MLPRegressor)(
        hidden_layer_sizes=widths, max_iter=N_EPOCHS, shuffle=False, random_state=0, **settings
    )
    model.set_params(batch_size=min(model.batch_size, len(rows.target))).fit(*rows)
    return (lambda x: model.predict_proba(x)[:, 1] - 0.5) if is_binary else model.predict


MEMBERS: dict[str, Model] = {
    "boosting": boosting,
    "forest": forest,
    "svm": support_vectors,
    "nearest": nearest,
    "linear": linear,
}


def chosen_model(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """The member that ``model`` names, with the parameters that bear its prefix."""
    prefix = params["model"] + "."
    own = {name.removeprefix(prefix): v for name, v in params.items() if name.startswith(prefix)}
    return MEMBERS[params["model"]](own, rows, is_binary)


def pipeline(params: Params, rows: Rows, is_binary: bool) -> Scorer:
    """A choice of scaler, of feature step and of model."""
    steps: list[Any] = [SCALERS[params["scaler"]]()] if params["scaler"] != "none" else []
    n_features = rows.features.shape[1]
    if params["step"] == "pca":
        kept = max(1, round(params["components"] * n_features))
        steps.append(decomposition.PCA(kept, whiten=params["whiten"]))
    elif params["step"] == "select":
        kept = max(1, round(params["kept"] * n_features))
        steps.append(feature_selection.SelectKBest(feature_selection.f_regression, k=kept))
    elif params["step"] == "fourier":
        steps.append(RBFSampler(gamma=params["bandwidth"], n_components=40, random_state=0))
    features = rows.features
    for step in steps:
        features = step.fit_transform(features, rows.target)
    model = chosen_model(params, Rows(features, rows.target), is_binary)

    def score(features: Array) -> Array:
        for step in steps:
            features = step.transform(features)
        return model(features)

    return score
