"""Budgets, order, folds and failures."""

import itertools
import threading
import warnings
from types import SimpleNamespace

import joblib
import numpy as np
import pytest
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import KFold, ShuffleSplit

from direct_sampler import VARIANTS, Direct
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


@pytest.mark.parametrize("variant", [*VARIANTS, "guided"])
def test_exactly_n_iter_candidates_and_they_are_the_engines(variant):
    FITS.clear()
    search = bowl_search(variant=variant, n_iter=14, refit=False).fit(X, Y)
    assert len(FITS) == 14 * 2

    engine, expected, rounds = Direct(SQUARE, variant, direction="maximize"), [], []
    for number in range(14):
        for candidate in engine.ask_batch():
            engine.tell(candidate, Bowl(**candidate.params).score(X))
            expected.append(candidate.params)
            rounds.append(number)
        if len(expected) >= 14:
            break
    assert path(search)[:2] == (expected[:14], rounds[:14])
    assert search.engines_[0].best.params == search.best_params_


@pytest.mark.parametrize("variant", [*VARIANTS, "guided"])
def test_a_small_space_ends_early(variant):
    search = bowl_search({"a": [0, 1, 2, 3], "label": list("xyz")}, n_iter=100, variant=variant)
    search.fit(X, Y)
    pairs = zip(tried(search, "a"), tried(search, "label"), strict=True)
    assert sorted(pairs) == list(itertools.product(range(4), "xyz"))


@pytest.mark.parametrize("variant", ["N-DTC-GL", "guided"])
def test_n_jobs_changes_nothing(variant):
    serial = bowl_search(variant=variant, random_state=0).fit(X, Y)
    parallel = bowl_search(variant=variant, random_state=0, n_jobs=2).fit(X, Y)
    assert path(parallel) == path(serial)


def test_a_rounds_candidates_and_folds_run_at_the_same_time():
    barrier = threading.Barrier(4, timeout=30)

    def meet(estimator, X, y):
        barrier.wait()
        return 0.0

    # The first round has one candidate from each sub-space.
    search = bowl_search([{"a": [1]}, {"a": [2]}], scoring=meet, n_jobs=4, error_score="raise")
    with joblib.parallel_config("threading"):
        assert search.fit(X, Y).cv_results_["round"].tolist() == [0, 0]


def test_batch_size_widens_guided_rounds():
    rounds = bowl_search(variant="guided", batch_size=4, n_iter=30).fit(X, Y).cv_results_["round"]
    assert np.bincount(rounds)[-2] == 4


@pytest.mark.parametrize(
    "make_cv",
    [
        lambda: ShuffleSplit(3),
        lambda: KFold(3, shuffle=True, random_state=np.random.RandomState(0)),
        lambda: ShuffleSplit(3).split(X),
        lambda: ShuffleSplit(1),
        lambda: [(np.arange(10), np.arange(10, 20))],
    ],
)
def test_all_candidates_see_the_same_folds(make_cv):
    search = bowl_search(cv=make_cv(), scoring=first_test_row).fit(X, Y)
    assert search.cv_results_["round"][-1] > 2
    for fold in range(search.n_splits_):
        assert len(set(search.cv_results_[f"split{fold}_test_score"])) == 1


def test_a_used_up_generator_is_named():
    search = bowl_search(cv=KFold(2).split(X)).fit(X, Y)
    with pytest.raises(ValueError, match="generator is used up"):
        search.fit(X, Y)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
