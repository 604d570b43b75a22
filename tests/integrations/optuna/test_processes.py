"""Real worker processes on one storage."""

import copy
import itertools
import json
import multiprocessing
import os
import random
import signal
import time
import warnings
from collections import Counter

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    bowl,
    grid,
    mixed,
    on_disk,
    on_journal,
    open_study,
    optimized,
    points,
    slow,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs a fork server and SIGKILL")


def work(location, options, objective, n_trials, start, log, hang_at, storage_options):
    def logged(trial):
        value = objective(trial)
        with open(log, "a") as file:
            print(json.dumps(trial.params, sort_keys=True), file=file)
        if hang_at is not None and next(calls) == hang_at:
            # The kill comes as soon as the file exists, so it must appear whole.
            log.with_suffix(".draft").write_text(str(trial.number))
            log.with_suffix(".draft").rename(log.with_suffix(".hanging"))
            time.sleep(600)
        time.sleep(random.random() / 30)
        return value

    calls = iter(range(n_trials))
    warnings.filterwarnings("error", ".*waited")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = open_study(location, DirectSampler(timeout=90, **options), **storage_options)
    start.wait()
    study.optimize(logged, n_trials=n_trials)


def run_workers(location, log, objective, options, n_workers, n_trials, kills=False, **storage):
    """Start the workers together; if `kills`, the first gets SIGKILL in its second trial."""
    study = open_study(location, DirectSampler(**options), **storage)
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "scipy.optimize", "sqlalchemy.orm"])
    start, workers = context.Barrier(n_workers), []
    for index in range(n_workers):
        hang_at = 1 if kills and index == 0 else None
        args = (location, options, objective, n_trials, start, log, hang_at, storage)
        workers.append(context.Process(target=work, args=args, daemon=True))
        workers[-1].start()
    if kills:
        while not log.with_suffix(".hanging").exists() and workers[0].is_alive():
            time.sleep(0.02)
        workers[0].kill()
    for worker in workers:
        worker.join(240)
    assert [w.exitcode for w in workers] == [-signal.SIGKILL * kills] + [0] * (n_workers - 1)
    return study


def runs(log):
    return Counter(log.read_text().splitlines())


@on_disk
@pytest.mark.parametrize(
    "options", [{"variant": "1-DBDP-GL"}, *slow({"variant": "guided", "batch_size": 4})], ids=str
)
def test_strict_processes_evaluate_the_points_of_one(location, tmp_path, options):
    strict = {**options, "parallel": "strict"}
    study = run_workers(location, tmp_path / "runs", mixed, strict, n_workers=8, n_trials=3)
    serial = optimized(objective=mixed, n_trials=24, **options)
    assert sorted(map(repr, points(study))) == sorted(map(repr, points(serial)))


@on_disk
def test_eager_processes_cover_a_finite_space_once(location, tmp_path):
    options = {"variant": "1-DTC-GL"}
    study = run_workers(location, tmp_path / "runs", grid, options, n_workers=3, n_trials=30)
    # If the last trials end together, each worker sees the others running, and starts one more.
    assert runs(tmp_path / "runs").total() <= 12 + 3
    assert distinct(points(study)) == 12


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize(
    ("location", "storage"),
    [
        ("journal", {}),
        pytest.param("sqlite", {}, marks=pytest.mark.slow),
        ("postgres", {}),
        ("postgres", {"heartbeat_interval": 1, "grace_period": 6}),
    ],
    indirect=["location"],
)
@pytest.mark.parametrize("parallel", ["eager", "strict"])
def test_a_killed_worker_loses_only_its_own_trial(location, storage, parallel, tmp_path):
    log, options = tmp_path / "runs", {"variant": "1-DTC-GL", "parallel": parallel}
    study = run_workers(
        location, log, bowl, options, n_workers=4, n_trials=8, kills=True, **storage
    )
    assert len(points(study)) == 3 * 8 + 1
    time.sleep(storage.get("grace_period", -1) + 1)
    study.optimize(bowl, n_trials=2)

    victim = study.trials[int(log.with_suffix(".hanging").read_text())]
    assert victim.state == (TrialState.FAIL if storage else TrialState.RUNNING)
    assert distinct(points(study)) == 3 * 8 + 3
    assert victim.params in points(study)
    repeated = {params for params, count in runs(log).items() if count > 1}
    assert repeated <= {json.dumps(victim.params, sort_keys=True)}


@on_journal
def test_a_dead_trial_marked_by_hand_is_retried_once(location, tmp_path):
    options = {"variant": "1-DTC-GL"}
    study = run_workers(location, tmp_path / "runs", bowl, options, 1, n_trials=5, kills=True)
    study.tell(1, state=TrialState.FAIL)
    study.optimize(bowl, n_trials=6)
    assert points(study) == points(optimized("1-DTC-GL", bowl, 7))


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("location", slow("sqlite"), indirect=True)
def test_a_heartbeat_that_is_turned_on_later_does_not_hide_a_dead_trial(location, tmp_path):
    options = {"variant": "1-DTC-GL", "parallel": "strict", "timeout": 30}
    run_workers(location, tmp_path / "runs", bowl, {"variant": "1-DTC-GL"}, 1, 5, kills=True)
    retry = optuna.storages.RetryHeartbeatStaleTrialCallback()
    storage = {"heartbeat_interval": 60, "heartbeat_stale_trial_callback": retry}
    study = open_study(location, DirectSampler(**options), **storage)
    study.optimize(bowl, n_trials=3)
    assert points(study) == points(optimized("1-DTC-GL", bowl, 4))


def finish_on_cue(location, has_point, cue):
    def objective(trial):
        value = bowl(trial)
        has_point.set()
        cue.wait()
        return value

    open_study(location, DirectSampler("1-DTC-GL")).optimize(objective, n_trials=1)


@on_journal
def test_a_worker_that_ends_during_a_read_is_not_taken_for_killed(location):
    class Slow(optuna.storages.JournalStorage):
        def get_all_trials(self, *args, **kwargs):
            trials = copy.deepcopy(super().get_all_trials(*args, **kwargs))
            if next(reads) > 0:  # The first read only looks up the sampler's options.
                cue.set()
                worker.join()
            return trials

    context = multiprocessing.get_context("forkserver")
    has_point, cue, reads = context.Event(), context.Event(), itertools.count()
    worker = context.Process(target=finish_on_cue, args=(location, has_point, cue), daemon=True)
    worker.start()
    assert has_point.wait(120)
    storage = Slow(optuna.storages.journal.JournalFileBackend(location[0]))
    study = optuna.load_study(study_name=location[1], storage=storage, sampler=DirectSampler())
    assert [row["state"] for row in to_engine(study).trials()] == ["complete"]
