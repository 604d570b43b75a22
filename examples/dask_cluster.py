"""Run DirectSearchCV and minimize on a Dask cluster. Needs dask[distributed]."""

import joblib
from dask.distributed import Client, LocalCluster
from scipy.optimize import rosen
from scipy.stats import loguniform
from sklearn.datasets import load_digits
from sklearn.svm import SVC

from direct_sampler import DirectSearchCV, minimize


def main() -> None:
    # For a cluster that is already running, give Client its scheduler's address instead.
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        X, y = load_digits(n_class=5, return_X_y=True)
        space = {"C": loguniform(1e-2, 1e3), "gamma": loguniform(1e-6, 1e-2)}
        search = DirectSearchCV(SVC(), space, n_iter=12, batch_size=2, cv=3, n_jobs=-1)
        with joblib.parallel_config("dask"):
            search.fit(X, y)
        print(f"Best parameters: {search.best_params_}, accuracy {search.best_score_:.3f}")

        result = minimize(rosen, [(-2, 2)] * 2, max_evals=100, workers=client.get_executor())
        print(f"Rosenbrock: {result.fun:.4f} at {result.x} after {result.nfev} evaluations")


if __name__ == "__main__":
    main()
