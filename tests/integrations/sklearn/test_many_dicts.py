"""A list of more dicts than the budget can try."""

import itertools
import pickle

import numpy as np
import pytest

from direct_sampler import Float
from tests.integrations.sklearn.toys import Bowl, X, Y, bowl_search, path, tried

STEPS = np.linspace(0, 1, 11).tolist()
GRID = [{"a": [a], "b": [b]} for a, b in itertools.product(STEPS, STEPS)]


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_list_is_searched_across_and_towards_good_scores(variant, order):
    search = bowl_search(GRID[::order], variant=variant, n_iter=15).fit(X, Y)
    assert len(set(map(str, path(search)[0]))) == 15
    assert min(np.ptp(tried(search, "a")), np.ptp(tried(search, "b"))) > 0.7
    scores = [Bowl(a, b).score(X) for a, b in itertools.product(STEPS, STEPS)]
    assert np.median(path(search)[2][-5:]) > np.median(scores)
    assert search.best_score_ > -0.021


def test_each_kind_of_dict_gets_a_turn():
    spaces = [{"label": [kind], "a": Float(i, i + 1)} for kind in "xyz" for i in range(9)]
    search = bowl_search([*spaces, {"b": [1]}], n_iter=6, scoring=lambda *_: 0.0).fit(X, Y)
    assert (set(tried(search, "label")), tried(search, "b")) == (set("xyz"), [1])


@pytest.mark.parametrize("batch_size", [1, 3])
def test_warm_steps_equal_one_run(batch_size):
    options = {"variant": "guided", "batch_size": batch_size, "initial_params": [{}]}
    search = bowl_search(GRID[::3], warm_start=True, **options)
    for n_iter in (2, 6, 11):
        search = pickle.loads(pickle.dumps(search)).set_params(n_iter=n_iter).fit(X, Y)
    assert path(search) == path(bowl_search(GRID[::3], n_iter=11, **options).fit(X, Y))
    search.set_params(n_iter=99).fit(X, Y)
    assert (len(path(search)[0]), search.stop_reason_) == (len(GRID[::3]), "exhausted")


def test_a_time_limit_does_not_favour_the_front_either():
    search = bowl_search(GRID, n_iter=1000, max_time=1e-9).fit(X, Y)
    assert path(search)[0] == [{"a": 0.5, "b": 0.5}]


def test_a_list_that_fits_the_budget_keeps_its_order():
    assert tried(bowl_search([{"a": [a]} for a in STEPS], n_iter=11).fit(X, Y), "a") == STEPS
