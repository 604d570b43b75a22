"""parallel="eager", batch_size="auto", and the warning about idle workers."""

import itertools
import threading
import time
import warnings

import joblib
import numpy as np
import pytest

from direct_sampler import Float
from tests.integrations.sklearn.toys import FITS, SQUARE, Bowl, X, Y, bowl_search, path, tried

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


def test_uneven_fits_count_as_idle_time_although_the_rounds_are_full():
    def slow_first_fold(estimator, X, y):
        time.sleep(0.6 * (X[0, 0] == 0))
        return 0.0

    search = bowl_search(variant="guided", n_iter=2, cv=4, n_jobs=4, scoring=slow_first_fold)
    with pytest.warns(UserWarning, match="of 4 workers are busy"):
        search.fit(X, Y)


@pytest.mark.parametrize("space", [SQUARE, THREE_SPACES, [{"a": [a]} for a in range(30)]])
@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL"])
def test_eager_goes_on_while_one_fit_waits_for_all_the_others(variant, space):
    tickets, others_are_done = itertools.count(), threading.Event()

    def scorer(estimator, X, y):
        if (ticket := next(tickets)) == 2 * 12 - 1:
            others_are_done.set()
        assert ticket or others_are_done.wait(30)
        return estimator.score(X)

    options = {"scoring": scorer, "error_score": "raise", "initial_params": [{"a": 0.5, "b": 0.5}]}
    search = bowl_search(space, variant=variant, n_iter=12, n_jobs=3, parallel="eager", **options)
    params, _, scores = path(search.fit(X, Y))
    assert len(set(map(str, params))) == len(params) == 12
    assert scores == [Bowl(**candidate).score(X) for candidate in params]


@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL"])
def test_eager_with_one_worker_is_strict_and_with_many_covers_a_small_space(variant):
    options = {"variant": variant, "n_iter": 9}
    eager = bowl_search(parallel="eager", **options)
    assert path(eager.fit(X, Y)) == path(bowl_search(**options).fit(X, Y))
    eager.set_params(param_distributions={"a": range(7)}, n_jobs=32).fit(X, Y)
    assert (sorted(tried(eager, "a")), eager.stop_reason_) == (list(range(7)), "exhausted")


@pytest.mark.parametrize(
    ("option", "reason"),
    [({"max_time": 1e-9}, "max_time"), ({"n_iter_no_change": 2, "tol": 9}, "n_iter_no_change")],
)
def test_eager_stops_early_too(option, reason):
    search = bowl_search(parallel="eager", variant="guided", n_jobs=4, **option).fit(X, Y)
    assert (search.stop_reason_, len(tried(search, "a")) < 20) == (reason, True)


def test_pre_dispatch_limits_the_fits_that_are_out():
    lock = threading.Lock()

    def alone(estimator, X, y):
        assert lock.acquire(blocking=False)
        time.sleep(0.002)
        lock.release()
        return 1.0

    options = {"scoring": alone, "error_score": "raise", "parallel": "eager", "n_iter": 4}
    assert bowl_search(n_jobs=4, pre_dispatch="n_jobs/4", **options).fit(X, Y).best_score_ == 1


class OlderBackend(joblib.parallel.ThreadingBackend):
    """Like those of other packages, it gives results only when they are fetched."""

    supports_retrieve_callback = False

    def submit(self, func, callback=None):
        return self._get_pool().apply_async(func, callback=callback)

    apply_async = submit


def test_a_backend_without_callbacks_gives_results_and_errors():
    with joblib.parallel_config(OlderBackend(), n_jobs=2):
        search = bowl_search(n_iter=5).fit(X, Y)
        with pytest.raises(ArithmeticError, match="broken"):
            bowl_search(estimator=Bowl(broken=(0, 1)), error_score="raise").fit(X, Y)
    assert path(search) == path(bowl_search(n_iter=5).fit(X, Y))


def test_threads_cannot_have_a_time_limit():
    FITS.clear()
    with pytest.raises(ValueError, match=r"fit_timeout cannot end a fit on .*ThreadingBackend"):
        bowl_search(n_jobs=2, fit_timeout=9).fit(X, Y)
    assert not FITS
