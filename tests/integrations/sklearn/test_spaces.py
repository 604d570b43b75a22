import pickle

import numpy as np
import optuna
import pandas as pd
import pytest
from scipy import stats
from sklearn.linear_model import Ridge
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from direct_sampler import Categorical, DirectSearchCV, Float, Int, Ordinal
from tests.integrations.sklearn.toys import Bowl, X, Y, bowl_search, path, tried


def values_of(written, n_iter=60, variant="1-DTC-GL"):
    return tried(bowl_search({"label": written}, n_iter=n_iter, variant=variant).fit(X, Y), "label")


def dimension_of(written):
    return bowl_search({"label": written}, n_iter=1).fit(X, Y).engines_[0].space["label"]


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ([3, 1, 2], [1, 2, 3]),
        (("x", "y"), ["x", "y"]),
        ((True, False), [True, False]),
        ([1, 1.0, 1], [1, 1.0]),
        ([None, 5, "sqrt"], [None, 5, "sqrt"]),
        ([(1, 1), (1, 2)], [(1, 1), (1, 2)]),
        ([{0: 1}, {0: 2}, [3]], [{0: 1}, {0: 2}, [3]]),
        ([{0: 1}, {0: 1.0}, (1,), (1.0,), (1,)], [{0: 1}, {0: 1.0}, (1,), (1.0,)]),
        ([7], [7]),
        (range(10, 0, -3), [1, 4, 7, 10]),
        (np.array([0.5, 0.25]), [0.25, 0.5]),
        (np.array(["x", "y"]), ["x", "y"]),
        (pd.Series([2, 4]), [2, 4]),
        (pd.Series([2, None], dtype="Int64"), [2, pd.NA]),
        (np.array([True, False]), [True, False]),
        (stats.randint(2, 5), [2, 3, 4]),
        (stats.binom(3, 0.01, loc=1), [1, 2, 3, 4]),
        (stats.poisson(1), [0, 1, 2, 3, 4, 5]),
        (stats.rv_discrete(values=([0.5, 2, 9], [0.5, 0, 0.5])), [0.5, 9.0]),
        (stats.rv_discrete(values=([1, 50], [0.1, 0.9]))(loc=1), [2, 51]),
        (Int(2, 6, step=2), [2, 4, 6]),
        (Categorical(["x", None]), ["x", None]),
        (optuna.distributions.IntDistribution(1, 3), [1, 2, 3]),
        (optuna.distributions.CategoricalDistribution(["x", None]), ["x", None]),
    ],
)
def test_a_finite_space_is_covered_once_with_native_values(written, expected, variant):
    assert sorted(map(repr, values_of(written, variant=variant))) == sorted(map(repr, expected))


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (stats.uniform(0, 1000), Float(1, 999)),
        (stats.randint(1, 10**9), Int(1, 10**9 - 1)),
        (range(10**12), Int(0, 10**12 - 1)),
        ([10, 0.1, 1], Ordinal([0.1, 1, 10])),
        ([10, None, 1, 3], Ordinal([1, 3, 10, None])),
        (np.array([None, 2.5, 0.5]), Ordinal([0.5, 2.5, None])),
        ([None, 5], Categorical([None, 5])),
        ([None, True, False], Categorical([None, True, False])),
        (optuna.distributions.IntDistribution(2, 8, step=3), Int(2, 8, step=3)),
        (optuna.distributions.FloatDistribution(1, 9, log=True), Float(1, 9, log=True)),
    ],
)
def test_engines_keep_the_users_units(written, expected):
    assert dimension_of(written) == expected


@pytest.mark.parametrize(
    "distribution",
    [
        stats.norm(3, 2),
        stats.expon(scale=10),
        stats.beta(2, 5),
        stats.loguniform(1e-3, 10),
        stats.loguniform(1, 100, loc=5),
    ],
)
def test_continuous_distributions_are_cut_by_probability(distribution):
    search = bowl_search({"label": distribution}, n_iter=3).fit(X, Y)
    expected = distribution.ppf(0.001 + 0.998 * np.array([1, 3, 5]) / 6)
    assert sorted(tried(search, "label")) == pytest.approx(expected)
    assert path(pickle.loads(pickle.dumps(search))) == path(search)


@pytest.mark.parametrize("distribution", [stats.uniform(0, 4), stats.expon(), stats.lognorm(1)])
def test_an_end_that_no_random_draw_gives_is_never_tried(distribution):
    search = bowl_search({"a": distribution}, variant="1-DTDV-GL", n_iter=5).fit(X, Y)
    assert 0 < min(tried(search, "a")) < 0.05


def test_overlapping_sub_spaces_share_a_configuration_with_unhashable_choices():
    spaces = [{"a": [1, 2], "label": [[64]]}, {"a": [2, 3], "label": [[64]]}]
    assert sorted(tried(bowl_search(spaces).fit(X, Y), "a")) == [1, 2, 3]


@pytest.mark.parametrize(
    "distribution", [stats.geom(0.1), stats.geom(1e-7), stats.zipf(1.5), stats.dlaplace(0.1)]
)
def test_a_discrete_distribution_starts_at_its_median(distribution):
    values = values_of(distribution, n_iter=15)
    assert values[0] == pytest.approx(distribution.median(), rel=0.01)
    assert {type(value) for value in values} == {int}
    assert len(set(values)) == 15


