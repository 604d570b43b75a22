import copy
import json
import pickle
import sqlite3
from contextlib import closing

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.trial import TrialState

from direct_optuna import to_engine
from direct_sampler import Categorical, Direct, DirectSampler, Float, Int
from direct_sampler._space import Space
from direct_sampler.integration import ordinary_value
from tests.drive import budget_for, distinct, run
from tests.integrations.optuna.studies import (
    all_variants,
    bowl,
    claim_of,
    conditional,
    mixed,
    on_disk,
    open_study,
    optimized,
    points,
    slow,
    some_variants,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@all_variants
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_a_study_visits_the_engines_points(variant, direction):
    def objective(trial):
        extra = trial.suggest_float("s", 0, 1, step=0.1) * trial.suggest_int("n", 1, 99, log=True)
        return mixed(trial) + extra / 50 + trial.suggest_int("constant", 3, 3)

    space = {
        "s": Float(0, 1, step=0.1),
        "n": Int(1, 99, log=True),
        "rate": Float(1e-4, 1.0, log=True),
        "depth": Int(1, 9),
        "kind": Categorical(["a", None, 1.5]),
        "constant": Int(3, 3),
    }
    n = budget_for(variant, 60)
    study = optuna.create_study(sampler=DirectSampler(variant), direction=direction)
    study.optimize(objective, n_trials=n)
    engine = Direct(space, variant, direction=direction)

    def as_handed_out(params):
        if variant != "guided":
            return params
        return {name: ordinary_value(name, value, space[name]) for name, value in params.items()}

    path = run(engine, lambda p: objective(optuna.trial.FixedTrial(as_handed_out(p))), n)
    assert points(study) == list(map(as_handed_out, path))
    assert to_engine(study).best.value == study.best_value
    assert to_engine(study).n_rectangles == engine.n_rectangles


def test_the_repr_shows_the_arguments_that_were_set():
    assert repr(DirectSampler()) == "DirectSampler()"
    sampler = DirectSampler("n-dtc-io", parallel="strict", max_retries=2)
    assert repr(sampler) == "DirectSampler('N-DTC-IO', parallel='strict')"


@on_disk
@some_variants
def test_a_resumed_study_goes_on_as_an_unbroken_one(location, variant):
    for n_trials in (1, 1, 4, 7):
        study = open_study(location, DirectSampler(variant))
        study.optimize(mixed, n_trials=n_trials)
    assert points(study) == points(optimized(variant, mixed, 13))


@some_variants
def test_a_new_sampler_at_every_trial_changes_nothing(variant):
    def history(is_renewed):
        study = optuna.create_study(sampler=DirectSampler(variant))
        for number in range(30):
            if number == 9:
                study.enqueue_trial({"c": 0.41, "kernel": "rbf", "gamma": 0.69})
            if number == 17:
                study.enqueue_trial({"kernel": "poly"})
            if is_renewed:
                study.sampler = DirectSampler(variant)
            study.optimize(conditional, n_trials=1)
        return points(study)

    assert history(is_renewed=True) == history(is_renewed=False)


@some_variants
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_study_is_copied_with_its_search(variant, duplicate):
    twin = duplicate(optimized(variant, bowl, 7))
    twin.optimize(bowl, n_trials=7)
    assert points(twin) == points(optimized(variant, bowl, 14))


def test_one_sampler_serves_several_studies():
    sampler = DirectSampler("1-DTC-GL")
    studies = {f: optuna.create_study(sampler=sampler, study_name="same") for f in (bowl, mixed)}
    for _ in range(15):
        for objective, study in studies.items():
            study.optimize(objective, n_trials=1)
    for objective, study in studies.items():
        assert points(study) == points(optimized("1-DTC-GL", objective, 15))


def test_attributes_are_small_versioned_json():
    study = optimized("1-DTC-GL", mixed, 1000)
    assert max(len(json.dumps(trial.system_attrs)) for trial in study.trials) < 450
    assert claim_of(study.trials[-1])["version"] == 3


def test_options_at_their_defaults_are_not_stored():
    claim = claim_of(optimized("1-DTC-GL", bowl, 2, ties="all").trials[1])
    assert claim["options"] == {"variant": "1-DTC-GL", "ties": "all", "direction": "minimize"}


def test_the_table_of_trials_can_be_counted_deduplicated_and_saved():
    table = optimized("1-DTC-GL", conditional, 8).trials_dataframe().drop(columns="duration")
    assert table.nunique()["number"] == len(table.drop_duplicates()) == 8
    with closing(sqlite3.connect(":memory:")) as database:
        assert table.to_sql("trials", database) == 8


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ('{"version": 4}', "newer"),
        ("[3]", "damaged"),
        ("text", "damaged"),
        ({"version": 2, "order": 5}, "damaged"),
        ({"version": 2, "point": {"x": "a"}}, "damaged"),
    ],
)
def test_an_unreadable_attribute_is_refused(claim, message):
    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    study.add_trial(optuna.create_trial(value=1.0, system_attrs={"direct:claim": claim}))
    with pytest.raises(ValueError, match=f"trial 0.*{message}"):
        study.optimize(bowl, n_trials=1)


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
@some_variants
def test_constraints_steer_the_search(variant):
    def objective(trial):
        value = bowl(trial)
        trial.set_constraint("x is at least 6", 6 - trial.params["x"])
        return value

    study = optimized(variant, objective, 50 if variant == "guided" else 300)
    assert study.best_params["x"] >= 6
    assert study.best_value < 26


