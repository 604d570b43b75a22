"""Trials that were interrupted or left running, whose points must run again."""

import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    bowl,
    claim_of,
    on_journal,
    open_study,
    optimized,
    points,
    posix_only,
    slow,
    some_variants,
    strict,
)
from tests.interrupts import interrupt_at

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def interrupted(trial):
    bowl(trial)
    raise KeyboardInterrupt


@on_journal
@some_variants
@pytest.mark.parametrize("before", [0, 5])
def test_a_point_lost_to_ctrl_c_is_handed_out_again(location, variant, before):
    study = open_study(location, DirectSampler(variant))
    study.optimize(bowl, n_trials=before)
    with pytest.raises(KeyboardInterrupt):
        study.optimize(interrupted, n_trials=1)
    resumed = open_study(location, DirectSampler(variant))
    resumed.optimize(bowl, n_trials=12 - before)
    assert points(resumed) == points(optimized(variant, bowl, 12))


@pytest.mark.parametrize("max_retries", [0, 2])
def test_retries_are_bounded(max_retries):
    study = optimized("1-DTC-GL", bowl, 1, max_retries=max_retries)
    for _ in range(max_retries + 2):
        with pytest.raises(KeyboardInterrupt):
            study.optimize(interrupted, n_trials=1)
    *retried, moved_on = points(study, TrialState.FAIL)
    assert distinct(retried) == 1
    assert moved_on != retried[0]
    assert to_engine(study).trials()[1]["state"] == "failed"


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning", "ignore:Heartbeat")
@pytest.mark.parametrize("location", [*slow("sqlite"), "postgres"], indirect=True)
@pytest.mark.parametrize("has_callback", [False, True])
def test_a_stale_trials_point_runs_once_more(location, has_callback):
    callback = optuna.storages.RetryHeartbeatStaleTrialCallback() if has_callback else None
    options = {
        "heartbeat_interval": 1,
        "grace_period": 1,
        "heartbeat_stale_trial_callback": callback,
    }
    study = open_study(location, DirectSampler("1-DTC-GL"), **options)
    study.optimize(bowl, n_trials=3)
    with pytest.raises(SystemExit):
        study.optimize(lambda trial: sys.exit(trial.suggest_float("x", -5, 10)), n_trials=1)
    time.sleep(2.1)
    resumed = open_study(location, DirectSampler("1-DTC-GL"), **options)
    resumed.optimize(bowl, n_trials=7)
    assert resumed.trials[3].state == TrialState.FAIL
    assert ("failed_trial" in resumed.trials[4].system_attrs) == has_callback
    assert points(resumed) == points(optimized("1-DTC-GL", bowl, 10))


def test_ctrl_c_inside_the_sampler_does_no_harm():
    expected = points(optimized("1-DTC-GL", bowl, 8))
    for n_lines in range(1, 700, 11):
        study = optimized("1-DTC-GL", bowl, 3)

        def objective(trial, n_lines=n_lines):
            with interrupt_at(n_lines, "direct_"):
                return bowl(trial)

        with suppress(KeyboardInterrupt):
            study.optimize(objective, n_trials=1)
        study.optimize(bowl, n_trials=8 - len(points(study)))
        assert points(study) == expected


@some_variants
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_trial_that_sys_exit_left_running_is_run_again(variant, n_jobs):
    study = optuna.create_study(sampler=strict(variant))
    study.optimize(bowl, n_trials=2)
    with suppress(SystemExit):  # Optuna 4 drops it, if it comes from a thread.
        study.optimize(lambda trial: sys.exit(bowl(trial)), n_trials=1, n_jobs=n_jobs)
    study.sampler = strict(variant)
    study.optimize(bowl, n_trials=4)
    assert claim_of(study.trials[2])["end"] == "lost"
    assert points(study) == points(optimized(variant, bowl, 6))


