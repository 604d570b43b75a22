"""A strict trial's wait for others."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna._workers import waiting
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    abandon_a_trial,
    bowl,
    claim_of,
    on_journal,
    open_study,
    points,
    posix_only,
    strict,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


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
    threading.Thread(target=press_ctrl_c, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        study.optimize(bowl, n_trials=10, n_jobs=n_jobs)
    assert points(study, TrialState.FAIL) == [{}] * n_jobs
    assert not any("given_up" in claim_of(t) for t in study.trials)
