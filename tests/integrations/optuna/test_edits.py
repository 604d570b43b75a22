"""Objectives that are edited between calls, and ranges that follow other parameters."""

import logging
import math
import warnings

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

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def leaves(trial):
    depth = trial.suggest_int("depth", 2, 10)
    return 0.1 * abs(depth - 3) + 0.01 * abs(trial.suggest_int("leaves", 2, 2**depth) - 7)


def shares(trial):
    a = trial.suggest_float("a", 0, 1)
    return (a - 0.8) ** 2 + (trial.suggest_float("b", 0, 1 - a) - 0.15) ** 2


def rows(study):
    return [
        {key[7:]: value for key, value in row.items() if key.startswith("params_")}
        for row in to_engine(study).trials()
        if row["state"] != "pending"
    ]


@some_variants
@pytest.mark.parametrize("objective", [leaves, shares])
def test_a_dependent_range_is_searched_without_repeats(variant, objective):
    n = 30 if variant == "guided" else 150
    study = optimized(variant, objective, n)
    assert distinct(points(study)) == n
    assert study.best_value < 0.011
    assert rows(study) == points(study)
    assert to_engine(study).best.params == study.best_params


@on_journal
@some_variants
@pytest.mark.parametrize("objective", [leaves, shares])
def test_a_study_with_a_dependent_range_resumes_as_an_unbroken_one(location, variant, objective):
    for n_trials in (1, 2, 3, 9, 10):
        study = open_study(location, DirectSampler(variant))
        study.optimize(objective, n_trials=n_trials)
    assert points(study) == points(optimized(variant, objective, 25))


def test_the_log_names_no_point_of_the_box(caplog):
    with caplog.at_level(logging.INFO):
        to_engine(optimized("1-DTC-GL", shares, 20))
    assert caplog.messages == []


@some_variants
@pytest.mark.parametrize("is_first", [False, True])
def test_old_configurations_are_tried_with_a_new_parameter(variant, is_first):
    def edited(trial):
        if not is_first:
            grid(trial)
        return 1 / trial.suggest_int("epochs", 1, 3) + grid(trial)

    study = optimized(variant, grid, 10)
    study.optimize(edited, n_trials=99)
    assert distinct(points(study)[10:]) == len(study.trials) - 10 == 36


@some_variants
def test_the_best_old_result_is_where_a_new_parameter_is_tried_early(variant):
    study = optimized(variant, bowl, 20)
    best = study.best_params
    study.optimize(lambda trial: bowl(trial) + trial.suggest_float("z", 1, 2), n_trials=3)
    assert any(best.items() < params.items() for params in points(study)[20:])


@some_variants
@pytest.mark.parametrize(
    "ranges",
    [
        [(1, 5), (6, 10), (11, 15)],
        [(1, 5), (1, 10), (1, 20)],
        [(3, 3), (1, 4), (3, 3), (2, 7)],
        [(1, 9), (4, 6), (1, 9), (0, 10)],
    ],
)
@pytest.mark.parametrize("n_trials", [2, 99])
def test_the_last_of_several_edits_is_searched_whole(variant, ranges, n_trials):
    warnings.filterwarnings("ignore", "DirectSampler repeats")

    def objective(trial):
        return trial.suggest_int("a", 0, 1) + abs(trial.suggest_int("k", low, high) - 14)

    study = optuna.create_study(sampler=DirectSampler(variant))
    for low, high in ranges:
        study.optimize(objective, n_trials=99 if (low, high) == ranges[-1] else n_trials)
    ran = [(params["a"], params["k"]) for params in points(study)]
    assert {(a, k) for a in (0, 1) for k in range(low, high + 1)} <= set(ran)
    assert len(ran) - len(set(ran)) <= 3


@some_variants
def test_a_float_range_that_moves_twice_is_searched_where_it_now_is(variant):
    study = optuna.create_study(sampler=DirectSampler(variant))
    for low, n_trials in [(0, 3), (1, 3), (2, 40)]:

        def objective(trial, low=low):
            w, x = trial.suggest_float("w", 0, 1), trial.suggest_float("x", low, low + 1)
            return w + abs(x - 2.8)

        study.optimize(objective, n_trials=n_trials)
    assert distinct(points(study)) == 46
    assert study.best_value < 0.1
    assert to_engine(study).best.params == study.best_params


@some_variants
def test_a_finer_step_opens_the_values_between(variant):
    study = optuna.create_study(sampler=DirectSampler(variant))
    for step in (0.5, 0.1):
        study.optimize(lambda trial, step=step: trial.suggest_float("x", 0, 1, step=step), 99)
    assert sorted(params["x"] for params in points(study)) == [n / 10 for n in range(11)]


@some_variants
def test_a_renamed_parameter_is_a_new_one(variant):
    study = optimized(variant, grid, 99)
    study.optimize(lambda t: t.suggest_int("a", 0, 3) + t.suggest_int("c", 0, 1), n_trials=99)
    assert distinct(points(study)[12:]) == len(study.trials) - 12 == 8


@some_variants
def test_suggests_may_change_places(variant):
    warnings.filterwarnings("ignore", "DirectSampler repeats")
    study = optimized(variant, grid, 5)
    study.optimize(lambda trial: trial.suggest_int("b", 0, 2) * 0 + grid(trial), n_trials=99)
    assert distinct(points(study)) == 12
    assert len(study.trials) <= 13


@some_variants
def test_a_number_of_layers_decides_the_number_of_parameters(variant):
    def objective(trial):
        n_layers = trial.suggest_int("layers", 1, 3)
        widths = [trial.suggest_int(f"width_{layer}", 1, 2) for layer in range(n_layers)]
        return abs(sum(widths) - 4) + trial.suggest_categorical("bias", [True, False])

    study = optimized(variant, objective, 99)
    assert distinct(points(study)) == len(study.trials) == 2 * (2 + 4 + 8)


@some_variants
def test_one_name_may_have_another_range_on_each_branch(variant):
    def objective(trial):
        is_big = trial.suggest_categorical("size", ["small", "big"]) == "big"
        return abs(trial.suggest_int("n", *((100, 104) if is_big else (1, 3))) - 103)

    study = optimized(variant, objective, 99)
    assert distinct(points(study)) == len(study.trials) == 8


@some_variants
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


@some_variants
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


@some_variants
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


def test_guided_hands_out_no_end_of_a_continuous_range():
    def objective(trial):
        weight = trial.suggest_float("weight", 0, 1)
        rest = trial.suggest_float("rest", 0, 2 - weight)
        rate = trial.suggest_float("rate", 1e-3, 1, log=True)
        math.log(weight * rest * (1 - weight) * (1 - rate) * (rate - 1e-3))
        ends = trial.suggest_int("n", 0, 9) + trial.suggest_float("s", 0, 1, step=0.25)
        return weight + rest - rate + ends

    study = optimized("guided", objective, 40)
    assert points(study, TrialState.FAIL) == []
    best = study.best_params
    assert (best["n"], best["s"]) == (0, 0)
    assert best["weight"] < 1e-3 and best["rate"] > 0.99


def test_the_twelve_keep_the_ends():
    assert points(optimized("1-DTDV-GL", bowl, 2)) == [{"x": -5, "y": 0}, {"x": 10, "y": 15}]
