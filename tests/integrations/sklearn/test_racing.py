"""racing=True: hopeless candidates are dropped, and the table says so."""

import pickle
import threading
import time

import joblib
import numpy as np
import pytest
from scipy.stats import loguniform
from sklearn.datasets import load_wine
from sklearn.model_selection import GroupKFold, RepeatedStratifiedKFold, TimeSeriesSplit
from sklearn.svm import SVC

from direct_sampler import Direct, DirectSearchCV
from tests.integrations.sklearn.toys import FITS, SQUARE, Bowl, X, Y, bowl_search, noisy, table


def racing_search(space=SQUARE, estimator=None, **options):
    options = {"variant": "guided", "cv": 5, "scoring": noisy, "racing": True, **options}
    return bowl_search(space, estimator, **{"refit": False, **options})


def assert_is_honest(search, metric="score"):
    results, n_folds = search.cv_results_, search.n_splits_
    splits = np.column_stack([results[f"split{fold}_test_{metric}"] for fold in range(n_folds)])
    n_run, ranks = results["n_splits_run"], results[f"rank_test_{metric}"]
    is_dropped = n_run < n_folds
    assert is_dropped.any()
    assert np.isnan(splits[np.arange(n_folds) >= n_run[:, None]]).all()
    assert np.isnan(results[f"mean_test_{metric}"][is_dropped]).all()
    assert ranks[is_dropped].min() > ranks[~is_dropped].max()
    assert n_run[search.best_index_] == n_folds
    assert np.isfinite(results["mean_fit_time"]).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL"])
def test_it_saves_fits_and_the_table_counts_them(variant):
    FITS.clear()
    search = racing_search(variant=variant, return_train_score=True).fit(X, Y)
    assert_is_honest(search)
    assert len(FITS) == search.cv_results_["n_splits_run"].sum() < 70
    assert search.engines_[0].best.params == search.best_params_
    states = [trial["state"] for trial in search.engines_[0].trials()]
    assert states.count("pruned") == (search.cv_results_["n_splits_run"] < 5).sum()


def test_the_engine_is_told_each_fold(monkeypatch):
    real, told = Direct.tell, []

    def spy(engine, candidate, **report):
        told.append(report)
        real(engine, candidate, **report)

    monkeypatch.setattr(Direct, "tell", spy)
    results = racing_search(n_iter=8).fit(X, Y).cv_results_
    assert [report["intermediate"] for report in told] == [
        {fold: results[f"split{fold}_test_score"][row] for fold in range(n_run)}
        for row, n_run in enumerate(results["n_splits_run"])
    ]


@pytest.mark.parametrize(
    "cv",
    [RepeatedStratifiedKFold(n_splits=3, n_repeats=2), GroupKFold(4), TimeSeriesSplit(4)],
    ids=type,
)
@pytest.mark.filterwarnings("ignore:The groups parameter is ignored")
def test_real_fits_with_other_splitters(cv):
    features, labels = load_wine(return_X_y=True)
    order = np.random.RandomState(0).permutation(len(labels))
    space = {"C": loguniform(1e-2, 1e3), "gamma": loguniform(1e-7, 1)}
    search = DirectSearchCV(SVC(), space, n_iter=10, cv=cv, racing=True)
    assert_is_honest(search.fit(features[order], labels[order], groups=order % 7))


def uneven(estimator, X, y):
    time.sleep(np.random.default_rng().uniform(0, 0.002))
    return noisy(estimator, X, y)


@pytest.mark.filterwarnings("ignore:Only .* workers")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"batch_size": 4},
        {"variant": "N-DTC-GL"},
        {"space": [{"a": [a / 20]} for a in range(20)]},
    ],
    ids=str,
)
def test_any_number_of_workers_gives_the_same_table(options):
    expected = table(racing_search(n_iter=14, **options).fit(X, Y))
    with joblib.parallel_config("threading"):
        for n_jobs in (2, 7):
            search = racing_search(n_iter=14, scoring=uneven, n_jobs=n_jobs, **options)
            assert table(search.fit(X, Y)) == expected


def test_free_workers_run_folds_ahead_of_the_decision():
    barrier = threading.Barrier(5, timeout=30)

    def meet(estimator, X, y):
        barrier.wait()
        return 0.0

    with joblib.parallel_config("threading"):
        search = racing_search(n_iter=3, n_jobs=5, scoring=meet, error_score="raise").fit(X, Y)
    assert search.cv_results_["n_splits_run"].tolist() == [5, 5, 5]


