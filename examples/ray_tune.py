"""Tune an SVM with Ray Tune on a local Ray. Needs the extra `ray`."""

import os
import tempfile
from typing import Any

import ray
from ray import tune
from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from direct_ray import DirectSearch


def train(config: dict[str, Any]) -> dict[str, float]:
    X, y = load_digits(n_class=5, return_X_y=True)
    return {"accuracy": cross_val_score(SVC(**config), X, y, cv=3).mean()}


def main() -> None:
    os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
    ray.init(address="local", num_cpus=2, include_dashboard=False)
    with tempfile.TemporaryDirectory() as folder:
        tuner = tune.Tuner(
            train,
            param_space={
                "C": tune.loguniform(1e-2, 1e3),
                "gamma": tune.loguniform(1e-6, 1e-2),
                "kernel": tune.choice(["rbf", "poly"]),
            },
            tune_config=tune.TuneConfig(
                search_alg=DirectSearch(max_concurrent=2),
                metric="accuracy",
                mode="max",
                num_samples=12,
                reuse_actors=True,
            ),
            run_config=tune.RunConfig(storage_path=folder, verbose=0),
        )
        best = tuner.fit().get_best_result()
        print(f"Best parameters: {best.config}, accuracy {best.metrics['accuracy']:.3f}")
    ray.shutdown()


if __name__ == "__main__":
    main()
