"""Trials that the sampler did not choose, or not alone."""

import pickle

import optuna
import pytest

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.drive import distinct
from tests.integrations.optuna.studies import (
    BOWL_SPACE,
    bowl,
    grid,
    mainly_one_variant,
    on_journal,
    open_study,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@some_variants
def test_an_enqueued_point_of_the_path_is_not_run_again(variant):
    path = points(optimized(variant, bowl, 3))
    study = optuna.create_study(sampler=DirectSampler(variant))
    study.enqueue_trial(path[0])
    study.optimize(bowl, n_trials=12)
    assert distinct(points(study)) == 12


@some_variants
def test_partly_enqueued_trials_get_new_points(variant):
    study = optimized(variant, bowl, 3)
    for _ in range(5):
        study.enqueue_trial({"y": 7.5})
    study.optimize(bowl, n_trials=15)
    assert [params["y"] for params in points(study)[3:8]] == [7.5] * 5
    assert distinct(points(study)) == to_engine(study).n_evaluations == 18


def test_an_enqueued_value_outside_the_range_is_left_out():
    study = optimized("1-DTC-GL", bowl, 3)
    study.enqueue_trial({"x": 99.0, "y": 1.0})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(bowl, n_trials=8)
    assert points(study)[4:] == points(optimized("1-DTC-GL", bowl, 10))[3:]


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_an_added_trial_can_be_the_incumbent(variant):
    def needle(trial):
        value = bowl(trial)
        gap = max(abs(trial.params["x"] - 9.3), abs(trial.params["y"] - 14.1))
        return value / 100 if gap > 0.5 else gap - 9

    study = optuna.create_study(sampler=DirectSampler(variant))
    params = {"x": 9.1, "y": 14.2}
    study.add_trial(optuna.create_trial(params=params, distributions=BOWL_SPACE, value=-8.8))
    study.optimize(needle, n_trials=60)
    assert study.best_value < -8.8


@some_variants
def test_switching_from_another_sampler_uses_its_results(variant):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0))
    study.optimize(grid, n_trials=6)
    n_known = distinct(points(study))
    study.sampler = DirectSampler(variant)
    study.optimize(grid, n_trials=100)
    assert distinct(points(study)) == 12
    assert len(study.trials) == 6 + 12 - n_known


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@mainly_one_variant
@pytest.mark.parametrize("fixed", ["x", "y"])
def test_partial_fixed_sampler_leaves_a_search_of_the_rest(variant, fixed):
    sampler = DirectSampler(variant)
    study = optuna.create_study(sampler=sampler)
    for n_trials, is_wrapped in [(15, True), (15, False), (15, True)]:
        wrapper = optuna.samplers.PartialFixedSampler(
            {fixed: 3.3 + len(study.trials) / 100}, sampler
        )
        study.sampler = wrapper if is_wrapped else sampler
        study.optimize(bowl, n_trials=n_trials)
        latest = points(study)[-n_trials:]
        assert distinct(latest) == n_trials
        assert (len({params[fixed] for params in latest}) == 1) == is_wrapped
    free, optimum = ("y", 4) if fixed == "x" else ("x", 1)
    assert min(abs(params[free] - optimum) for params in latest) < 0.3


@some_variants
def test_an_enqueued_repeat_does_not_stop_the_study(variant):
    def objective(trial):
        return trial.suggest_int("a", 0, 30) + trial.suggest_int("b", 0, 1)

    study = optimized(variant, objective, 1)
    for _ in range(3):
        study.enqueue_trial({"a": 7})
    with pytest.warns(UserWarning, match="repeats a point"):
        study.optimize(objective, n_trials=10)
    assert len(points(study)) == 11


@on_journal
def test_a_trial_may_get_its_values_in_two_processes(location):
    study = open_study(location, DirectSampler("1-DTC-GL"))
    for _ in range(10):
        trial = study.ask()
        trial.suggest_float("x", -5, 10)
        study.tell(trial, bowl(pickle.loads(pickle.dumps(trial))))
    assert points(study) == points(optimized("1-DTC-GL", bowl, 10))