def test_estimators_as_choices_stay_unfitted():
    scaler = StandardScaler()
    pipeline = Pipeline([("scale", None), ("model", Ridge())])
    search = DirectSearchCV(pipeline, {"scale": [scaler, None, "passthrough"]}, cv=2).fit(X, Y)
    assert set(tried(search, "scale")) == {scaler, None, "passthrough"}
    assert not hasattr(scaler, "mean_")


@pytest.mark.parametrize(
    ("pair", "advice"), [((1, 100), r"Int\(1, 100\)"), ((1.1, 100), r"Float\(1.1, 100\)")]
)
def test_two_numbers_in_a_tuple_are_two_choices(pair, advice):
    with pytest.warns(UserWarning, match=f"'label'.*{advice}") as caught:
        assert sorted(values_of(pair)) == list(pair)
    assert caught[0].filename == __file__


class Sampler:
    """All that RandomizedSearchCV asks of a distribution."""

    def __init__(self, draw):
        self.draw = draw

    def rvs(self, random_state=None):
        return self.draw(random_state)


class Indexable:
    def __len__(self):
        return 2

    def __getitem__(self, index):
        return "xy"[index]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (stats.uniform(0.01, 0), [0.01]),
        (stats.norm(loc=3, scale=0), [3.0]),
        (stats.norm(1e20, 1), [1e20]),
        (stats.randint(3, 4), [3]),
        (stats.poisson(0), [0]),
        (stats.geom(1), [1]),
        (stats.binom(5, 1), [5]),
        (Sampler(lambda rng: 2 ** rng.randint(3)), [1, 2, 4]),
        (Sampler(lambda rng: (8,) * rng.randint(1, 3)), [(8,), (8, 8)]),
        (Sampler(lambda rng: [rng.choice([4, 5]).item()]), [[4], [5]]),
        (Indexable(), ["x", "y"]),
        ([10**400, 1], [1, 10**400]),
    ],
)
def test_whatever_randomized_search_samples_is_searched(written, expected):
    assert sorted(map(repr, values_of(written))) == sorted(map(repr, expected))


@pytest.mark.parametrize(
    ("written", "median"), [(Sampler(lambda rng: rng.lognormal(3)), 20.1), (stats.zipf(1.2), 19)]
)
def test_a_distribution_without_quantiles_is_cut_by_its_draws(written, median):
    values = values_of(written, n_iter=9)
    assert values[0] == pytest.approx(median, rel=0.3)
    assert len(set(values)) == 9
    assert values_of(written, n_iter=9) == values


def test_a_distribution_of_vectors():
    values = values_of(stats.dirichlet([1, 2, 3]), n_iter=4, variant="guided")
    assert [value.sum() for value in values] == pytest.approx([1] * 4)


def test_an_engines_space_names_the_distribution():
    assert "TrimmedDistribution(expon(scale=10), 0.001, 0.999)" in repr(
        dimension_of(stats.expon(scale=10))
    )


@pytest.mark.parametrize(
    ("space", "error", "message"),
    [
        ({"a": object()}, TypeError, "'a'.*got <object>"),
        ({"a": Pipeline([("model", Ridge())])}, TypeError, "'a'.*wrapped in a list"),
        ({"a": iter([1])}, TypeError, "'a'.*Write them as a list"),
        ({"a": 3}, TypeError, "'a'.*got 3.*list"),
        ({"a": "rbf"}, TypeError, "'a'.*got 'rbf'"),
        ({"a": {1, 2}}, TypeError, "'a'.*got {1, 2}"),
        ({"a": []}, ValueError, "'a'.*no values"),
        ({"a": range(0)}, ValueError, "'a'.*no values"),
        ({"a": stats.uniform(0, -1)}, ValueError, "'a'.*check its arguments"),
        ({"a": stats.gamma}, TypeError, r"'a'.*missing.*write gamma\(a\)"),
        ({1: [1]}, TypeError, "strings, got 1"),
        ([], ValueError, "empty list"),
        ([[1]], TypeError, r"dicts, got \[1\]"),
        (None, ValueError, "either param_distributions or param_grid"),
    ],
)
def test_bad_spaces(space, error, message):
    with pytest.raises(error, match=message):
        bowl_search(space).fit(X, Y)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "N-DTC-IO", "guided"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_better_subspace_gets_more_of_the_budget(variant, order):
    spaces = [{"a": Float(0, 1), "bonus": [0]}, {"b": Float(0, 1), "bonus": [5]}][::order]
    search = bowl_search(spaces, n_iter=30, variant=variant).fit(X, Y)
    assert len(tried(search, "bonus")) == 30
    assert len(tried(search, "b")) in (19, 20, 21)
    assert [list(engine.space) for engine in search.engines_] == [list(s) for s in spaces]
    assert search.cv_results_["param_a"].mask.sum() == len(tried(search, "b"))


def test_a_used_up_subspace_leaves_its_budget_to_the_others():
    search = bowl_search([{"bonus": [5, 6]}, {"a": Float(0, 1)}]).fit(X, Y)
    assert (len(tried(search, "bonus")), len(tried(search, "a"))) == (2, 18)


def test_overlapping_subspaces_repeat_nothing():
    search = bowl_search([{"a": [1, 2, 3]}, {"a": [2, 3, 4]}, {"a": [2]}]).fit(X, Y)
    assert sorted(tried(search, "a")) == [1, 2, 3, 4]
    assert all(engine.exhausted for engine in search.engines_)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_an_empty_dict_is_the_estimator_as_it_is(variant):
    search = bowl_search([{}, {"a": [5]}], Bowl(a=0.2), variant=variant).fit(X, Y)
    assert search.cv_results_["params"] == [{}, {"a": 5}]
    assert search.best_params_ == {}
