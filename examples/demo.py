"""Tune a forest on the digits, with and without racing and cost, and compare the time."""

import time

from sklearn.datasets import load_digits
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.model_selection import train_test_split

from direct_sampler import DirectSearchCV, Float, Int

digits = load_digits(return_X_y=True)
X, X_test, y, y_test = train_test_split(*digits, test_size=0.6, random_state=0)
SPACE = {
    "n_estimators": Int(3, 80, log=True),
    "max_depth": Int(2, 32, log=True),
    "max_features": Float(0.02, 0.5, log=True),
    "min_samples_leaf": Int(1, 32, log=True),
}


def tune(label: str, n_iter: int, **options: object) -> float:
    """Run one search, print what it found, and return its seconds of CPU time."""
    search = DirectSearchCV(ExtraTreesClassifier(random_state=0), SPACE, n_iter=n_iter, **options)
    start = time.process_time()
    search.fit(X, y)
    seconds = time.process_time() - start
    n_fits = sum(search.cv_results_.get("n_splits_run", [search.n_splits_] * n_iter))
    print(
        f"{label}: {n_iter} candidates, {n_fits} fits, {seconds:.1f} s\n"
        f"  accuracy {search.best_score_:.3f} in cross-validation, "
        f"{search.score(X_test, y_test):.3f} on test rows",
        flush=True,
    )
    return seconds


plain = tune("Plain", n_iter=20)
# The first candidates are small models now, so the search needs, and can afford, more of them.
quick = tune("With racing and cost", n_iter=30, racing=True, cost="time")
print(f"Time saved: {plain - quick:.1f} s, or {1 - quick / plain:.0%}")
