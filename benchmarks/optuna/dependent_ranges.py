"""The guided sampler beside TPE, on objectives in which one range follows another parameter.

Run: python -m benchmarks.optuna.dependent_ranges [--instances 16] [--first 100] [--tasks ...]
"""

import argparse
import math
from collections.abc import Callable
from functools import cache

import numpy as np
import optuna
from sklearn.datasets import load_diabetes, make_friedman1
from sklearn.linear_model import Ridge
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsRegressor
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from benchmarks.markdown import print_table
from direct_sampler import DirectSampler

Objective = Callable[[optuna.Trial], float]
BUDGETS = (25, 50)
TPE_SEEDS = 2


def suggest_tree(trial: optuna.Trial, most_depth: int) -> tuple[int, int, int]:
    depth = trial.suggest_int("depth", 2, most_depth)
    leaves = trial.suggest_int("leaves", 2, 2**depth)
    return depth, leaves, trial.suggest_int("leaf_size", 1, 64, log=True)


def suggest_weights(trial: optuna.Trial, n: int) -> np.ndarray:
    weights: list[float] = []
    for index in range(n - 1):
        weights.append(trial.suggest_float(f"w{index}", 0, max(0.0, 1 - sum(weights))))
    return np.array([*weights, 1 - sum(weights)])


def suggest_ordered(trial: optuna.Trial, n: int, high: int) -> np.ndarray:
    values = [0]
    for index in range(n):
        values.append(trial.suggest_int(f"k{index}", values[-1] + 1, high - n + index + 1))
    return np.array(values[1:])


def leaves_formula(rng: np.random.Generator) -> Objective:
    best_depth = rng.integers(3, 11)
    best = np.array([best_depth / 2, rng.uniform(1.5, best_depth), rng.uniform(0, 6)])
    scales = rng.uniform(0.5, 1.5, 3)

    def objective(trial: optuna.Trial) -> float:
        depth, leaves, leaf_size = suggest_tree(trial, 10)
        gaps = np.array([depth / 2, math.log2(leaves), math.log2(leaf_size)]) - best
        return math.log1p(scales @ gaps**2)

    return objective


def leaves_of_a_tree(rng: np.random.Generator) -> Objective:
    X, y = make_friedman1(2000, 6, noise=rng.uniform(0.5, 3), random_state=rng.integers(2**31))
    most_depth = int(rng.integers(9, 13))

    @cache
    def error(depth: int, leaves: int, leaf_size: int) -> float:
        tree = DecisionTreeRegressor(
            max_depth=depth, max_leaf_nodes=leaves, min_samples_leaf=leaf_size, random_state=0
        )
        return float(np.mean((tree.fit(X[:800], y[:800]).predict(X[800:]) - y[800:]) ** 2))

    return lambda trial: error(*suggest_tree(trial, most_depth))


def weights_formula(rng: np.random.Generator) -> Objective:
    best = rng.dirichlet(np.ones(rng.integers(3, 7)))
    return lambda trial: float(np.linalg.norm(suggest_weights(trial, len(best)) - best))


def weights_of_a_blend(rng: np.random.Generator) -> Objective:
    data = load_diabetes(return_X_y=True)
    X, X_test, y, y_test = train_test_split(*data, test_size=0.4, random_state=rng.integers(2**31))
    tree = DecisionTreeRegressor(max_depth=3, random_state=0)
    models = [Ridge(0.1), KNeighborsRegressor(), SVR(C=30), tree]
    predictions = rng.permutation([model.fit(X, y).predict(X_test) for model in models])
    return lambda trial: float(np.mean((suggest_weights(trial, 4) @ predictions - y_test) ** 2))


def ordered_formula(rng: np.random.Generator) -> Objective:
    best = np.sort(rng.choice(np.arange(1, 101), rng.integers(3, 6), replace=False))
    return lambda trial: float(np.abs(suggest_ordered(trial, len(best), 100) - best).sum())


def ordered_bin_edges(rng: np.random.Generator) -> Objective:
    """Three edges, as percentiles of one feature, for a model that predicts each bin's mean."""
    X, y = load_diabetes(return_X_y=True)
    rows = rng.choice(len(y), 300, replace=False)
    y = y[rows][np.argsort(X[rows, rng.choice([2, 3, 6, 8, 9])], kind="stable")]

    def objective(trial: optuna.Trial) -> float:
        bins = np.split(y, 3 * suggest_ordered(trial, 3, 99))
        return float(sum(len(part) * part.var() for part in bins))

    return objective


TASKS = {
    "Leaves within depth, formula": leaves_formula,
    "Leaves within depth, fitted tree": leaves_of_a_tree,
    "Weights that sum to one, formula": weights_formula,
    "Weights that sum to one, blend of models": weights_of_a_blend,
    "Ordered integers, formula": ordered_formula,
    "Ordered integers, bin edges": ordered_bin_edges,
}


def losses(objective: Objective, sampler: optuna.samplers.BaseSampler) -> np.ndarray:
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, n_trials=max(BUDGETS))
    return np.array([trial.value for trial in study.get_trials(deepcopy=False)])


def regrets(objective: Objective, seed: int) -> np.ndarray:
    """Guided's and TPE's at each budget: 0 at the best loss found, 1 at the random median."""
    random = losses(objective, optuna.samplers.RandomSampler(seed))
    samplers = [optuna.samplers.TPESampler(seed=TPE_SEEDS * seed + k) for k in range(TPE_SEEDS)]
    runs = np.array([losses(objective, sampler) for sampler in (DirectSampler(), *samplers)])
    best = min(runs.min(), random.min())
    found = np.minimum.accumulate(runs, axis=1)[:, np.array(BUDGETS) - 1]
    scaled = (found - best) / (np.median(random) - best)
    return np.array([scaled[0], scaled[1:].mean(axis=0)])


def row(name: str, results: np.ndarray) -> list[str]:
    means, gaps = results.mean(axis=0), results[:, 0, -1] - results[:, 1, -1]
    error = gaps.std(ddof=1) / math.sqrt(len(gaps))
    cells = [f"{mean:.3f}" for mean in means.T.ravel()]
    return [name, *cells, f"{gaps.mean():+.3f} ± {error:.3f}", f"{np.sum(gaps < 0)} of {len(gaps)}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=16)
    parser.add_argument("--first", type=int, default=100, help="the first instance's seed")
    parser.add_argument("--tasks", nargs="+", default=[""], help="parts of the tasks' names")
    args = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    seeds, everything = range(args.first, args.first + args.instances), []

    def rows():
        for name, make in TASKS.items():
            if any(part in name for part in args.tasks):
                results = [regrets(make(np.random.default_rng(seed)), seed) for seed in seeds]
                everything.extend(results)
                yield row(name, np.array(results))
        yield row("All", np.array(everything))

    columns = [f"{method} at {n}" for n in BUDGETS for method in ("Guided", "TPE")]
    print_table(["Task", *columns, f"Difference at {max(BUDGETS)}", "Guided wins"], rows())


if __name__ == "__main__":
    main()
