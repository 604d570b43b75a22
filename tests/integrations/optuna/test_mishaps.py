"""Trials that are left running, waits for them, and an Optuna that differs from the tested ones."""

import inspect
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import optuna
import pytest
from optuna.study import _optimize
from optuna.trial import TrialState

from direct_optuna._workers import waiting
from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    abandon_a_trial,
    bowl,
    on_journal,
    open_study,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and exec")


def strict(variant="1-DTC-GL", timeout=30):
    return DirectSampler(variant, parallel="strict", timeout=timeout)


@some_variants
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_trial_that_sys_exit_left_running_is_run_again(variant, n_jobs):
    study = optuna.create_study(sampler=strict(variant))
    study.optimize(bowl, n_trials=2)
    with suppress(SystemExit):  # Optuna 4 drops it, if it comes from a thread.
        study.optimize(lambda trial: sys.exit(bowl(trial)), n_trials=1, n_jobs=n_jobs)
    assert study.trials[2].system_attrs["direct:claim"]["end"] == "lost"
    study.sampler = strict(variant)
    study.optimize(bowl, n_trials=4)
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
    script.write_text(f"import sys; sys.path.append({str(pytestconfig.rootpath)!r}){RESTARTS}")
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


def test_a_long_wait_says_whom_it_is_for_and_the_advice_works(monkeypatch, caplog):
    def follow_the_advice():
        while not caplog.messages:
            time.sleep(0.01)
        exec(caplog.messages[0].partition("free it with ")[2][:-1], {**globals(), "study": teller})

    monkeypatch.setattr(waiting, "_NOTICE_SECONDS", 0.05)
    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(storage=storage, study_name="s", sampler=strict())
    teller = optuna.load_study(storage=storage, study_name="s")
    study.optimize(bowl, n_trials=1)
    abandon_a_trial(study)
    threading.Thread(target=follow_the_advice, daemon=True).start()
    study.optimize(bowl, n_trials=5)
    (message,) = caplog.messages
    assert message.startswith("Trial 3 is waiting for trial 1, for up to 30 s.")
    assert len(points(study)) == 6


@on_journal
def test_nobody_waits_again_for_a_trial_that_one_worker_gave_up(location):
    study = open_study(location, strict(timeout=0.05))
    study.optimize(bowl, n_trials=1)
    abandon_a_trial(study)
    with pytest.warns(UserWarning, match="Trial 3 waited 0.05 s for trial 1,") as warned:
        study.optimize(bowl, n_trials=10)
    assert len(warned) == 1
    open_study(location, strict(timeout=5)).optimize(bowl, n_trials=10)
    assert distinct([trial.params for trial in study.trials]) == 22


def test_a_thread_with_the_id_of_an_ended_one_waits_for_its_trial():
    study = optuna.create_study(sampler=strict(timeout=0.05))
    study.optimize(bowl, n_trials=2)
    abandon_a_trial(study)
    time.sleep(0.05)  # For the system to free that thread's id, which the next one then gets.
    with (
        pytest.warns(UserWarning, match="waited 0.05 s for trial 2"),
        ThreadPoolExecutor(1) as pool,
    ):
        pool.submit(study.optimize, bowl, n_trials=10).result()


@posix_only
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_ctrl_c_ends_a_wait(n_jobs, monkeypatch, caplog):
    def press_ctrl_c():
        while len(caplog.messages) < n_jobs:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(waiting, "_NOTICE_SECONDS", 0.05)
    study = optuna.create_study(sampler=strict())
    study.optimize(bowl, n_trials=2)
    abandon_a_trial(study)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            study.optimize(bowl, n_trials=10, n_jobs=n_jobs)
    finally:
        signal.signal(signal.SIGINT, handler)
    assert points(study, TrialState.FAIL) == [{}] * n_jobs
    assert not any("given_up" in t.system_attrs.get("direct:claim", {}) for t in study.trials)


@some_variants
@pytest.mark.parametrize("teller", ["same", "another of ours", "another sampler"])
def test_a_failure_told_from_anywhere_marks_a_bad_point(variant, teller):
    storage = optuna.storages.InMemoryStorage()
    study = optuna.create_study(storage=storage, study_name="s", sampler=DirectSampler(variant))
    sampler = DirectSampler(variant) if teller == "another of ours" else None
    other = optuna.load_study(storage=storage, study_name="s", sampler=sampler)
    for _ in range(6):
        trial = study.ask()
        bowl(trial)
        (study if teller == "same" else other).tell(trial.number, state=TrialState.FAIL)
    failing = optuna.create_study(sampler=DirectSampler(variant))
    failing.optimize(lambda trial: bowl(trial) / 0, n_trials=6, catch=ZeroDivisionError)
    assert points(study, TrialState.FAIL) == points(failing, TrialState.FAIL)
    assert distinct(points(study, TrialState.FAIL)) == 6


def test_a_failure_told_inside_a_callback_marks_a_bad_point():
    def ask_and_fail(study, _):
        trial = study.ask()
        bowl(trial)
        study.tell(trial, state=TrialState.FAIL)

    study = optuna.create_study(sampler=strict())
    study.optimize(bowl, n_trials=5, callbacks=[ask_and_fail])
    assert distinct([trial.params for trial in study.trials]) == 10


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


def with_mishaps(trial):
    value = bowl(trial)
    if trial.number == 1:
        raise KeyboardInterrupt
    return value / (trial.number != 3)


def outcomes(study):
    while len(study.trials) < 7:
        with suppress(KeyboardInterrupt):
            study.optimize(with_mishaps, 7 - len(study.trials), catch=ZeroDivisionError)
    return [trial.params for trial in study.trials]


def test_a_subclass_of_study_changes_nothing():
    class Wrapping(optuna.Study):
        def ask(self, *args):
            func_err = trial = super().ask(*args)  # noqa: F841
            return trial

    storage = optuna.storages.InMemoryStorage()
    optuna.create_study(storage=storage, study_name="s")
    ran = outcomes(Wrapping("s", storage, strict()))
    assert ran == outcomes(optuna.create_study(sampler=strict()))
    assert (ran[1] == ran[2], ran[3] == ran[4]) == (True, False)


def test_an_optuna_that_hides_the_error_gets_one_warning_and_loses_no_point(monkeypatch):
    renamed = {}
    source = inspect.getsource(_optimize).replace("func_err", "objective_error")
    exec(source, renamed)
    monkeypatch.setattr(_optimize, "_run_trial", renamed["_run_trial"])
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        ran = outcomes(optuna.create_study(sampler=strict()))
    assert ["why a trial failed" in str(warning.message) for warning in warned] == [True]
    assert (ran[1], ran[3]) == (ran[2], ran[4])
    assert distinct(ran) == 5
