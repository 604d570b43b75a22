"""An estimator whose score is a known function of its parameters."""

import numpy as np
from sklearn.base import BaseEstimator

from direct_sampler import DirectSearchCV, Float

X = np.arange(40.0).reshape(20, 2)
Y = np.arange(20) % 2
SQUARE = {"a": Float(0, 1), "b": Float(0, 1)}
FITS = []  # The value of `a` in every fit of this process.


class Bowl(BaseEstimator):
    """Scores best at a=0.2, b=0.7; cannot be fitted with `a` inside `broken`."""

    def __init__(self, a=0.0, b=0.0, bonus=0.0, label=None, broken=None):
        self.a = a
        self.b = b
        self.bonus = bonus
        self.label = label
        self.broken = broken

    def fit(self, X, y=None):
        FITS.append(self.a)
        if self.broken and self.broken[0] <= self.a <= self.broken[1]:
            raise ArithmeticError("a is broken")
        self.fitted_ = True
        return self

    def score(self, X, y=None):
        return self.bonus - (self.a - 0.2) ** 2 - (self.b - 0.7) ** 2


def bowl_search(space=SQUARE, estimator=None, **options):
    options = {"variant": "1-DTC-GL", "n_iter": 20, "cv": 2, **options}
    return DirectSearchCV(estimator or Bowl(), space, **options)


def tried(search, name):
    return [params[name] for params in search.cv_results_["params"] if name in params]


def path(search):
    results = search.cv_results_
    return results["params"], results["round"].tolist(), results["mean_test_score"].tolist()


def first_test_row(estimator, X, y=None):
    """A scorer that gives the fold away."""
    return X[0, 0]


def noisy(estimator, X, y=None):
    """A scorer whose folds differ in difficulty, and rank near candidates differently."""
    fold = X[0, 0]
    return estimator.score(X) + fold / 100 + 0.01 * np.sin(fold + 97 * (estimator.a + estimator.b))


def table(search):
    """The columns of ``cv_results_`` that do not depend on the clock, in a form to compare."""
    return {
        name: str(column if name == "params" else column.tolist())
        for name, column in search.cv_results_.items()
        if not name.endswith("_time")
    }
