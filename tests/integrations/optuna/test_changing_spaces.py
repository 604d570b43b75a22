"""Define-by-run spaces, and trials that the sampler did not choose."""

import pickle
import warnings

import optuna
import pytest
from optuna.distributions import FloatDistribution, IntDistribution

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.drive import ALL_VARIANTS, distinct
from tests.integrations.optuna.studies import (
    bowl,
    conditional,
    grid,
    on_journal,
    open_study,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
BOWL_SPACE = {"x": FloatDistribution(-5, 10), "y": FloatDistribution(0, 15)}


def enough(variant):
    return 45 if variant == "guided" else 250


@pytest.mark.parametrize("variant", ALL_VARIANTS)
def test_a_parameter_on_one_branch_is_optimised_without_repeats(variant):
    study = optimized(variant, conditional, enough(variant))
    assert distinct(points(study)) == enough(variant)
    assert study.best_params["kernel"] == "rbf"
    assert study.best_value < 5e-3


@pytest.mark.parametrize("variant", ALL_VARIANTS)
def test_a_finite_conditional_space_is_covered_once(variant):
    def objective(trial):
        model = trial.suggest_categorical("model", ["tree", "baseline", "net"])
        if model == "tree":
            return trial.suggest_int("depth", 1, 4)
        return 9 if model == "baseline" else grid(trial)

    study = optimized(variant, objective, 100)
    assert distinct(points(study)) == len(study.trials) == 4 + 1 + 12


@some_variants
def test_a_parameter_added_later_becomes_an_axis(variant):
    study = optimized(variant, bowl, 8)
    study.optimize(lambda t: bowl(t) - 20 * t.suggest_float("z", 0, 1), n_trials=enough(variant))
    assert distinct(points(study)) == len(study.trials)
    assert study.best_params["z"] > 0.9


@some_variants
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


@some_variants
def test_a_range_that_depends_on_another_parameter(variant):
    def objective(trial):
        a = trial.suggest_float("a", 0.1, 1)
        b, k = trial.suggest_float("b", 0, a), trial.suggest_int("k", 0, int(10 * a))
        assert 0 <= b <= a and 0 <= k <= 10 * a
        return (a - 0.8) ** 2 + (b - 0.6) ** 2 + (k - 3) ** 2 / 100

    study = optimized(variant, objective, enough(variant))
    assert distinct(points(study)) == len(study.trials)
    assert study.best_value < 0.01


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
@some_variants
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


def test_another_declared_space_is_announced():
    study = optimized("1-DTC-GL", bowl, 5, search_space=BOWL_SPACE)
    study.sampler = DirectSampler("1-DTC-GL", search_space={"x": FloatDistribution(0, 2)})
    with pytest.warns(UserWarning, match=r"search_space.*afresh"):
        study.optimize(bowl, n_trials=5)
    assert all(0 <= params["x"] <= 2 for params in points(study)[5:])


def test_a_declared_range_with_too_many_values_causes_no_repeats():
    study = optimized("1-DTC-GL", grid, 50, search_space={"a": IntDistribution(0, 100)})
    assert distinct(points(study)) == len(study.trials) == 12
