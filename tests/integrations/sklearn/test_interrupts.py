"""Nothing finished is hidden, whenever and however a search is cut short."""

import pickle
import sys
import threading

import joblib
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold

from direct_sampler import Float
from tests.integrations.sklearn.toys import (
    FITS,
    SQUARE,
    Bowl,
    X,
    Y,
    bowl_search,
    noisy,
    table,
    tried,
)


def raising_at(n_fits, error):
    def scorer(estimator, X, y):
        if len(FITS) == n_fits:
            raise error
        return noisy(estimator, X, y)

    FITS.clear()
    return scorer


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("error", "reason"), [(KeyboardInterrupt, "interrupted"), (ZeroDivisionError, "error")]
)
def test_the_results_so_far_can_be_read_and_continued_on_unseeded_folds(error, reason):
    scoring, cv = raising_at(11, error), KFold(3, shuffle=True)
    search = bowl_search(scoring=scoring, cv=cv, n_iter=7, error_score="raise")
    with pytest.raises(error):
        search.fit(X, Y)
    assert (len(tried(search, "a")), search.stop_reason_) == (3, reason)
    assert search.best_score_ == search.cv_results_["mean_test_score"].max()
    assert search.best_params_ == search.engines_[0].best.params
    with pytest.raises(NotFittedError):
        search.score(X, Y)
    search = search.set_params(warm_start=True).fit(X, Y)
    assert len(FITS) == 7 * 3 + 1 + 1  # The broken fit, and the refit.


def test_an_estimator_of_an_earlier_fit_stays_only_while_it_is_the_best():
    for n_iter, is_kept in ((1, False), (12, True)):
        scoring = raising_at(2 * 13 + 2, KeyboardInterrupt)
        search = bowl_search({"a": Float(0, 1.2)}, n_iter=n_iter, scoring=scoring, warm_start=True)
        best = search.fit(X, Y).best_params_
        with pytest.raises(KeyboardInterrupt):
            search.set_params(n_iter=20).fit(X, Y)
        assert hasattr(search, "best_estimator_") == (search.best_params_ == best) == is_kept


def test_a_failed_refit_hides_nothing():
    class Small(Bowl):
        def fit(self, X, y=None):
            if len(X) == 20:
                raise MemoryError
            return self

    search = bowl_search(estimator=Small(), n_iter=3)
    with pytest.raises(MemoryError):
        search.fit(X, Y)
    assert search.best_params_ in search.cv_results_["params"]


def test_a_candidate_shows_although_an_earlier_one_still_runs():
    released = threading.Event()

    def scorer(estimator, X, y):
        if estimator.a == 0:
            released.wait(30)
        if estimator.a == 2:
            raise KeyboardInterrupt
        return 0.0

    search = bowl_search([{"a": [a]} for a in range(3)], scoring=scorer, n_jobs=3)
    with joblib.parallel_config("threading"), pytest.raises(KeyboardInterrupt):
        search.fit(X, Y)
    released.set()
    assert search.cv_results_["params"] == [search.best_params_] == [{"a": 1}]


class Pickler:
    """A callback that keeps a pickle of the search at the end of each task."""

    def __init__(self, folder):
        self.folder = folder

    def setup(self, estimator, context):
        pass

    teardown = on_fit_task_begin = setup

    def on_fit_task_end(self, estimator, context):
        name = f"{context.task_name} {context.parent and context.parent.task_id} {context.task_id}"
        (self.folder / name).write_bytes(pickle.dumps(estimator))


@pytest.mark.parametrize(
    ("backend", "n_jobs"),
    [("loky", 1), ("threading", 2), pytest.param("loky", 2, marks=pytest.mark.slow)],
)
def test_a_pickle_from_a_callback_goes_on_from_there(backend, n_jobs, tmp_path):
    pytest.importorskip("sklearn.callback")
    search = bowl_search(cv=KFold(2, shuffle=True), scoring=noisy, n_iter=5, refit=False)
    with joblib.parallel_config(backend, n_jobs=n_jobs):
        expected = table(search.set_callbacks(Pickler(tmp_path)).fit(X, Y))
    n_fits = set()
    for file in tmp_path.iterdir():
        FITS.clear()
        loaded = pickle.loads(file.read_bytes()).set_callbacks().set_params(warm_start=True)
        assert table(loaded.fit(X, Y)) == expected
        n_fits.add(len(FITS))
    assert n_fits >= {0, 4, 8}


def at_step(number, action):
    """A trace function that acts before that line of our package, counting from the first fit."""
    count = 0

    def trace(frame, event, _):
        nonlocal count
        if "direct_sklearn" not in frame.f_code.co_filename:
            return None
        count += event == "line" and bool(FITS)
        if count == number and event == "line":
            action()
        return trace

    return trace


def run_traced(search, trace):
    FITS.clear()
    before = sys.gettrace()
    sys.settrace(trace)
    try:
        search.fit(X, Y)
    finally:
        sys.settrace(before)


def late_fold(estimator, X, y):
    return float("nan") if X[0, 0] == 0 and estimator.a > 0.3 else noisy(estimator, X, y)


@pytest.mark.filterwarnings("ignore:One or more", "ignore:No candidate has")
@pytest.mark.parametrize("stride", [503, pytest.param(23, marks=pytest.mark.slow)])
@pytest.mark.parametrize("way", ["warm start", "checkpoint", "pickle"])
def test_a_signal_between_any_two_lines_loses_no_candidate(way, stride, tmp_path):
    options = {"racing": True, "cv": 3, "scoring": late_fold, "refit": False, "n_iter": 7}
    template = bowl_search([SQUARE, {"a": [0.1, 0.2]}], warm_start=True, **options)
    for step in range(1, 10_000, stride):
        search, pickles = clone(template), []
        if way == "checkpoint":
            search.set_params(checkpoint=tmp_path / str(step))

        def interrupt(search=search, pickles=pickles):
            pickles.append(pickle.dumps(search))
            raise KeyboardInterrupt

        try:
            run_traced(search, at_step(step, interrupt))
            break
        except KeyboardInterrupt:
            n_before = len(FITS)
        search = pickle.loads(pickles[0]) if way == "pickle" else search
        results = search.fit(X, Y).cv_results_
        assert len(set(map(str, results["params"]))) == 7, step
        assert len(FITS) <= results["n_splits_run"].sum() + 1, (step, n_before)
        assert sum(engine.n_evaluations for engine in search.engines_) == 7, step
    assert 1000 < step < 9000
