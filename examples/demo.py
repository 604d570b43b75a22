"""Tune an SVM pipeline on the digits, through Optuna and through scikit-learn."""

import optuna
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from direct_sampler import DirectSampler, DirectSearchCV, Float

N_TRIALS = 20
X, y = load_digits(return_X_y=True)
pipeline = make_pipeline(StandardScaler(), SVC())


def objective(trial: optuna.Trial) -> float:
    model = clone(pipeline).set_params(
        svc__C=trial.suggest_float("svc__C", 1e-2, 1e3, log=True),
        svc__gamma=trial.suggest_float("svc__gamma", 1e-5, 1.0, log=True),
    )
    return float(cross_val_score(model, X, y, cv=3).mean())


def report(library: str, score: float, params: dict[str, float]) -> None:
    settings = ", ".join(f"{name}={value:.4g}" for name, value in params.items())
    print(f"{library:<15} accuracy {score:.4f} with {settings}")


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(sampler=DirectSampler(), direction="maximize")
study.optimize(objective, n_trials=N_TRIALS)
report("Optuna", study.best_value, study.best_params)

space = {"svc__C": Float(1e-2, 1e3, log=True), "svc__gamma": Float(1e-5, 1.0, log=True)}
search = DirectSearchCV(pipeline, space, n_iter=N_TRIALS, cv=3).fit(X, y)
report("DirectSearchCV", search.best_score_, search.best_params_)
