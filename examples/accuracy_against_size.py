"""Find the random forests that trade accuracy against size best, and pick a small good one."""

import math

import optuna
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split

from direct_sampler import DirectSampler

X, y = load_digits(return_X_y=True)
X_train, X_valid, y_train, y_valid = train_test_split(X, y, test_size=0.5, random_state=0)


def objective(trial: optuna.Trial) -> tuple[float, float]:
    forest = RandomForestClassifier(
        n_estimators=trial.suggest_int("n_estimators", 1, 40, log=True),
        max_leaf_nodes=trial.suggest_int("max_leaf_nodes", 4, 200, log=True),
        max_features=trial.suggest_float("max_features", 0.03, 0.5, log=True),
        bootstrap=trial.suggest_categorical("bootstrap", [True, False]),
        random_state=0,
    ).fit(X_train, y_train)
    n_nodes = sum(tree.tree_.node_count for tree in forest.estimators_)
    # In logarithms, halving a small forest counts as much as halving a large one.
    return forest.score(X_valid, y_valid), math.log(n_nodes)


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(directions=["maximize", "minimize"], sampler=DirectSampler())
study.optimize(objective, n_trials=30)

front = sorted(study.best_trials, key=lambda trial: trial.values[1])
print("The best trade-offs:")
for trial in front:
    print(f"  accuracy {trial.values[0]:.3f} with {math.exp(trial.values[1]):5.0f} nodes")
chosen = next(trial for trial in front if trial.values[0] >= front[-1].values[0] - 0.02)
print(f"The smallest within 0.02 of the best accuracy: {chosen.params}")
