"""When a study stops, and what a later call does."""

import logging
import math
import warnings
from functools import partial

import optuna
import pytest
from optuna.trial import TrialState

from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    all_variants,
    grid,
    mainly_one_variant,
    on_journal,
    open_study,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def repeating():
    return pytest.warns(UserWarning, match="repeats a point")


@on_journal
@all_variants
def test_a_covered_space_stops_optimize_and_a_later_call_runs_one_trial(location, variant):
    study = open_study(location, DirectSampler(variant))
    study.optimize(grid, n_trials=100)
    assert distinct(points(study)) == len(study.trials) == 12
    resumed = open_study(location, DirectSampler(variant))
    with repeating() as warned:
        resumed.optimize(grid, n_trials=100)
    assert points(resumed)[12:] == [study.best_params]
    assert warned[0].filename == __file__


def test_the_log_says_why_the_study_stopped(caplog):
    with caplog.at_level(logging.INFO):
        optimized("1-DTC-GL", grid, 100)
    (line,) = caplog.messages
    assert "exhausted, as all its 12 configurations" in line


def test_a_covered_space_does_not_break_ask_and_tell():
    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    for _ in range(12):
        trial = study.ask()
        study.tell(trial, grid(trial))
    trial = study.ask()
    with repeating():
        study.tell(trial, grid(trial))
    assert distinct(points(study)) == 12
    assert trial.params == study.best_params


def test_stopping_can_be_switched_off():
    with repeating():
        assert len(points(optimized("1-DTC-GL", grid, 15, stop_when_exhausted=False))) == 15


@some_variants
def test_a_lone_categorical_stops_when_its_choices_have_run(variant):
    study = optimized(variant, lambda trial: len(trial.suggest_categorical("c", "abc")), 99)
    assert distinct(points(study)) == len(study.trials) == 3


@some_variants
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_enqueued_trials_run_before_the_study_stops(variant, n_jobs):
    study = optimized(variant, grid, 100)
    for _ in range(3):
        study.enqueue_trial(study.best_params)
    study.optimize(grid, n_trials=3, n_jobs=n_jobs)
    assert points(study)[12:] == [study.best_params] * 3


def test_a_trial_that_a_callback_enqueues_at_the_very_end_runs_in_the_next_call():
    def rerun_the_winner(study, trial):
        if trial.number == 11:
            study.enqueue_trial(study.best_params)

    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    study.optimize(grid, n_trials=100, callbacks=[rerun_the_winner])
    study.optimize(grid, n_trials=100)
    assert points(study)[12:] == [study.best_params]


@mainly_one_variant
@pytest.mark.parametrize("bug", [lambda: None, lambda: math.inf, lambda: 1 / 0])
def test_failed_points_run_again_in_a_later_call(variant, bug):
    study = optuna.create_study(sampler=DirectSampler(variant))
    for _ in range(2):  # The first attempt to mend it fails too.
        study.optimize(lambda trial: [grid(trial), bug()][1], 99, catch=ZeroDivisionError)
    assert len(study.trials) == 24
    study.optimize(grid, n_trials=99)
    assert distinct([trial.params for trial in study.trials[24:]]) == len(study.trials) - 24 == 12


def test_pruned_points_run_again_only_once_one_of_them_has_got_through():
    def pruned(trial, above):
        trial.report(value := grid(trial), 0)
        if value > above:
            raise optuna.TrialPruned
        return value

    study = optimized("1-DTC-GL", lambda trial: pruned(trial, -9), 99)
    study.optimize(lambda trial: pruned(trial, -9), n_trials=99)
    assert len(study.trials) == 12 + 1
    study.optimize(lambda trial: pruned(trial, 9), n_trials=99)
    assert distinct(points(study)) == len(points(study)) == 12


@on_journal
def test_choices_that_are_equal_but_of_other_types_are_all_run(location):
    def objective(trial):
        ran.append((repr(trial.suggest_categorical("c", [1, 1.0, True])), grid(trial)))
        return ran[-1][1]

    ran = []
    for n_trials in (1, 9, 99):
        open_study(location, DirectSampler("1-DTC-GL")).optimize(objective, n_trials=n_trials)
    assert len(set(ran)) == len(ran) == 36


def test_calls_of_one_trial_each_get_round_all_failed_points():
    def objective(trial):
        value = grid(trial)
        return None if trial.params["a"] == 3 else value

    study = optimized("1-DTC-GL", objective, 99)
    for _ in range(3):
        study.optimize(objective, n_trials=1)
    assert distinct(points(study, TrialState.FAIL)[3:]) == 3


