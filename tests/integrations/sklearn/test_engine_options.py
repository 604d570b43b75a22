"""random_state, cost, cheap, prior and allowed, as they reach the engines."""

import pickle
import time

import numpy as np
import optuna
import pytest
from scipy.stats import expon, loguniform, uniform
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_validate
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeRegressor

from direct_sampler import Direct, DirectSearchCV, Float, Int
from tests.integrations.sklearn.toys import (
    FITS,
    SQUARE,
    Bowl,
    X,
    Y,
    bowl_search,
    noisy,
    path,
    tried,
)


def guided(space=SQUARE, estimator=None, **options):
    return bowl_search(space, estimator, **{"variant": "guided", "n_iter": 6, **options})


def engines_own(n, space=SQUARE, cost=lambda params: None, **options):
    engine, params = Direct(space, "guided", direction="maximize", **options), []
    for candidate in engine.candidates(n):
        engine.tell(candidate, Bowl(**candidate.params).score(X), cost=cost(candidate.params))
        params.append(candidate.params)
    return params


def costs(search):
    return [trial["cost"] for trial in search.engines_[0].trials()]


def test_an_int_is_the_engines_seed():
    first, second = (path(guided(random_state=seed).fit(X, Y))[0] for seed in (0, np.int64(1)))
    assert first == engines_own(6, seed=0) != second == engines_own(6, seed=1)


@pytest.mark.parametrize("make", [np.random.RandomState, np.random.default_rng])
def test_a_generator_seeds_each_new_search_and_no_warm_start(make):
    whole = path(guided(random_state=make(0)).fit(X, Y))
    search = guided(random_state=make(0), n_iter=2, warm_start=True).fit(X, Y)
    assert path(search.set_params(n_iter=6).fit(X, Y)) == whole
    assert path(search.set_params(warm_start=False).fit(X, Y)) != whole


def test_the_twelve_ignore_random_state():
    assert path(bowl_search(random_state=3).fit(X, Y)) == path(bowl_search().fit(X, Y))


def price(params):
    return 1 + 50 * params["b"]


def test_a_cost_function_gives_the_engines_search_from_the_cheap_end():
    search = guided(cost=price, n_iter=4, warm_start=True).fit(X, Y)
    search = pickle.loads(pickle.dumps(search)).set_params(n_iter=8).fit(X, Y)
    assert path(search)[0] == engines_own(8, cost=price, cheap={"b": 0.0})
    assert costs(search) == list(map(price, path(search)[0]))


def test_a_cost_function_gets_every_parameter_of_an_initial_candidate():
    search = guided(cost=price, n_iter=2, initial_params=[{"a": 0.1}, {"a": 7}])
    assert costs(search.fit(X, Y)) == [price({"b": 0})]


def test_time_is_that_of_the_fits_and_their_scoring():
    def slow(estimator, X, y):
        time.sleep(0.002)
        return noisy(estimator, X, y)

    search = guided(cost="time", scoring=slow, racing=True, cv=4).fit(X, Y)
    results = search.cv_results_
    seconds = (results["mean_fit_time"] + results["mean_score_time"]) * results["n_splits_run"]
    assert costs(search) == pytest.approx(seconds.tolist())


def test_usual_sizes_are_the_cheap_end_unless_one_is_named():
    def first_sizes(**options):
        space = [{"max_depth": Int(1, 30), "ccp_alpha": uniform()}, {"max_leaf_nodes": Int(2, 40)}]
        search = DirectSearchCV(DecisionTreeRegressor(), [*space, {}], n_iter=3, cv=2, **options)
        return tried(search.fit(X, Y), "max_depth") + tried(search, "max_leaf_nodes")

    depth, leaves = first_sizes()
    assert np.less(first_sizes(cost="time"), [depth, leaves]).all()
    named_depth, named_leaves = first_sizes(cost="time", cheap={"max_depth": 30, "ccp_alpha": 1})
    assert (named_depth > depth, named_leaves) == (True, leaves)


