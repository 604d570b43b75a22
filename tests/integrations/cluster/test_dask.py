import os

import joblib
import numpy as np
import pytest
from scipy.stats import loguniform
from sklearn.datasets import load_iris
from sklearn.svm import SVC

from direct_sampler import Direct, DirectSearchCV, minimize

distributed = pytest.importorskip("distributed")
# Dask's warning when it has tried to find a route to an outside address.
pytestmark = pytest.mark.filterwarnings("error:Couldn't detect a suitable IP address")
BOUNDS = [(-2, 3), (-1, 4)]


@pytest.fixture(scope="module")
def client(isolated):
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


@pytest.mark.parametrize("variant", ["N-DTC-GL", "guided"])
def test_search_cv_gives_the_serial_result(client, variant):
    def run():
        space = {"C": loguniform(1e-2, 1e2), "gamma": loguniform(1e-3, 1)}
        scoring = {"accuracy": "accuracy", "process": lambda estimator, X, y: os.getpid()}
        search = DirectSearchCV(
            SVC(), space, variant=variant, n_iter=14, cv=2, scoring=scoring, refit="accuracy"
        )
        return search.fit(*load_iris(return_X_y=True)).cv_results_

    serial = run()
    with joblib.parallel_config("dask", n_jobs=-1):
        remote = run()
    assert remote["params"] == serial["params"]
    np.testing.assert_array_equal(remote["mean_test_accuracy"], serial["mean_test_accuracy"])
    assert set(remote["split0_test_process"]) <= set(client.run(os.getpid).values())


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_minimize_gives_the_serial_result(client, variant, tmp_path):
    def objective(x):
        (tmp_path / f"{os.getpid()} {x.tolist()}").touch()
        return float(np.sum((x - 0.3) ** 2))

    serial = minimize(objective, BOUNDS, variant=variant, max_evals=25)
    remote = minimize(
        objective, BOUNDS, variant=variant, max_evals=25, workers=client.get_executor()
    )
    assert (remote.fun, remote.x.tolist(), remote.nfev) == (serial.fun, serial.x.tolist(), 25)
    calls = [path.name.split(" ", 1) for path in tmp_path.iterdir()]
    here = sorted(point for process, point in calls if int(process) == os.getpid())
    assert sorted(point for process, point in calls if int(process) != os.getpid()) == here


def test_an_error_on_a_worker_surfaces_and_the_checkpoint_keeps_the_results(client, tmp_path):
    def objective(x):
        value = float(np.sum((x - 0.3) ** 2))
        if value < 0.05:
            raise ArithmeticError("too close")
        return value

    path = tmp_path / "search.json"
    with pytest.raises(ArithmeticError, match="too close"):
        minimize(objective, BOUNDS, workers=client.get_executor(), checkpoint=path)
    saved = Direct.load(path)
    assert saved.n_evaluations >= 5
    assert saved.best.value == objective(saved.best.x)
