"""Tune an SVM on the digits, with and without racing and cost, and compare the time."""

import time

from sklearn.datasets import load_digits
from sklearn.model_selection import train_test_split
from sklearn.svm import SVC

from direct_sampler import DirectSearchCV, Float

digits = load_digits(return_X_y=True)
X, X_test, y, y_test = train_test_split(*digits, test_size=0.4, random_state=0)
SPACE = {"C": Float(1e-2, 1e3, log=True), "gamma": Float(1e-6, 1.0, log=True)}
N_ITER = 25


def tune(label: str, **options: object) -> float:
    """Run one search, print what it found, and return its seconds of CPU time."""
    search = DirectSearchCV(SVC(), SPACE, n_iter=N_ITER, **options)
    start = time.process_time()
    search.fit(X, y)
    seconds = time.process_time() - start
    n_fits = sum(search.cv_results_.get("n_splits_run", [search.n_splits_] * N_ITER))
    print(
        f"{label}: {N_ITER} candidates, {n_fits} fits, {seconds:.1f} s\n"
        f"  accuracy {search.best_score_:.3f} in cross-validation, "
        f"{search.score(X_test, y_test):.3f} on test rows",
        flush=True,
    )
    return seconds


plain = tune("Plain")
quick = tune("With racing and cost", racing=True, cost="time")
print(f"Time saved: {plain - quick:.1f} s, or {1 - quick / plain:.0%}")
