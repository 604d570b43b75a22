import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.base import clone
from sklearn.model_selection import ShuffleSplit

from direct_sampler import Direct, Float, Quantile
from tests.integrations.sklearn.toys import (
    FITS,
    SQUARE,
    Bowl,
    X,
    Y,
    bowl_search,
    first_test_row,
    path,
    tried,
)

TWO_SPACES = [{"a": stats.norm(0, 1), "b": [0, 0.5, 1]}, {"a": Float(0, 1)}]


@pytest.mark.parametrize("space", [SQUARE, TWO_SPACES])
@pytest.mark.parametrize("variant", ["N-DTC-GL", "1-DBDP-IO", "guided"])
def test_steps_equal_one_run_and_repeat_no_fit(space, variant):
    search = bowl_search(space, variant=variant, warm_start=True, refit=False)
    FITS.clear()
    for n_iter in (1, 4, 4, 11, 18):
        search = pickle.loads(pickle.dumps(search)).set_params(n_iter=n_iter).fit(X, Y)
        assert len(FITS) == 2 * n_iter
    assert path(search) == path(bowl_search(space, variant=variant, n_iter=18).fit(X, Y))


@pytest.mark.parametrize("make_cv", [lambda: ShuffleSplit(3), lambda: ShuffleSplit(3).split(X)])
def test_the_folds_are_kept(make_cv):
    search = bowl_search(cv=make_cv(), scoring=first_test_row, n_iter=3, warm_start=True)
    search.fit(X, Y).set_params(n_iter=9).fit(X, Y)
    assert len(set(search.cv_results_["mean_test_score"])) == 1


def test_switched_on_later_it_needs_repeatable_folds():
    search = bowl_search(n_iter=5, refit=False).fit(X, Y)
    FITS.clear()
    search.set_params(n_iter=8, warm_start=True).fit(X, Y)
    assert len(FITS) == 2 * 3

    search = bowl_search(cv=ShuffleSplit(3, random_state=np.random.RandomState(0))).fit(X, Y)
    with pytest.raises(ValueError, match="cv gave other folds"):
        search.set_params(warm_start=True).fit(X, Y)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_iter": 4}, "n_iter=4 is less than the 5"),
        ({"param_distributions": {**SQUARE, "a": Float(0, 2)}}, "the search space changed"),
        ({"estimator__bonus": 1}, "estimator changed"),
        ({"variant": "N-DTC-IO", "cv": 3}, "variant and cv changed"),
        ({"scoring": first_test_row}, "scoring changed"),
    ],
)
def test_another_search_is_refused_and_nothing_is_lost(change, message):
    search = bowl_search(n_iter=5, warm_start=True).fit(X, Y)
    before = {name: search.get_params()[name] for name in change}
    with pytest.raises(ValueError, match=message):
        search.set_params(**change).fit(X, Y)
    FITS.clear()
    search.set_params(**before).set_params(n_iter=6, refit=False).fit(X, Y)
    assert len(FITS) == 2


@pytest.mark.parametrize(
    "wrap",
    [np.array, np.ndarray.tolist, sparse.coo_matrix, lambda x: pd.DataFrame(x).assign(text="x")],
)
def test_other_data_is_refused_and_a_copy_is_not(wrap):
    search = bowl_search(n_iter=3, warm_start=True).fit(wrap(X), Y)
    assert len(tried(search.set_params(n_iter=5).fit(wrap(X), Y), "a")) == 5
    with pytest.raises(ValueError, match="the data changed"):
        search.fit(wrap(X + 1), Y)


def test_finished_rounds_survive_ctrl_c():
    def impatient(estimator, X, y):
        if len(FITS) == 21:
            raise KeyboardInterrupt
        return estimator.score(X, y)

    FITS.clear()
    search = bowl_search(scoring=impatient, warm_start=True)
    with pytest.raises(KeyboardInterrupt):
        search.fit(X, Y)
    resumed = path(search.fit(X, Y))
    assert FITS[21:23] != FITS[:2]
    assert len(FITS) < 21 + 2 * 20
    assert resumed == path(bowl_search().fit(X, Y))


def test_a_clone_or_a_cold_fit_starts_anew():
    search = bowl_search(n_iter=5, warm_start=True, refit=False).fit(X, Y)
    FITS.clear()
    clone(search).fit(X, Y)
    search.set_params(warm_start=False).fit(X + 1, Y)
    assert len(FITS) == 2 * 2 * 5


@pytest.mark.parametrize(
    "make",
    [
        lambda k: stats.rv_discrete(values=([k, 2 * k, 3 * k], [0.5, 0.25, 0.25]))(),
        lambda k: Quantile(stats.uniform(0, k).ppf, stats.uniform(0, k).cdf),
    ],
)
def test_distributions_are_compared_by_their_values(make):
    search = bowl_search({"a": make(1)}, n_iter=1, warm_start=True).fit(X, Y)
    search.set_params(param_distributions={"a": make(1)}, n_iter=2).fit(X, Y)
    with pytest.raises(ValueError, match="the search space changed"):
        search.set_params(param_distributions={"a": make(10)}, n_iter=3).fit(X, Y)


class NoDeep:
    def get_params(self):
        return {}


class Touchy:
    def __getattr__(self, name):
        raise AttributeError(name) if name.startswith("__") or name == "shape" else KeyError(name)


class NoRepr:
    def __repr__(self):
        raise RuntimeError


class OddShape:
    shape = (3,)
    iloc = None


def endless_list():
    items = []
    items += [items, items]
    return items


class TakesExtra(Bowl):
    def fit(self, X, y=None, extra=None):
        return super().fit(X, y)


@pytest.mark.parametrize("make", [NoDeep, Touchy, NoRepr, OddShape, lambda: {1: endless_list()}])
def test_no_metadata_is_too_odd_to_compare(make):
    search = bowl_search(estimator=TakesExtra(), n_iter=1).fit(X, Y, extra=make())
    search.set_params(n_iter=2, warm_start=True).fit(X, Y, extra=make())
    assert len(tried(search, "a")) == 2
    with pytest.raises(ValueError, match="the data changed"):
        search.fit(X + 1, Y, extra=make())


def test_a_shallow_copy_and_the_users_use_of_an_engine_disturb_nothing():
    search = bowl_search(n_iter=3, warm_start=True).fit(X, Y)
    twin = copy.copy(search)
    assert search.engines_[0].ask() is not None
    expected = path(bowl_search(n_iter=9).fit(X, Y))
    assert path(search.set_params(n_iter=9).fit(X, Y)) == expected
    assert path(twin.set_params(n_iter=9).fit(X, Y)) == expected


@pytest.mark.parametrize("method", ["ask", "tell"])
def test_ctrl_c_between_an_engine_and_the_results_loses_no_candidate(method, monkeypatch):
    real, calls = getattr(Direct, method), []

    def interrupted(*args, **options):
        calls.append(real(*args, **options))
        if len(calls) == 5:
            raise KeyboardInterrupt
        return calls[-1]

    expected = sorted(tried(bowl_search(n_iter=9).fit(X, Y), "a"))
    monkeypatch.setattr(Direct, method, interrupted)
    search = bowl_search(n_iter=9, warm_start=True)
    with pytest.raises(KeyboardInterrupt):
        search.fit(X, Y)
    assert sorted(tried(search.fit(X, Y), "a")) == expected