@pytest.mark.parametrize("bad", [-1, np.nan, np.inf, None])
def test_a_bad_cost_raises_and_loses_no_fit(bad):
    FITS.clear()
    search = guided(cost=lambda _: bad if len(FITS) == 6 else 1, warm_start=True, refit=False)
    with pytest.raises(ValueError, match="cost must return a finite number"):
        search.fit(X, Y)
    assert len(tried(search, "a")) == 3
    assert costs(search.set_params(cost=lambda _: 1).fit(X, Y)) == [1] * 6
    assert len(FITS) == 12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "1-DTC-GL", "cost": "time"}, "cost needs variant 'guided'"),
        ({"variant": "1-DTC-GL", "cheap": {"a": 0}}, "cheap needs variant 'guided'"),
        ({"variant": "1-DTC-GL", "prior": {"a": 0}}, "prior needs variant 'guided'"),
        ({"cost": "money"}, "'cost'.*'time'"),
        ({"random_state": "seven"}, "random_state must be"),
        ({"cheap": {"c": 0}}, "cheap does not fit.*'c'"),
        ({"cheap": {"c": 0}, "space": [SQUARE, {}]}, "cheap does not fit.*'c'"),
        ({"prior": {"c": 0}}, "unknown parameter 'c'"),
        ({"prior": {"a": 2}}, "parameter 'a'"),
        ({"prior": {"a": 2}, "space": {"a": uniform()}}, "parameter 'a'"),
        ({"prior": {"a": 2}, "space": [{"label": [1]}, SQUARE]}, "guess at parameter 'a'"),
        ({"prior": bowl_search({"bonus": [1, 2]}).fit(X, Y)}, "no parameter in common"),
        ({"allowed": lambda p: False}, "allowed"),
        ({"allowed": lambda p: False, "space": {"a": [1, 2]}}, "allowed"),
        ({"allowed": lambda p: False, "space": [SQUARE, {}]}, "allowed"),
        ({"allowed": lambda p: p["a"] > 0, "initial_params": [{}]}, "which allowed forbids"),
    ],
)
def test_what_is_refused_before_any_fit(options, message):
    FITS.clear()
    with pytest.raises(ValueError, match=message):
        guided(**options).fit(X, Y)
    assert not FITS


def test_a_guess_is_tried_first_also_at_the_end_of_a_distribution(tmp_path):
    space = {"a": uniform(0.1, 0.7), "b": loguniform(1e-3, 1), "bonus": expon()}
    guess = {"a": 0.8, "b": 1e-3, "bonus": 0}
    guided(space, prior=guess, n_iter=2, checkpoint=tmp_path / "file").fit(X, Y)
    resumed = path(guided(space, checkpoint=tmp_path / "file").fit(X, Y))
    assert resumed[0][0] == guess | {"bonus": pytest.approx(expon().ppf(0.001))}
    assert resumed == path(guided(space, prior=guess).fit(X, Y))


@pytest.mark.parametrize("n_iter", [1, 4])
def test_the_dict_that_holds_the_guess_goes_first(n_iter):
    tree = DecisionTreeRegressor()
    space = [
        {"m": [Ridge()], "m__alpha": Float(1, 9)},
        {"m": [tree], "m__max_depth": Int(1, 9)},
        {},
    ]
    guess = {"m": tree, "m__max_depth": 2}
    search = DirectSearchCV(Pipeline([("m", Ridge())]), space, n_iter=n_iter, cv=2, prior=guess)
    first = clone(search).fit(X, Y).cv_results_["params"][0]
    assert (type(first["m"]), first["m__max_depth"]) == (DecisionTreeRegressor, 2)


@pytest.fixture(scope="module")
def earlier():
    return bowl_search(n_iter=40).fit(X, Y)


def test_an_earlier_search_guides_the_start_through_clone_and_nesting(earlier):
    search = guided(prior=earlier, n_iter=3)
    expected = engines_own(3, prior=earlier)
    assert expected != engines_own(3)
    nested = cross_validate(Pipeline([("s", search)]), X, Y, cv=2, return_estimator=True)
    assert path(nested["estimator"][0]["s"])[0] == expected
    assert clone(search).get_params()["prior"] is earlier


