"""Trials that raise, are pruned or return no number."""

import math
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
    mainly_one_variant,
    optimized,
    points,
    strict,
)


@mainly_one_variant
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


@mainly_one_variant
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


@mainly_one_variant
def test_a_branch_that_returns_nan_is_tried_once(variant):
    def objective(trial):
        return (
            bowl(trial) if trial.suggest_categorical("k", ["ok", "good", "bad"]) != "bad" else None
        )

    study = optimized(variant, objective, 40)
    assert points(study, TrialState.FAIL) == [{"k": "bad"}]


@mainly_one_variant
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


@mainly_one_variant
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


@mainly_one_variant
@pytest.mark.parametrize("error", [optuna.TrialPruned, RuntimeError])
@pytest.mark.parametrize("asks_first", [False, True])
def test_no_trial_of_a_branch_that_never_completes_is_repeated(variant, error, asks_first):
    def objective(trial):
        model = trial.suggest_categorical("model", "abc")
        if model != "c":
            return (model == "a") + (trial.suggest_float(model, 0, 1) - 0.8) ** 2
        if asks_first:
            trial.suggest_float("c", 0, 1)
        raise error

    study = optuna.create_study(sampler=DirectSampler(variant))
    study.optimize(objective, n_trials=40, catch=RuntimeError)
    assert distinct([trial.params for trial in study.trials]) == 40
    assert len(points(study)) > 28


@mainly_one_variant
def test_a_branch_whose_bug_is_mended_is_searched(variant):
    def objective(trial, is_mended):
        model = trial.suggest_categorical("model", "abc")
        if model == "c" and not is_mended:
            raise NameError
        return (model != "c") + (trial.suggest_float(model, 0, 1) - 0.8) ** 2

    study = optuna.create_study(sampler=DirectSampler(variant))
    with pytest.raises(NameError):
        study.optimize(lambda trial: objective(trial, False), n_trials=30)
    study.optimize(lambda trial: objective(trial, True), n_trials=30)
    assert study.best_value < 0.01


@mainly_one_variant
@pytest.mark.parametrize("error", [optuna.TrialPruned, RuntimeError])
@pytest.mark.parametrize("victim", [0, 3])
def test_a_success_replaces_a_failure(variant, error, victim):
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        if trial.number == victim:
            raise error
        return abs(x - study.trials[victim].params["x"]) if trial.number > victim else 1 + x

    study = optuna.create_study(sampler=DirectSampler(variant))
    study.optimize(objective, n_trials=victim + 1, catch=RuntimeError)
    study.enqueue_trial(study.trials[victim].params)
    study.optimize(objective, n_trials=12)
    assert to_engine(study).best.value == study.best_value == 0
    assert sorted(trial.value for trial in study.trials[victim + 1 :])[1] < 0.05
    assert distinct(points(study)) == len(points(study))
