import os
import signal
import threading

import joblib
import numpy as np
import pytest
from scipy.stats import loguniform
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import cross_val_score
from sklearn.svm import SVC

from direct_sampler import Direct, DirectSearchCV, minimize
from tests.integrations.sklearn.hazards import (
    failed_sizes,
    hazard_search,
    is_alive,
    notes,
    wait_until,
)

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


@pytest.fixture
def three_workers(isolated):
    """A cluster whose workers may be killed: a nanny starts each again."""
    cluster = distributed.LocalCluster(
        n_workers=3, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        yield client


@pytest.mark.slow
@pytest.mark.filterwarnings("error::sklearn.exceptions.FitFailedWarning", "ignore:Only .* workers")
@pytest.mark.parametrize("parallel", ["strict", "eager"])
def test_losing_any_worker_costs_only_its_running_fit(three_workers, parallel, tmp_path):
    def kill_each_in_turn():
        for pid in pids:  # One of them was the first to hold the data.
            n_begun = len(notes(tmp_path))
            wait_until(lambda n=n_begun: len(notes(tmp_path)) > n + 5)
            os.kill(pid, signal.SIGKILL)

    pids, killer = three_workers.run(os.getpid).values(), threading.Thread(target=kill_each_in_turn)
    search = hazard_search(tmp_path, seconds=0.3, sizes=14, cv=3, parallel=parallel)
    killer.start()
    search.set_params(variant="guided").fit(np.zeros((3000, 9)))
    killer.join()
    assert not any(map(is_alive, pids))
    assert (len(search.cv_results_["params"]), failed_sizes(search)) == (14, [])
    assert len(notes(tmp_path)) <= 14 * 3 + 3


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Only .* workers")
def test_a_candidate_that_kills_its_workers_fails_and_the_search_goes_on(three_workers, tmp_path):
    search = hazard_search(tmp_path, {"0": "dies"}, parallel="eager")
    with pytest.warns(FitFailedWarning) as caught:
        search.fit(np.zeros((8, 1)))
    assert "{'size': 0} killed its worker" in str(caught[0].message)
    assert (len(search.cv_results_["params"]), failed_sizes(search)) == (5, [0])
    assert sum(size == 0 for size, _ in notes(tmp_path)) <= 6


def test_an_eager_search_uses_every_worker_and_keeps_a_checkpoint(client, tmp_path):
    options = {"parallel": "eager", "racing": True, "checkpoint": tmp_path / "file"}
    search = hazard_search(tmp_path, seconds=0.05, sizes=9, cv=3, **options)
    with joblib.parallel_config("dask"):
        params = search.fit(np.zeros((9, 1))).cv_results_["params"]
        with pytest.raises(ValueError, match="fit_timeout cannot end a fit on joblib's Dask"):
            hazard_search(tmp_path, fit_timeout=9).fit(np.zeros((9, 1)))
    before = notes(tmp_path)
    assert {pid for _, pid in before} == set(client.run(os.getpid).values())
    assert (search.fit(np.zeros((9, 1))).cv_results_["params"], notes(tmp_path)) == (params, before)


@pytest.mark.filterwarnings("ignore:Only .* workers")
def test_searches_nest_on_the_cluster_and_pass_errors_on(client):
    search = DirectSearchCV(SVC(), {"C": [0.1, 1, 10]}, cv=2, error_score="raise")
    X, y = load_iris(return_X_y=True)
    with joblib.parallel_config("dask"):
        scores = cross_val_score(search, X, y, cv=3, error_score="raise")
        with pytest.raises(ValueError, match="'C' parameter of SVC"):
            clone(search).set_params(param_distributions={"C": [-1]}).fit(X, y)
    assert scores.tolist() == cross_val_score(search, X, y, cv=3).tolist()