class Unreliable(optuna.storages.InMemoryStorage):
    is_down = False

    def set_trial_state_values(self, *args, **kwargs):
        if self.is_down:
            raise ConnectionError
        return super().set_trial_state_values(*args, **kwargs)

    def set_trial_system_attr(self, *args, **kwargs):
        if self.is_down:
            raise ConnectionError
        return super().set_trial_system_attr(*args, **kwargs)


def test_a_trial_whose_result_the_storage_lost_is_run_again():
    def cut_the_line(trial):
        value, storage.is_down = bowl(trial), True
        return value

    storage = Unreliable()
    study = optuna.create_study(storage=storage, sampler=strict())
    study.optimize(bowl, n_trials=2)
    with pytest.raises((ConnectionError, AssertionError)):  # Optuna's own, on a running trial
        study.optimize(cut_the_line, n_trials=1)
    storage.is_down = False
    study.optimize(bowl, n_trials=4)
    assert study.trials[2].state == TrialState.RUNNING
    assert points(study) == points(optimized("1-DTC-GL", bowl, 6))


RESTARTS = """
import os, sys
from direct_sampler import DirectSampler
from tests.integrations.optuna.studies import bowl, open_study

def restart(trial):
    bowl(trial)
    os.execv(sys.executable, [sys.executable, "-Werror::UserWarning", *sys.argv, "again"])

study = open_study(sys.argv[1:3], DirectSampler("1-DTC-GL", parallel="strict", timeout=30))
study.optimize(bowl if "again" in sys.argv else restart, n_trials=4)
"""


@posix_only
@on_journal
def test_a_restart_with_the_same_process_id_takes_the_point_over(location, tmp_path, pytestconfig):
    script = tmp_path / "worker.py"
    script.write_text(f"import sys; sys.path.insert(0, {str(pytestconfig.rootpath)!r}){RESTARTS}")
    subprocess.run([sys.executable, script, *location], check=True, capture_output=True)
    study = open_study(location, DirectSampler())
    assert study.trials[0].state == TrialState.RUNNING
    assert points(study) == points(optimized("1-DTC-GL", bowl, 4))


def test_a_slow_trial_of_another_thread_is_not_taken_for_lost():
    def slow(trial):
        value = bowl(trial)
        has_point.set()
        may_end.wait()
        return value

    has_point, may_end = threading.Event(), threading.Event()
    storage = optuna.storages.InMemoryStorage()
    one, other = (
        optuna.create_study(
            storage=storage, study_name="s", sampler=DirectSampler("1-DTC-GL"), load_if_exists=True
        )
        for _ in range(2)
    )
    with ThreadPoolExecutor(1) as pool:
        pool.submit(one.optimize, slow, 1)
        has_point.wait()
        other.optimize(bowl, n_trials=8)
        may_end.set()
    assert distinct(points(other)) == 9


@pytest.mark.parametrize("n_before", [1, 4])
def test_a_study_deleted_and_made_again_starts_afresh(tmp_path, n_before):
    def log_scale(trial):
        return trial.suggest_float("x", 1e-3, 1, log=True)

    storage = optuna.storages.get_storage(f"sqlite:///{tmp_path / 'study.db'}")
    sampler = DirectSampler("1-DTC-GL")
    for objective, n_trials in [(bowl, n_before), (log_scale, 3)]:
        study = optuna.create_study(storage=storage, study_name="s", sampler=sampler)
        study.optimize(objective, n_trials=n_trials)
        assert points(study) == points(optimized("1-DTC-GL", objective, n_trials))
        optuna.delete_study(study_name="s", storage=storage)


def test_an_objective_may_run_a_study_of_its_own():
    def nested(trial):
        value = trial.suggest_float("x", -5, 10)
        optimized("1-DTC-GL", bowl, 2)
        other = study.ask()  # It would get this trial's point if that counted as lost.
        study.tell(other, other.suggest_float("x", -5, 10))
        return value

    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    study.optimize(nested, n_trials=4)
    assert distinct(points(study)) == 8
