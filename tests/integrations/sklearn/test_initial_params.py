import pickle

import pytest
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import Ridge
from sklearn.model_selection import ShuffleSplit
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.tree import DecisionTreeRegressor

from direct_sampler import DirectSearchCV, Float, Int
from tests.integrations.sklearn.toys import (
    FITS,
    Bowl,
    X,
    Y,
    bowl_search,
    first_test_row,
    path,
    tried,
)

both_kinds = pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])


def added(engine):
    return sum(trial["added"] for trial in engine.trials())


@both_kinds
def test_they_come_first_within_n_iter_and_on_the_same_folds(variant):
    initial = [{"a": 7}, {}, {"a": 7.0}, {"b": 0.0}]
    search = bowl_search(
        variant=variant,
        n_iter=5,
        initial_params=initial,
        cv=ShuffleSplit(2),
        scoring=first_test_row,
    )
    params, rounds, scores = path(search.fit(X, Y))
    assert (params[:2], rounds[:3], len(params)) == ([{"a": 7}, {}], [0, 0, 1], 5)
    assert len(set(scores)) == 1


@both_kinds
def test_the_result_is_never_worse_than_the_untuned_model(variant):
    search = bowl_search({"a": Float(3, 4)}, variant=variant, n_iter=4, initial_params=[{}])
    assert search.fit(X, Y).best_params_ == {}
    assert search.best_estimator_.a == 0


@pytest.mark.parametrize(
    ("params", "point"),
    [
        ({"a": 0.2, "b": 0.7}, {"a": 0.2, "b": 0.7}),
        ({"a": 1}, {"a": 1.0, "b": 0.0}),
        ({"a": 0.2, "bonus": 0}, {"a": 0.2, "b": 0.0}),
        ({"a": 0.2, "bonus": 9}, None),
        ({"a": 1.5}, None),
        ({"label": "x"}, None),
    ],
)
def test_only_those_inside_the_space_reach_the_engine(params, point):
    best = bowl_search(n_iter=1, initial_params=[params]).fit(X, Y).engines_[0].best
    assert (best and best.params) == point


def test_a_good_one_changes_the_path():
    def later(params):
        search = bowl_search(variant="guided", n_iter=10, initial_params=[params])
        return tried(search.fit(X, Y), "a")[1:]

    assert later({"a": 0.21, "b": 0.69}) != later({"a": 0.21, "b": 0.69, "label": "outside"})


@both_kinds
def test_no_sub_space_repeats_one(variant):
    spaces = [{"a": [0, 1]}, {}, {"a": Int(0, 2)}, {"b": [5]}]
    search = bowl_search(spaces, variant=variant, initial_params=[{}]).fit(X, Y)
    assert sorted(map(str, path(search)[0])) == ["{'a': 1}", "{'a': 2}", "{'b': 5}", "{}"]
    assert [added(engine) for engine in search.engines_] == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("estimator", "space", "n_candidates"),
    [
        (Ridge(alpha=1.0), {"alpha": [1, 10]}, 2),
        (DecisionTreeRegressor(max_features=1.0), {"max_features": [1, 2]}, 3),
        (DecisionTreeRegressor(max_features=1.0), {"max_features": Int(1, 2)}, 3),
        (DecisionTreeRegressor(max_features=1.0), {"max_features": [0.5, 1.0]}, 2),
    ],
)
def test_one_is_one_point_zero_unless_it_is_a_count(estimator, space, n_candidates):
    search = DirectSearchCV(estimator, space, cv=2, initial_params=[{}]).fit(X, Y)
    assert len(search.cv_results_["params"]) == n_candidates


def test_steps_of_a_pipeline_are_compared_by_their_parameters():
    pipeline = Pipeline([("scale", StandardScaler()), ("model", Ridge())])
    scalers = [StandardScaler(with_mean=False), StandardScaler(), MinMaxScaler()]
    initial = [{}, {"scale": MinMaxScaler()}, {"scale": MinMaxScaler(), "scale__clip": True}]
    search = DirectSearchCV(pipeline, {"scale": scalers}, cv=2, initial_params=initial).fit(X, Y)
    assert search.cv_results_["params"] == [*initial, {"scale": scalers[0]}]


def test_a_failing_one_does_not_end_the_search():
    search = bowl_search(estimator=Bowl(broken=(0, 0)), n_iter=3, initial_params=[{}])
    with pytest.warns(FitFailedWarning):
        assert search.fit(X, Y).best_index_ > 0


@both_kinds
def test_warm_steps_equal_one_run(variant):
    options = {"variant": variant, "initial_params": [{}, {"a": 0.3}, {"a": 5}], "refit": False}
    search = bowl_search(n_iter=2, warm_start=True, **options)
    FITS.clear()
    with pytest.warns(UserWarning, match="no room for the last 1 "):
        search.fit(X, Y)
    for n_iter in (3, 5, 8):
        search = pickle.loads(pickle.dumps(search)).set_params(n_iter=n_iter).fit(X, Y)
    assert len(FITS) == 2 * 8
    assert path(search) == path(bowl_search(n_iter=8, **options).fit(X, Y))


def test_a_warm_start_takes_new_ones_first_and_repeats_none():
    search = bowl_search(variant="N-DTC-IO", n_iter=2, warm_start=True).fit(X, Y)
    planned = search.engines_[0].pending[-1].params
    initial = [search.cv_results_["params"][0], {"a": 0.25}, planned]
    params = path(search.set_params(initial_params=initial, n_iter=12).fit(X, Y))[0]
    assert params[2:4] == initial[1:]
    assert len(set(map(str, params))) == 12


def test_a_mistyped_one_can_be_taken_back():
    search = bowl_search(n_iter=2, warm_start=True).fit(X, Y)
    with pytest.raises(ValueError, match="typo"):
        search.set_params(n_iter=6, initial_params=[{"typo": 1}]).fit(X, Y)
    search.set_params(initial_params=None).fit(X, Y)
    assert path(search) == path(bowl_search(n_iter=6).fit(X, Y))