@pytest.mark.filterwarnings("ignore:Only .* workers")
@pytest.mark.parametrize("n_jobs", [1, 5])
def test_an_error_is_raised_only_from_a_fold_that_counts(n_jobs):
    def scorer(estimator, X, y):
        if X[0, 0] > 0 and estimator.a == raises_at:
            raise ZeroDivisionError
        time.sleep(0.02 * (X[0, 0] == 0))  # The errors come in first.
        return noisy(estimator, X, y)

    space = [{"a": [a]} for a in (0.2, 0.21, 0.22, 9)]
    search = racing_search(space, scoring=scorer, error_score="raise", n_jobs=n_jobs)
    with joblib.parallel_config("threading"):
        raises_at = 9
        assert search.fit(X, Y).cv_results_["n_splits_run"][-1] == 1
        raises_at = 0.2
        with pytest.raises(ZeroDivisionError):
            search.fit(X, Y)


@pytest.mark.filterwarnings("ignore:One or more")
def test_the_only_candidate_that_succeeds_on_every_fold_is_not_dropped():
    def scorer(estimator, X, y):
        return np.nan if X[0, 0] == 0 and estimator.a < 9 else noisy(estimator, X, y)

    search = racing_search([{"a": [a]} for a in (0.2, 0.21, 0.22, 9)], scoring=scorer)
    assert search.fit(X, Y).best_params_ == {"a": 9}


def test_an_eager_search_races_too():
    with joblib.parallel_config("threading"):
        search = racing_search(n_jobs=3, parallel="eager", scoring=uneven).fit(X, Y)
    assert_is_honest(search)
    assert len(search.cv_results_["params"]) == 20


def test_warm_steps_equal_one_run_and_racing_may_be_switched_off():
    search = racing_search(warm_start=True)
    for n_iter in (3, 8, 13):
        search = pickle.loads(pickle.dumps(search)).set_params(n_iter=n_iter).fit(X, Y)
    assert table(search) == table(racing_search(n_iter=13).fit(X, Y))
    search.set_params(racing=False, n_iter=17).fit(X, Y)
    assert_is_honest(search)
    assert search.cv_results_["n_splits_run"][13:].tolist() == [5] * 4


def test_with_one_split_it_does_nothing():
    cv = [(np.arange(10), np.arange(10, 20))]
    plain = table(racing_search(cv=cv, racing=False).fit(X, Y))
    assert table(racing_search(cv=cv).fit(X, Y)) == plain | {"n_splits_run": str([1] * 20)}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
@pytest.mark.parametrize("error_score", [np.nan, 0])
def test_a_failing_candidate_is_dropped_at_once_unless_none_has_succeeded(error_score):
    options = {"variant": "1-DTC-GL", "error_score": error_score}
    search = racing_search(estimator=Bowl(broken=(0.4, 1)), **options).fit(X, Y)
    results = search.cv_results_
    n_run = results["n_splits_run"][results["param_a"] >= 0.4]
    assert (n_run[0], n_run[-1]) == (5, 1)
    assert_is_honest(search)


@pytest.mark.filterwarnings("ignore:No candidate has a finite")
def test_a_fold_that_fails_for_all_drops_nobody_by_itself():
    def bad_first_fold(estimator, X, y):
        return np.nan if X[0, 0] == 0 else noisy(estimator, X, y)

    search = racing_search(scoring=bad_first_fold).fit(X, Y)
    assert_is_honest(search)
    assert search.cv_results_["n_splits_run"].min() == 2
    assert Bowl(**search.best_params_).score(X) > -0.02


def test_several_metrics_race_on_the_one_to_optimise():
    scoring = {"main": noisy, "other": lambda estimator, X, y: -noisy(estimator, X, y)}
    search = racing_search(scoring=scoring, search_metric="main", refit="other").fit(X, Y)
    assert_is_honest(search, "other")
    n_run = racing_search().fit(X, Y).cv_results_["n_splits_run"]
    assert search.cv_results_["n_splits_run"].tolist() == n_run.tolist()
    with pytest.raises(ValueError, match="racing compares candidates by one metric"):
        search.set_params(search_metric=["main", "other"]).fit(X, Y)


def test_a_refit_function_chooses_among_complete_candidates():
    search = racing_search(refit=lambda results: np.argmax(results["mean_test_score"])).fit(X, Y)
    assert search.best_index_ == np.nanargmax(search.cv_results_["mean_test_score"])
    assert search.best_estimator_.a == search.best_params_["a"]
