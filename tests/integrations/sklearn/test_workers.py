"""batch_size="auto", and the warning about idle workers."""

import warnings

import joblib
import numpy as np
import pytest

from direct_sampler import Float
from tests.integrations.sklearn.toys import SQUARE, X, Y, bowl_search, path

THREE_SPACES = [SQUARE, {"a": Float(1, 2)}, {"b": [3, 4]}]


@pytest.fixture(autouse=True)
def threads():
    with joblib.parallel_config("threading"):
        yield


def widths(search):
    return np.bincount(search.cv_results_["round"]).tolist()


@pytest.mark.parametrize(
    ("n_jobs", "cv", "width"), [(32, 3, 10), (8, 2, 4), (8, 5, 3), (2, 5, 1), (None, 2, 1)]
)
def test_auto_takes_the_narrowest_round_that_fills_the_workers(n_jobs, cv, width):
    search = bowl_search(variant="guided", batch_size="auto", n_jobs=n_jobs, cv=cv)
    assert widths(search.set_params(n_iter=2 * width).fit(X, Y)) == [width, width]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("space", [SQUARE, THREE_SPACES])
@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL", "N-DTC-IO"])
def test_auto_fills_every_round_and_warm_steps_equal_one_run(variant, space):
    options = {"variant": variant, "batch_size": "auto", "n_jobs": 10}
    whole = bowl_search(space, **options).fit(X, Y)
    assert {width % 5 for width in widths(whole)} == {0}
    assert len(set(map(str, path(whole)[0]))) == 20
    assert {engine.parallel for engine in whole.engines_} == {"strict"}
    search = bowl_search(space, n_iter=7, warm_start=True, **options).fit(X, Y)
    assert path(search.set_params(n_iter=20).fit(X, Y)) == path(whole)


def test_auto_ends_with_a_small_space():
    search = bowl_search({"a": range(7)}, variant="guided", batch_size="auto", n_jobs=10).fit(X, Y)
    assert (widths(search), search.stop_reason_) == ([5, 2], "exhausted")


def test_a_warm_start_may_switch_to_auto_and_change_the_workers():
    search = bowl_search(variant="guided", batch_size=2, n_iter=2, warm_start=True).fit(X, Y)
    search.set_params(batch_size="auto", n_jobs=8, n_iter=6).fit(X, Y)
    with joblib.parallel_config(n_jobs=12):
        search.set_params(n_jobs=None, n_iter=12).fit(X, Y)
    assert widths(search) == [2, 4, 6]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "Only 2 of 16 workers"),
        ({"batch_size": 2}, "Only 4 of 16 workers"),
        ({"space": THREE_SPACES}, "of 16 workers"),
        ({"variant": "1-DTC-GL"}, "of 16 workers"),
        ({"n_jobs": 4, "cv": 5}, "Only 2.5 of 4 workers"),
        ({"batch_size": 6, "n_iter": 13, "initial_params": [{}]}, None),
        ({"n_jobs": 4, "cv": 3}, None),
        ({"n_jobs": 2, "cv": 5}, None),
        ({"parallel": "eager"}, None),
        ({"n_iter": 1}, None),
        ({"space": {"a": [1]}}, None),
    ],
)
def test_one_warning_if_over_a_quarter_of_the_workers_are_idle(options, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        bowl_search(**{"variant": "guided", "n_iter": 6, "n_jobs": 16, **options}).fit(X, Y)
    assert len(caught) == bool(expected)
    if expected:
        assert expected in str(caught[0].message)
        assert 'batch_size="auto"' in str(caught[0].message)
        assert 'parallel="eager"' in str(caught[0].message)
        assert caught[0].filename == __file__


def test_batch_size_is_the_width_of_the_whole_round():
    search = bowl_search(THREE_SPACES, variant="guided", batch_size=4, n_iter=12).fit(X, Y)
    assert widths(search) == [4, 4, 4]
