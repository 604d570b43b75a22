"""Tune gradient boosting with Optuna, and let a pruner stop poor trials early."""

import optuna
from sklearn.datasets import load_breast_cancer
from sklearn.ensemble import GradientBoostingClassifier
from sklearn.metrics import log_loss
from sklearn.model_selection import train_test_split

from direct_sampler import DirectSampler

X, y = load_breast_cancer(return_X_y=True)
X_train, X_valid, y_train, y_valid = train_test_split(X, y, random_state=0)


def objective(trial: optuna.Trial) -> float:
    model = GradientBoostingClassifier(
        learning_rate=trial.suggest_float("learning_rate", 1e-3, 1.0, log=True),
        max_depth=trial.suggest_int("max_depth", 1, 6),
        subsample=trial.suggest_float("subsample", 0.3, 1.0),
        max_features=trial.suggest_categorical("max_features", ["sqrt", "log2"]),
        warm_start=True,
        random_state=0,
    )
    for n_trees in (10, 20, 40):
        model.set_params(n_estimators=n_trees).fit(X_train, y_train)
        loss = log_loss(y_valid, model.predict_proba(X_valid))
        trial.report(loss, n_trees)
        if trial.should_prune():
            raise optuna.TrialPruned
    return float(loss)


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(sampler=DirectSampler(), pruner=optuna.pruners.MedianPruner())
study.optimize(objective, n_trials=25)
n_pruned = len(study.get_trials(states=[optuna.trial.TrialState.PRUNED]))
print(f"best loss {study.best_value:.4f} with {study.best_params}; {n_pruned} trials pruned")
