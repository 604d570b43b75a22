"""The sampler behind OptunaSearchCV and behind the gRPC proxy."""

import multiprocessing
import warnings
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest
from optuna.distributions import IntDistribution
from sklearn.datasets import load_iris
from sklearn.neighbors import KNeighborsClassifier

from direct_sampler import DirectSampler
from tests.integrations.optuna.studies import mixed, optimized, points

pytestmark = pytest.mark.filterwarnings(
    "ignore::optuna.exceptions.ExperimentalWarning",
    "ignore::FutureWarning",
    "ignore:DirectSampler repeats",
)
VARIANTS = ("guided", "1-DTC-GL")


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize(("n_jobs", "n_fits"), [(2, 1), (1, 2)])
def test_optuna_search_cv_has_a_row_for_every_trial(variant, n_jobs, n_fits):
    from optuna_integration import OptunaSearchCV

    study = optuna.create_study(direction="maximize", sampler=DirectSampler(variant))
    space = {"n_neighbors": IntDistribution(1, 6)}
    search = OptunaSearchCV(
        KNeighborsClassifier(), space, study=study, n_trials=10, cv=2, n_jobs=n_jobs
    )
    for _ in range(n_fits):
        search.fit(*load_iris(return_X_y=True))
    assert {trial.params["n_neighbors"] for trial in search.trials_} == set(range(1, 7))
    assert len(search.cv_results_["mean_test_score"]) == len(search.trials_) <= 7


def tangled(trial):
    value, low = mixed(trial), trial.suggest_int("low", 1, 5)
    value += abs(trial.suggest_int("high", low, 9) - low - 2)
    return value + trial.suggest_float("extra", 0, 1) if trial.params["kind"] == "a" else value


def continue_studies(port, n_trials):
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage = optuna.storages.GrpcStorageProxy(host="127.0.0.1", port=port)
    for variant in VARIANTS:
        study = optuna.create_study(
            storage=storage, study_name=variant, sampler=DirectSampler(variant), load_if_exists=True
        )
        study.optimize(tangled, n_trials=n_trials)


@pytest.mark.slow
def test_workers_behind_the_grpc_proxy_agree():
    """The proxy gives a trial's parameters back in another order in each process."""
    import grpc
    from optuna.storages._grpc import servicer
    from optuna.storages._grpc.auto_generated import api_pb2_grpc

    backend, server = optuna.storages.InMemoryStorage(), grpc.server(ThreadPoolExecutor(2))
    service = servicer.OptunaStorageProxyService(backend)
    api_pb2_grpc.add_StorageServiceServicer_to_server(service, server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        for n_trials in (2, 7, 7):
            context = multiprocessing.get_context("spawn")
            worker = context.Process(target=continue_studies, args=(port, n_trials), daemon=True)
            worker.start()
            worker.join(240)
            assert worker.exitcode == 0
    finally:
        server.stop(0)
    for variant in VARIANTS:
        study = optuna.load_study(storage=backend, study_name=variant)
        assert points(study) == points(optimized(variant, tangled, 16))
