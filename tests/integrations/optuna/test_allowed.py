"""Configurations that the user forbids."""

import pickle
import warnings
import zlib

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler, Int
from tests.drive import distinct, run
from tests.integrations.optuna.random_objectives import draw
from tests.integrations.optuna.studies import (
    all_variants,
    bowl,
    conditional,
    grid,
    mainly_one_variant,
    on_journal,
    open_study,
    optimized,
    points,
    slow,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def attention(trial):
    return abs(trial.suggest_int("width", 4, 12) / trial.suggest_int("heads", 1, 4) - 2.7)


def divides(params):
    return params["width"] % params["heads"] == 0


N_ALLOWED = 9 + 5 + 3 + 3


@all_variants
def test_a_finite_space_stops_when_all_allowed_configurations_have_run(variant):
    study = optimized(variant, attention, 99, allowed=divides)
    assert all(map(divides, points(study)))
    assert distinct(points(study)) == len(study.trials) == N_ALLOWED
    assert to_engine(study).exhausted
    with pytest.warns(UserWarning, match="repeats a point"):
        study.optimize(attention, n_trials=99)
    assert points(study)[N_ALLOWED:] == [study.best_params]


@mainly_one_variant
def test_threads_run_every_allowed_configuration_and_no_other(variant):
    warnings.filterwarnings("ignore", "DirectSampler repeats")
    study = optuna.create_study(sampler=DirectSampler(variant, allowed=divides))
    study.optimize(attention, n_trials=99, n_jobs=3)
    assert all(map(divides, points(study)))
    assert distinct(points(study)) == N_ALLOWED >= len(study.trials) - 2


@on_journal
@some_variants
def test_a_continuous_search_keeps_to_the_edge_and_resumes_as_an_unbroken_one(location, variant):
    def is_far(params):
        return params["x"] + 2 * params["y"] >= 20

    for n_trials in (1, 9, 15):
        study = open_study(location, DirectSampler(variant, allowed=is_far))
        study.optimize(bowl, n_trials=n_trials)
    assert all(map(is_far, points(study)))
    assert study.best_value < 24.2 + 3
    assert points(study) == points(optimized(variant, bowl, 25, allowed=is_far))


@mainly_one_variant
@pytest.mark.parametrize(
    "allowed",
    [
        lambda p: p["c"] < 0.45 and p["kernel"] != "linear",
        lambda p: p["kernel"] != "rbf" or p["gamma"] > 0.8,
        lambda p: p.get("degree", 0) != 3,
    ],
)
def test_a_rule_may_forbid_a_branch_or_read_its_parameters(variant, allowed):
    study = optimized(variant, conditional, 20, allowed=allowed)
    assert all(map(allowed, points(study)))
    assert distinct(points(study)) == 20


@some_variants
def test_a_rule_gets_the_real_values_of_a_dependent_range(variant):
    def objective(trial):
        return abs(trial.suggest_int("leaves", 2, 2 ** trial.suggest_int("depth", 2, 4)) - 7)

    study = optimized(variant, objective, 99, allowed=lambda p: p["leaves"] % 3 == 0)
    assert all(params["leaves"] % 3 == 0 for params in points(study))
    assert distinct(points(study)) == len(study.trials) == 1 + 2 + 5


@pytest.mark.parametrize("variant", ["1-DTC-GL", *slow("1-DBDP-IO")])
def test_random_objectives_run_all_that_is_allowed_and_nothing_else(variant):
    def allowed(params):
        return zlib.crc32(repr((seed, params[first])).encode()) % 3 > 0

    for seed in range(0, 45, 3):
        objective, _ = draw(seed)
        first = objective.lines[0].name
        due = {found for found in objective.configurations() if allowed(dict(found))}
        if len(due) > 1:
            ran = points(optimized(variant, objective, 99, allowed=allowed))
            assert sorted(map(sorted, due)) == sorted(sorted(params.items()) for params in ran), (
                seed
            )


def test_one_point_in_a_thousand_is_enough():
    def objective(trial):
        return sum(trial.suggest_int(name, 0, 29) ** 2 for name in "abc")

    def is_rare(params):
        return params["a"] == params["b"] == params["c"]

    space = dict.fromkeys("abc", Int(0, 29))
    study = optimized("1-DTC-GL", objective, 99, allowed=is_rare, search_space=space)
    assert sorted(params["c"] for params in points(study)) == list(range(30))


def test_a_first_trial_that_cannot_go_on_asks_for_search_space():
    def objective(trial):
        return trial.suggest_int("width", 4, 10) / trial.suggest_categorical("heads", [2, 3])

    with pytest.raises(ValueError, match=r"'heads' after \{'width': 7\}.*search_space"):
        optimized("1-DTC-GL", objective, 9, allowed=divides)
    space = {"width": Int(4, 10), "heads": [2, 3]}
    assert len(optimized("1-DTC-GL", objective, 9, allowed=divides, search_space=space).trials) == 6


def test_a_dead_end_on_a_new_branch_is_pruned_once():
    def objective(trial):
        low = 10 * trial.suggest_int("size", 0, 2)
        return trial.suggest_int("n", low, low + 1)

    with pytest.warns(UserWarning, match="is pruned, since allowed forbids every value of 'n'"):
        study = optimized("1-DTC-GL", objective, 99, allowed=lambda p: p["n"] < 15)
    assert sorted(params["n"] for params in points(study)) == [0, 1, 10, 11]
    assert points(study, TrialState.PRUNED) == [{"size": 2}]


@mainly_one_variant
@pytest.mark.parametrize("space", [None, {"a": Int(0, 3), "b": Int(0, 2)}])
def test_a_rule_that_allows_nothing_ends_in_an_error(variant, space):
    with pytest.raises(ValueError, match=r"allowed (forbids every|returned False for all)"):
        optimized(variant, grid, 9, allowed=lambda params: False, search_space=space)


@mainly_one_variant
@pytest.mark.parametrize("victim", [0, 4])
def test_an_exception_of_the_rule_reaches_the_user_and_loses_nothing(variant, victim):
    def brittle(params):
        is_allowed = divides(params)
        if len(study.get_trials(deepcopy=False)) == victim + 1:
            raise ZeroDivisionError
        return is_allowed

    study = optuna.create_study(sampler=DirectSampler(variant, allowed=brittle))
    with pytest.raises(ZeroDivisionError):
        study.optimize(attention, n_trials=99)
    study.optimize(attention, n_trials=99)
    assert distinct(points(study)) == len(points(study)) == N_ALLOWED


def test_a_rule_may_take_the_parameters_as_keywords():
    def is_below(x, y):
        return y < x

    study = optimized("1-DTC-GL", bowl, 9, allowed=lambda params: is_below(**params))
    assert all(is_below(**params) for params in points(study))


def test_a_forbidden_trial_that_could_not_be_helped_is_named():
    def objective(trial):
        return trial.suggest_int("b", 0, trial.suggest_int("a", 0, 1) * 3)

    with pytest.warns(UserWarning, match="ran a configuration that allowed forbids"):
        study = optimized("1-DTC-GL", objective, 9, allowed=lambda params: params["b"] > 0)
    assert sorted(params["b"] for params in points(study)) == [0, 1, 2, 3]


def test_the_exported_search_keeps_the_rule_and_can_be_pickled():
    def objective(trial):
        return trial.suggest_int("width", 4, 12) / trial.suggest_int("heads", 2, 2)

    search = pickle.loads(
        pickle.dumps(to_engine(optimized("1-DTC-GL", objective, 2, allowed=divides)))
    )
    assert len(run(search, lambda params: params["width"], 9)) == 5 - 2


def two_models(trial):
    is_linear = trial.suggest_categorical("model", ["linear", "tree"]) == "linear"
    return trial.suggest_int("a" if is_linear else "b", 1, 3)


@some_variants
@pytest.mark.parametrize(
    ("allowed", "space"),
    [
        (lambda p: p["b"] != 2 if "b" in p else p["a"] != 2, None),
        (lambda p: p["a"] != 2 if "a" in p else p["b"] != 2, None),
        (lambda p: p.get("a") != 2 and p.get("b") != 2, None),
        (lambda p: p["a" if p["model"] == "linear" else "b"] != 2, None),
        (lambda p: p["a"] != 2 and p["b"] != 2, {"a": Int(1, 3), "b": Int(1, 3)}),
        (lambda p: 2 not in p.values(), None),
    ],
)
def test_any_way_to_write_a_rule_about_two_branches_works(variant, allowed, space):
    study = optimized(variant, two_models, 9, allowed=allowed, search_space=space)
    ran = sorted((params["model"], params.get("a") or params["b"]) for params in points(study))
    assert ran == [("linear", 1), ("linear", 3), ("tree", 1), ("tree", 3)]


def test_a_rule_that_needs_an_unseen_branch_says_that_it_is_off():
    with pytest.warns(UserWarning, match=r"forbids nothing.*params.get\('a'\).*search_space"):
        optimized("1-DTC-GL", two_models, 1, allowed=lambda p: p["a"] != 2 and p["b"] != 2)


def test_a_misspelt_name_in_get_is_named_once():
    with pytest.warns(UserWarning, match="unknown parameter 'bb'") as warned:
        optimized("1-DTC-GL", two_models, 9, allowed=lambda params: params.get("bb") != 2)
    assert len(warned) == 1


def test_a_name_that_the_objective_lacks_is_an_error():
    with pytest.warns(UserWarning), pytest.raises(KeyError, match="unknown parameter 'z'"):
        optimized("1-DTC-GL", bowl, 9, allowed=lambda params: params["z"] > 0)


def test_an_enqueued_trial_runs_even_if_it_is_forbidden():
    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL", allowed=lambda p: p["a"] > 0))
    study.enqueue_trial({"a": 0})
    with pytest.warns(UserWarning, match="Trial 0 .* forbids: it was enqueued"):
        study.optimize(grid, n_trials=99)
    assert [params["a"] == 0 for params in points(study)] == [True] + [False] * 9
