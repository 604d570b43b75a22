"""Objectives and samplers that are edited between calls."""

import warnings

import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution

from direct_optuna import to_engine
from direct_sampler import DirectSampler, Float
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    BOWL_SPACE,
    bowl,
    enough,
    grid,
    mainly_one_variant,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@mainly_one_variant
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


@mainly_one_variant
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


@mainly_one_variant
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


@mainly_one_variant
def test_a_parameter_added_later_becomes_an_axis(variant):
    study = optimized(variant, bowl, 8)
    study.optimize(lambda t: bowl(t) - 20 * t.suggest_float("z", 0, 1), n_trials=enough(variant))
    assert distinct(points(study)) == len(study.trials)
    assert study.best_params["z"] > 0.9


@mainly_one_variant
def test_an_edited_range_is_searched(variant):
    def objective(trial, high):
        return (trial.suggest_float("y", 0, 1) - 0.5) ** 2 + abs(
            trial.suggest_int("n", 0, high) - 23
        )

    study = optimized(variant, lambda trial: objective(trial, 10), 15)
    study.optimize(lambda trial: objective(trial, 40), n_trials=enough(variant))
    assert distinct(points(study)) == len(study.trials) == to_engine(study).n_evaluations
    assert study.best_params["n"] == 23


def test_an_exhausted_study_goes_on_in_a_wider_range():
    def objective(trial, high):
        return trial.suggest_int("a", 0, 1) + trial.suggest_int("b", 0, high)

    study = optimized("1-DTC-GL", lambda trial: objective(trial, 1), 50)
    study.optimize(lambda trial: objective(trial, 4), n_trials=50)
    assert distinct(points(study)) == len(study.trials) == 10


def test_a_declared_range_narrows_the_search():
    study = optimized("1-DTC-GL", bowl, 30, search_space={"x": FloatDistribution(2, 3)})
    assert all(2 <= params["x"] <= 3 for params in points(study))
    assert study.best_params["y"] == pytest.approx(4, abs=0.3)


def test_a_parameter_cannot_change_its_kind():
    study = optimized("1-DTC-GL", bowl, 3)
    with pytest.raises(ValueError, match=r"'x' is Float.*cannot become Int"):
        study.optimize(lambda trial: trial.suggest_int("x", 0, 3), n_trials=1)
    study.optimize(bowl, n_trials=3)
    assert points(study) == points(optimized("1-DTC-GL", bowl, 6))


def test_another_variant_starts_afresh_and_repeats_nothing():
    study = optimized("1-DTC-GL", bowl, 20)
    study.sampler = DirectSampler("N-DTC-IO")
    with pytest.warns(UserWarning, match="variant='1-DTC-GL' to 'N-DTC-IO'.*afresh"):
        study.optimize(bowl, n_trials=20)
    earlier = points(study)[:20]
    path = [params for params in points(optimized("N-DTC-IO", bowl, 40)) if params not in earlier]
    assert points(study)[20:] == path[:20]


@some_variants
@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_parameter_that_is_dropped_or_frozen_causes_no_repeats(variant, is_frozen):
    def objective(trial, high):
        n = trial.suggest_int("n", 1, 9)
        return n if high is None else n + trial.suggest_float("x", 0.3, high)

    study = optimized(variant, lambda trial: objective(trial, 1.0), 6)
    study.optimize(lambda trial: objective(trial, 0.3 if is_frozen else None), n_trials=30)
    later = points(study)[6:]
    assert 5 <= distinct(later) == len(later) <= 9


def test_another_declared_space_is_announced():
    study = optimized("1-DTC-GL", bowl, 5, search_space=BOWL_SPACE)
    study.sampler = DirectSampler("1-DTC-GL", search_space={"x": FloatDistribution(0, 2)})
    with pytest.warns(UserWarning, match=r"search_space.*afresh"):
        study.optimize(bowl, n_trials=5)
    assert all(0 <= params["x"] <= 2 for params in points(study)[5:])


def test_a_declared_range_with_too_many_values_causes_no_repeats():
    study = optimized("1-DTC-GL", grid, 50, search_space={"a": IntDistribution(0, 100)})
    assert distinct(points(study)) == len(study.trials) == 12


def test_a_range_that_is_edited_after_a_few_trials_is_not_taken_for_a_dependent_one():
    def objective(trial, high):
        return trial.suggest_float("w", 0, 1) + abs(trial.suggest_float("x", 0, high) - 0.3)

    study = optimized("1-DTC-GL", lambda trial: objective(trial, 100), 3)
    study.optimize(lambda trial: objective(trial, 1), n_trials=20)
    assert to_engine(study).space["x"] == Float(0, 1)
