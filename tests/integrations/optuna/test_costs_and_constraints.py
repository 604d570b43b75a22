"""What the sampler measures at a trial's end."""

import math
import time

import optuna
import pytest
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import DirectSampler
from tests.integrations.optuna.studies import (
    bowl,
    on_journal,
    open_study,
    optimized,
    points,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def model(trial, size="n_estimators"):
    return (trial.suggest_float("x", 0, 1) - 0.3) ** 2 + 1 / trial.suggest_int(
        size, 10, 1000, log=True
    )


def trees(trial):
    return trial.params["n_estimators"]


def costs(study):
    return [row.get("cost") for row in to_engine(study).trials()]


def test_a_study_with_a_cost_spends_less():
    plain, thrifty = optimized("guided", model, 10), optimized("guided", model, 10, cost=trees)
    assert costs(thrifty) == list(map(trees, thrifty.trials))
    assert sum(costs(thrifty)) < sum(map(trees, plain.trials)) / 2


def test_the_first_trial_is_near_the_cheap_end():
    def first(**options):
        return optimized("guided", lambda trial: model(trial, "effort"), 1, **options).best_params

    assert first(cheap={"effort": 10})["effort"] < first()["effort"] / 2


@on_journal
def test_a_resumed_study_keeps_its_costs(location):
    for n_trials in (1, 4, 5):
        study = open_study(location, DirectSampler(cost=trees))
        study.optimize(model, n_trials=n_trials)
    assert points(study) == points(optimized("guided", model, 10, cost=trees))
    assert costs(open_study(location, DirectSampler())) == list(map(trees, study.trials))


def test_time_is_what_the_objective_took_also_if_it_failed():
    def slow(trial):
        value = bowl(trial)
        time.sleep(0.02)
        return value if trial.number else None

    study = optimized("guided", slow, 3, cost="time")
    for cost, trial in zip(costs(study), study.trials, strict=True):
        assert 0.02 <= cost < trial.duration.total_seconds()


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf, None, "3"])
def test_a_bad_cost_is_an_error_and_loses_no_result(bad):
    study = optuna.create_study(sampler=DirectSampler(cost=lambda t: bad if t.number == 1 else 0))
    with pytest.raises(ValueError, match=r"cost must be a finite.*trial 1 is stored"):
        study.optimize(bowl, n_trials=4)
    study.optimize(bowl, n_trials=2)
    assert len(points(study)) == to_engine(study).n_evaluations == 4


def test_a_cost_function_gets_the_finished_trial_also_if_another_process_tells_it():
    storage, seen = optuna.storages.InMemoryStorage(), []
    trial = optuna.create_study(storage=storage, study_name="s", sampler=DirectSampler()).ask()
    sampler = DirectSampler(
        cost=lambda t: seen.append((t.state, t.value)) or t.duration.total_seconds()
    )
    optuna.load_study(storage=storage, study_name="s", sampler=sampler).tell(
        0, value := bowl(trial)
    )
    assert seen == [(TrialState.COMPLETE, value)]


@on_journal
@some_variants
def test_constraints_func_steers_the_search_and_optunas_best_trial(location, variant):
    for _ in range(2):
        sampler = DirectSampler(variant, constraints_func=lambda trial: [6 - trial.params["x"]])
        study = open_study(location, sampler)
        study.optimize(bowl, n_trials=15 if variant == "guided" else 50)
    assert study.best_params["x"] >= 6
    assert to_engine(study).best.value == study.best_value < 30


@pytest.mark.parametrize("bad", [[math.nan], 1.0, None])
def test_bad_constraints_are_an_error_and_lose_no_result(bad):
    study = optuna.create_study(sampler=DirectSampler(constraints_func=lambda trial: bad))
    with pytest.raises(ValueError, match="constraints_func must return a sequence"):
        study.optimize(bowl, n_trials=2)
    assert len(points(study)) == 1


def test_the_users_functions_do_not_get_a_trial_that_raised():
    sampler = DirectSampler(
        cost=lambda t: t.user_attrs["c"], constraints_func=lambda t: t.user_attrs["c"]
    )
    study = optuna.create_study(sampler=sampler)
    study.optimize(lambda trial: bowl(trial) / 0, n_trials=2, catch=ZeroDivisionError)
    assert [row["state"] for row in to_engine(study).trials()] == ["failed"] * 2