@pytest.mark.parametrize("error_score", [np.nan, -9])
def test_failed_rounds_keep_their_rows_and_warn_once(variant, error_score):
    search = bowl_search(
        estimator=Bowl(broken=(0.4, 1)), n_iter=40, variant=variant, error_score=error_score
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        search.fit(X, Y)
    failed = np.array(tried(search, "a")) >= 0.4
    assert failed[0]
    np.testing.assert_equal(search.cv_results_["mean_test_score"][failed], error_score)
    assert search.best_score_ > -0.01
    assert [warning.category for warning in caught] == [FitFailedWarning]
    assert f"{2 * failed.sum()} fits failed out of a total of 80" in str(caught[0].message)
    assert "a is broken" in str(caught[0].message)


def test_a_flattering_error_score_does_not_steer_the_search():
    with pytest.warns(FitFailedWarning):
        searches = [
            bowl_search(estimator=Bowl(broken=(0.4, 1)), error_score=score, refit=False).fit(X, Y)
            for score in (0, -9)
        ]
    assert tried(searches[0], "a") == tried(searches[1], "a")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"space": {"typo": [1, 2]}}, ValueError, "Invalid parameter 'typo'"),
        ({"estimator": Bowl(broken=(0, 1))}, ValueError, "(?s)All the 40 fits failed.*is broken"),
        ({"estimator": Bowl(broken=(0, 0.5)), "error_score": "raise"}, ArithmeticError, "broken"),
        ({"variant": "best"}, ValueError, "1-DTC-GL.*'best'"),
        ({"n_iter": 0}, ValueError, "'n_iter'.*Got 0"),
        ({"batch_size": 0}, ValueError, "'batch_size'.*Got 0"),
        ({"batch_size": "wide"}, ValueError, "'batch_size'.*'auto'.*Got 'wide'"),
        ({"batch_size": 4}, ValueError, "needs variant 'guided'"),
        ({"n_iter_no_change": 0}, ValueError, "'n_iter_no_change'.*Got 0"),
        ({"tol": np.nan}, ValueError, "'tol'.*Got nan"),
        ({"initial_params": {"a": 1}}, ValueError, "list with one dict per candidate"),
        ({"initial_params": [{1: 1}]}, ValueError, "names in initial_params"),
        ({"initial_params": [{"typo": 1}]}, ValueError, "Invalid parameter 'typo'"),
        ({"max_time": -1}, ValueError, "'max_time'.*Got -1"),
        ({"param_grid": SQUARE}, ValueError, "either"),
    ],
)
def test_what_still_raises(options, error, message):
    search = bowl_search(**options)
    with pytest.raises(error, match=message):
        search.fit(X, Y)
    assert not [name for name in vars(search) if name.endswith("_")]


def test_max_time_stops_inside_a_round_and_a_warm_start_goes_on(monkeypatch):
    FITS.clear()
    clock = SimpleNamespace(monotonic=lambda: len(FITS))  # Each fit takes one second.
    monkeypatch.setattr("direct_sklearn._stopping.time", clock)
    search = bowl_search(variant="N-DTC-IO", max_time=5, warm_start=True).fit(X, Y)
    assert search.cv_results_["round"].tolist() == [0, 1, 1]
    assert search.best_estimator_.fitted_
    assert search.stop_reason_ == "max_time"
    search.set_params(max_time=None).fit(X, Y)
    assert path(search) == path(bowl_search(variant="N-DTC-IO").fit(X, Y))


def test_the_shortest_max_time_still_gives_a_result():
    assert len(tried(bowl_search(max_time=1e-9).fit(X, Y), "a")) == 1


def test_output_is_off_unless_asked_for(capsys):
    bowl_search().fit(X, Y)
    assert capsys.readouterr() == ("", "")
    bowl_search(progress=True, verbose=10).fit(X, Y)
    out, err = capsys.readouterr()
    assert out.count("Fitting 2 folds") == 1
    assert "[CV 2/2; 20/20] END" in out
    assert "20/20" in err
    assert "best=" in err


def cannot_score_large_a(estimator, X, y=None):
    if estimator.a > 0.6:
        raise ArithmeticError("a is too large")
    return estimator.score(X)


@pytest.mark.filterwarnings("ignore:Scoring failed")
@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.parametrize("scoring", [cannot_score_large_a, {"only": cannot_score_large_a}])
def test_the_error_score_of_a_failed_scorer_does_not_steer(scoring, n_jobs):
    def candidates(error_score):
        search = bowl_search(scoring=scoring, error_score=error_score, n_jobs=n_jobs, refit=False)
        return search.fit(X, Y).cv_results_["params"]

    assert candidates(error_score=0) == candidates(error_score=-100)