@pytest.mark.parametrize(
    "pruner", [optuna.pruners.MedianPruner(), optuna.pruners.HyperbandPruner(1, 9)], ids=type
)
@pytest.mark.parametrize("variant", ["1-DTC-GL", *slow("1-DTDV-IO")])
def test_the_twelve_take_pruned_trials_as_poor_whatever_they_reported(variant, pruner):
    def pruned_study(offset):
        def objective(trial):
            value = bowl(trial)
            for step in range(9):
                trial.report(value + offset, step)
                if trial.should_prune():
                    raise optuna.TrialPruned
            return value

        study = optuna.create_study(sampler=DirectSampler(variant), pruner=pruner, study_name="s")
        study.optimize(objective, n_trials=90)
        return study

    study = pruned_study(-1024)
    seen = [trial.params for trial in study.trials]
    assert seen == [trial.params for trial in pruned_study(1024).trials]
    assert distinct(seen) == len(seen)
    assert points(study, TrialState.PRUNED)
    assert study.best_value < 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "tpe"}, "variant.*1-DTC-GL.*'tpe'"),
        ({"parallel": "lazy"}, "parallel.*'lazy'"),
        ({"timeout": -1}, "timeout.*-1"),
        ({"max_retries": 0.5}, "max_retries.*0.5"),
        ({"search_space": {"x": (0, 1)}}, r"'x'.*\(0, 1\)"),
        ({"search_space": {"x": Float(2, 1)}}, "'x'.*low=2"),
        ({"variant": {"x": Float(0, 1)}}, "write search_space="),
        ({"stop_when_exhausted": "no"}, "True or False, got 'no'"),
        ({"seed": -1}, "seed.*-1"),
        ({"cost": "seconds"}, "cost must be .time.*'seconds'"),
        ({"constraints_func": [0]}, "constraints_func must be a function"),
        ({"variant": "1-DTC-GL", "seed": 0}, "seed=0 needs variant 'guided'"),
        ({"variant": "1-DTC-GL", "cost": "time"}, "cost needs variant 'guided'"),
        ({"variant": "1-DTC-GL", "prior": {"x": 1}}, "prior needs variant 'guided'"),
        ({"variant": "1-DTC-GL", "cheap": {"x": 1}}, "cheap needs variant 'guided'"),
        ({"search_space": {"x": Float(0, 1)}, "prior": {"x": 2}}, "guess at parameter 'x'"),
        ({"search_space": {"x": Float(0, 1)}, "cheap": {"x": 2}}, "cheap does not fit"),
        ({"timeout": None}, "math.inf, got None"),
        ({"search_space": [FloatDistribution(0, 1)]}, "search_space must be a dict"),
    ],
)
def test_bad_arguments_fail_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        DirectSampler(**options)


def test_an_option_that_the_variant_ignores_warns_once_at_the_users_line():
    with pytest.warns(UserWarning, match="eps=0.1 has no effect") as warned:
        study = optuna.create_study(sampler=DirectSampler("1-DTC-GL", eps=0.1))
    assert [warning.filename for warning in warned] == [__file__]
    study.optimize(bowl, n_trials=3)
    assert to_engine(study).n_evaluations == 3


@some_variants
def test_to_engine_has_the_rounds_in_which_the_points_were_chosen(variant):
    engine = Direct({"x": Float(-5, 10), "y": Float(0, 15)}, variant)
    run(engine, lambda params: bowl(optuna.trial.FixedTrial(params)), 20)
    exported = to_engine(optimized(variant, bowl, 20))
    assert [row["round"] for row in exported.trials()] == [row["round"] for row in engine.trials()]
    assert exported.rectangles().selected.sum() == engine.rectangles().selected.sum() > 0


def test_the_first_trial_builds_no_engine_for_each_parameter(monkeypatch):
    sizes, build = [], Space.__init__

    def counted(self, space):
        sizes.append(len(space))
        build(self, space)

    study = optuna.create_study(sampler=DirectSampler("1-DTC-GL"))
    monkeypatch.setattr(Space, "__init__", counted)
    study.optimize(lambda t: sum(t.suggest_float(f"x{i}", 0, i + 1) for i in range(200)), 2)
    assert 200 <= sum(sizes) <= 2 * 200 + 1
