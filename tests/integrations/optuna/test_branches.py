"""Branches, and ranges that follow other parameters."""

import logging
import warnings

import pytest

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    all_variants,
    conditional,
    enough,
    grid,
    mainly_one_variant,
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
@mainly_one_variant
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


@all_variants
def test_a_parameter_on_one_branch_is_optimised_without_repeats(variant):
    study = optimized(variant, conditional, enough(variant))
    assert distinct(points(study)) == enough(variant)
    assert study.best_params["kernel"] == "rbf"
    assert study.best_value < 5e-3


@all_variants
def test_a_finite_conditional_space_is_covered_once(variant):
    def objective(trial):
        model = trial.suggest_categorical("model", ["tree", "baseline", "net"])
        if model == "tree":
            return trial.suggest_int("depth", 1, 4)
        return 9 if model == "baseline" else grid(trial)

    study = optimized(variant, objective, 100)
    assert distinct(points(study)) == len(study.trials) == 4 + 1 + 12


@mainly_one_variant
def test_a_range_that_depends_on_another_parameter(variant):
    def objective(trial):
        a = trial.suggest_float("a", 0.1, 1)
        b, k = trial.suggest_float("b", 0, a), trial.suggest_int("k", 0, int(10 * a))
        assert 0 <= b <= a and 0 <= k <= 10 * a
        return (a - 0.8) ** 2 + (b - 0.6) ** 2 + (k - 3) ** 2 / 100

    study = optimized(variant, objective, enough(variant))
    assert distinct(points(study)) == len(study.trials)
    assert study.best_value < 0.01


@on_journal
@pytest.mark.parametrize("choices", [[[64], [64, 64]], [(1,), (1, 2)], [None, {0: 1, 1: 5}]])
def test_choices_may_be_containers(location, choices):
    warnings.filterwarnings("ignore", "Choices for a categorical")

    def objective(trial):
        assert trial.suggest_categorical("c", choices) in choices
        return grid(trial)

    for n_trials in (5, 50):
        study = open_study(location, DirectSampler("1-DTC-GL"))
        study.optimize(objective, n_trials=n_trials)
    assert distinct(points(study)) == len(study.trials) == 24
