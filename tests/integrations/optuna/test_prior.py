"""Guesses and earlier searches."""

import copy
import json
import pickle

import optuna
import pytest

from direct_optuna import to_engine
from direct_sampler import Direct, DirectSampler, Float
from tests.compatibility.pickles import our_names_in
from tests.drive import run
from tests.integrations.optuna.studies import (
    bowl,
    conditional,
    mixed,
    on_disk,
    open_study,
    optimized,
    points,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def earlier():
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed=0), direction="maximize")
    study.optimize(lambda trial: 5 - 100 * mixed(trial), n_trials=400)
    return study


def test_guesses_are_the_first_trials_exactly():
    guesses = [{"rate": 3e-4, "depth": 2, "kind": None}, {"rate": 1.0, "depth": 9, "kind": "a"}]
    assert points(optimized("guided", mixed, 4, prior=guesses))[:2] == guesses
    assert points(optimized("guided", bowl, 4, prior={"x": 0}))[0]["x"] == 0


def test_the_first_trial_goes_by_the_first_guess_alone():
    first, second = points(optimized("guided", mixed, 2, prior=[{"rate": 3e-4}, {"depth": 2}]))
    assert first["rate"] == 3e-4 != second["rate"]
    assert first["depth"] != 2 == second["depth"]


def test_an_earlier_study_completes_a_guess(earlier):
    tried = points(optimized("guided", mixed, 3, prior=[{"rate": 3e-4}, {"depth": 9}, earlier]))
    best = earlier.best_params
    assert tried == [best | {"rate": 3e-4}, best | {"depth": 9}, best]


def test_a_guess_may_hold_a_value_of_a_dependent_range():
    def objective(trial):
        return abs(trial.suggest_int("leaves", 2, 2 ** trial.suggest_int("depth", 1, 8)) - 90)

    guess = {"depth": 8, "leaves": 100}
    assert points(optimized("guided", objective, 8, prior=guess))[0] == guess


def test_an_earlier_study_shapes_the_start_and_is_no_result(earlier):
    study = optimized("guided", mixed, 5, prior=earlier)
    assert study.best_value < optimized("guided", mixed, 5).best_value / 5
    assert to_engine(study).n_evaluations == 5
    assert points(study)[0] == earlier.best_params


def test_a_direct_search_is_a_prior_too():
    search = Direct({"x": Float(-5, 10), "y": Float(0, 15)})
    run(search, lambda params: bowl(optuna.trial.FixedTrial(params)), 80)
    assert optimized("guided", bowl, 1, prior=search).best_value < 0.1


@on_disk
def test_a_study_resumes_without_the_earlier_one(location, earlier):
    for prior, n_trials in [(earlier, 1), (None, 3), (None, 3)]:
        study = open_study(location, DirectSampler(prior=prior))
        study.optimize(mixed, n_trials=n_trials)
    assert points(study) == points(optimized("guided", mixed, 7, prior=earlier))
    stored = study._storage.get_study_system_attrs(study._study_id).values()
    assert max(len(json.dumps(part)) for part in stored) < 2**16


def test_a_damaged_prior_is_named_and_can_be_replaced():
    study = optimized("guided", bowl, 2, prior={"x": 1})
    study._storage.set_study_system_attr(study._study_id, "direct:prior:0", "{")
    study.sampler = DirectSampler()
    with pytest.raises(ValueError, match="'direct:prior' is damaged"):
        study.optimize(bowl, n_trials=1)
    for study.sampler in (DirectSampler(prior=[]), DirectSampler()):
        study.optimize(bowl, n_trials=1)
    assert len(points(study)) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": {"z": 1}}, "unknown parameter 'z'"),
        ({"prior": {"y": 99}}, "guess at parameter 'y'"),
        ({"cheap": {"z": 1}}, "cheap does not fit.*'z'"),
    ],
)
def test_a_misfit_is_a_warning_at_once_and_soon_an_error(options, message):
    study = optuna.create_study(sampler=DirectSampler(**options))
    with pytest.warns(UserWarning, match=message):
        study.optimize(bowl, n_trials=1)
    with pytest.raises(ValueError, match=message):
        study.optimize(bowl, n_trials=9)
    assert len(points(study)) == len(study.trials) == 3


def test_an_earlier_study_with_nothing_in_common_is_refused(earlier):
    with pytest.warns(UserWarning), pytest.raises(ValueError, match="no parameter in common"):
        optimized("guided", bowl, 5, prior=earlier)


def test_a_name_on_another_branch_is_no_error():
    with pytest.warns(UserWarning, match="So far.*'degree'"):
        study = optimized("guided", conditional, 15, prior={"kernel": "linear", "degree": 3})
    assert any("degree" in params for params in points(study))


def is_shallow(params):
    return params["depth"] < 8


def depth_of(trial):
    return trial.params["depth"]


def rate_above(trial):
    return [trial.params["rate"] - 0.1]


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_study_is_copied_with_all_that_the_user_knows(duplicate, earlier):
    options = {"seed": 1, "prior": [{"depth": 3}, earlier], "cheap": {"depth": 1}}
    options |= {"cost": depth_of, "allowed": is_shallow, "constraints_func": rate_above}
    study = optimized("guided", mixed, 3, **options)
    twin = duplicate(study)
    for each in (study, twin):
        each.optimize(mixed, n_trials=3)
    assert points(twin) == points(study)
    names = {"direct_optuna.DirectSampler", "direct_sampler.integration.Prior"}
    assert our_names_in(pickle.dumps(study)) == names