def test_the_dict_that_holds_the_earlier_best_goes_first():
    space = [{"a": [a / 10], "b": Float(0, 1)} for a in range(9)]
    earlier = bowl_search(space, n_iter=12).fit(X, Y)
    assert path(guided(space, prior=earlier, n_iter=1).fit(X, Y))[0] == [earlier.best_params_]


def test_a_study_and_a_list(earlier):
    study = optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    study.optimize(lambda trial: (trial.suggest_float("a", 0, 1) - 0.2) ** 2, n_trials=8)
    prior = [{"a": 0.9}, study, earlier]
    assert path(clone(guided(prior=prior)).fit(X, Y))[0] == engines_own(6, prior=prior)


def test_a_stored_search_needs_no_earlier_one(earlier, tmp_path):
    expected = path(guided(prior=earlier).fit(X, Y))
    search = guided(prior=earlier, n_iter=2, checkpoint=tmp_path / "file").fit(X, Y)
    loaded = pickle.loads(pickle.dumps(search))
    assert not hasattr(loaded.prior, "cv_results_")
    assert path(loaded.set_params(warm_start=True, checkpoint=None, n_iter=6).fit(X, Y)) == expected
    assert path(guided(checkpoint=tmp_path / "file").fit(X, Y)) == expected


@pytest.mark.filterwarnings("error")
def test_only_another_prior_on_a_continued_search_warns(earlier, tmp_path):
    space = {"a": uniform(), "label": [Ridge(), None]}
    options = {"space": space, "n_iter": 2, "checkpoint": tmp_path / "file"}
    for _ in range(2):
        search = guided(prior=[{"a": 1, "label": Ridge()}, earlier], **options).fit(X, Y)
    pickle.loads(pickle.dumps(search)).set_params(warm_start=True, checkpoint=None).fit(X, Y)
    with pytest.warns(UserWarning, match="new prior has no effect"):
        guided(prior={"a": 0.5}, **options).fit(X, Y)


def test_a_cost_function_is_not_asked_about_what_is_forbidden():
    search = guided(cost=lambda p: 1 / p["b"], allowed=lambda p: p["b"] > 0, n_iter=2)
    assert costs(search.fit(X, Y)) == [1 / b for b in tried(search, "b")]


def is_below(params):
    return params.get("a", 0) < params.get("b", 0)


@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL"])
def test_only_allowed_candidates_run_until_there_are_no_more(variant, tmp_path):
    space = [{"a": range(4), "b": range(4)}, {"a": [7, 8]}, {}, {"b": [9]}]
    options = {"variant": variant, "allowed": is_below, "checkpoint": tmp_path / "file"}
    assert b"direct_sklearn._" not in pickle.dumps(guided(space, n_iter=3, **options).fit(X, Y))
    search = guided(space, n_iter=50, **options).fit(X, Y)
    assert all(map(is_below, path(search)[0]))
    assert (len(path(search)[0]), search.stop_reason_) == (7, "exhausted")


@pytest.mark.parametrize("argument", ["allowed", "cost"])
def test_a_function_that_reads_a_name_of_another_dict_is_told_what_there_is(argument):
    search = guided([SQUARE, {"a": [3, 4]}], **{argument: lambda params: params["b"] > 0})
    with pytest.raises(KeyError, match=rf"{argument} raised .*'b.*parameters \[.?'a.?'\]"):
        search.fit(X, Y)


def test_an_error_in_allowed_loses_nothing():
    def fragile(params):
        if len(FITS) == 6 and is_fragile:
            raise ZeroDivisionError
        return is_below(params)

    FITS.clear()
    is_fragile, search = True, guided(allowed=fragile, warm_start=True, refit=False)
    with pytest.raises(ZeroDivisionError):
        search.fit(X, Y)
    assert len(tried(search, "a")) == 3
    is_fragile = False
    assert (len(tried(search.fit(X, Y), "a")), len(FITS)) == (6, 12)