@mainly_one_variant
@pytest.mark.parametrize("edited", "abcdef")
def test_the_next_call_finds_a_branch_that_was_widened_through_a_dict(variant, edited):
    def objective(trial):
        model = trial.suggest_categorical("model", "abcdef")
        return trial.suggest_int(model, 1, highs[model])

    highs = dict.fromkeys("abcdef", 2)
    study = optimized(variant, objective, 99)
    highs[edited] = 5
    with repeating():
        study.optimize(objective, n_trials=99)
    assert distinct(points(study)) == 5 * 2 + 5
    assert len(study.trials) == 5 * 2 + 5 + 5  # One repeat on each of the other branches


def test_call_after_call_finds_an_edit_at_any_value_of_a_branch():
    def objective(trial):
        return trial.suggest_int("n", 1, highs[trial.suggest_categorical("model", "abc")])

    for edited in "abc":
        highs = dict.fromkeys("abc", 2)
        study = optimized("1-DTC-GL", objective, 99)
        highs[edited] = 5
        with repeating():
            for _ in range(3):
                study.optimize(objective, n_trials=99)
        assert distinct(points(study)) == 2 + 2 + 5


def test_a_parameter_added_for_one_value_is_not_looked_for_at_every_other_result():
    def objective(trial, has_extra=False):
        model = trial.suggest_categorical("model", "abc")
        value = grid(trial) + (model != "c")
        return value + trial.suggest_int("extra", 0, 1) if has_extra and model == "c" else value

    study = optimized("1-DTC-GL", objective, 99)
    with repeating():
        study.optimize(lambda trial: objective(trial, has_extra=True), n_trials=99)
    assert distinct(points(study)) == 36 + 24
    assert len(study.trials) <= 36 + 24 + 4


def test_a_range_that_shrinks_for_one_value_hides_nothing_at_the_others():
    def objective(trial, narrow=None):
        a = trial.suggest_int("a", 0, 3)
        return a + trial.suggest_int("b", 0, 1 if a == narrow else 3)

    warnings.filterwarnings("ignore", "DirectSampler repeats")
    for narrow in range(4):
        study = optimized("1-DTC-GL", objective, 12)
        study.optimize(partial(objective, narrow=narrow), n_trials=99)
        due = {(a, b) for a in range(4) for b in range(2 if a == narrow else 4)}
        assert due <= {(params["a"], params["b"]) for params in points(study)}


SOURCE = """
HIGH = 2

def helper(trial, a):
    return trial.suggest_int("below_a", 0, a)

def objective(trial):
    model = trial.suggest_categorical("model", "abcd")
    if model == "a":
        return helper(trial, trial.suggest_int("a", 1, 3))
    if model == "b":
        return 5 + trial.suggest_int("b", 0, HIGH)
    if model == "c":
        return 7 + trial.suggest_int("c", 0, 1)
    return 9
"""


def compiled(source):
    namespace = {}
    exec(source, namespace)
    return namespace["objective"]


@on_journal
@mainly_one_variant
@pytest.mark.parametrize(
    ("old", "new", "n_new"),
    [
        ("HIGH = 2", "HIGH = 4", 2),
        ('"c", 0, 1', '"c", 0, 2', 1),
        ("return 9", 'return trial.suggest_int("d", 0, 2)', 3),
        ('"below_a", 0, a', '"below_a", 0, a + 1', 3),
    ],
)
def test_changed_code_has_every_branch_checked(location, variant, old, new, n_new):
    warnings.filterwarnings("ignore", "DirectSampler repeats")
    for source in (SOURCE, SOURCE.replace(old, new)):
        study = open_study(location, DirectSampler(variant))
        study.optimize(compiled(source), n_trials=99)
    assert distinct(points(study)) == 15 + n_new


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_each_later_call_checks_each_branch_once(caplog, n_jobs):
    study = optimized("1-DTC-GL", compiled(SOURCE), 99)
    for _ in range(2):
        n_before = len(study.trials)
        with repeating(), caplog.at_level(logging.INFO):
            study.optimize(compiled(SOURCE), n_trials=99, n_jobs=n_jobs)
        later = points(study)[n_before:]
        assert {params["model"] for params in later} == set("abcd")
        assert len(later) <= 4 + n_jobs - 1
    assert "of them date from earlier calls" in caplog.messages[0]


@some_variants
def test_an_objective_without_a_parameter_that_varies(variant):
    assert len(optimized(variant, lambda trial: trial.suggest_int("n", 3, 3), 5).trials) == 1
    assert len(optimized(variant, lambda trial: 1.0, 5).trials) == 5
