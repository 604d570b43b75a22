import math
import time
from collections import Counter
from contextlib import suppress

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    bowl,
    grid,
    on_journal,
    open_study,
    optimized,
    points,
    some_variants,
)
from tests.interrupts import interrupt_at


def interrupted(trial):
    bowl(trial)
    raise KeyboardInterrupt


@some_variants
@pytest.mark.parametrize("failure", [lambda: 1 / 0, lambda: math.nan, lambda: math.inf])
def test_a_bad_point_is_not_tried_again(variant, failure):
    def objective(trial):
        value = bowl(trial)
        return failure() if trial.params["x"] >= 2.5 else value

    study = optuna.create_study(sampler=DirectSampler(variant))
    n = 30 if variant == "guided" else 100
    study.optimize(objective, n_trials=n, catch=ZeroDivisionError)
    assert distinct([trial.params for trial in study.trials]) == n
    assert study.best_value < 0.5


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


@some_variants
@pytest.mark.parametrize("victim", [0, 1, 4])
@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt, optuna.TrialPruned])
def test_a_trial_may_end_between_two_suggests(variant, victim, error):
    def objective(trial):
        trial.suggest_int("a", 0, 3)
        if trial.number == victim:
            raise error
        return grid(trial)

    study = optuna.create_study(sampler=DirectSampler(variant))
    study.optimize(objective, n_trials=victim + 1, catch=(RuntimeError, KeyboardInterrupt))
    study.sampler = DirectSampler(variant)
    study.optimize(objective, n_trials=50)
    assert distinct(points(study)) == len(study.trials) - 1 == 12


def test_a_mended_objective_goes_on_after_every_trial_failed_early():
    def broken(trial):
        trial.suggest_int("a", 0, 3)
        raise NameError

    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    study.optimize(broken, n_trials=50, catch=NameError)
    study.optimize(grid, n_trials=50)
    assert distinct(points(study)) == len(study.trials) - 4 == 12


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning", "ignore:Heartbeat")
@pytest.mark.parametrize("location", ["sqlite", "postgres"], indirect=True)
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
    stale = study.ask()
    stale.suggest_float("x", -5, 10)
    study._storage.record_heartbeat(stale._trial_id)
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
def test_a_branch_that_returns_nan_is_tried_once(variant):
    def objective(trial):
        return (
            bowl(trial) if trial.suggest_categorical("k", ["ok", "good", "bad"]) != "bad" else None
        )

    study = optimized(variant, objective, 40)
    assert points(study, TrialState.FAIL) == [{"k": "bad"}]


@some_variants
@pytest.mark.parametrize("raises_early", [True, False])
def test_values_that_raise_on_a_branch_do_not_keep_coming_back(variant, raises_early):
    def objective(trial):
        x, branch = trial.suggest_float("x", 0, 1), trial.suggest_categorical("branch", "ab")
        if not (raises_early and x > 0.6):
            extra = trial.suggest_float(f"only_{branch}", 0, 1)
        if x > 0.6:
            raise RuntimeError
        return extra - x

    study = optuna.create_study(sampler=DirectSampler(variant))
    study.optimize(objective, n_trials=70, catch=RuntimeError)
    failures = Counter(map(repr, points(study, TrialState.FAIL)))
    assert 1 <= max(failures.values()) <= 2
