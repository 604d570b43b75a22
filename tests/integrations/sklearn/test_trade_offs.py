"""search_metric as a list."""

import pickle

import numpy as np
import pytest
from sklearn.exceptions import FitFailedWarning

from direct_sampler import Float
from tests.integrations.sklearn.toys import FITS, SQUARE, Bowl, X, Y, bowl_search, path, tried


def high(estimator, X, y):
    return estimator.a - (estimator.b - 0.7) ** 2 + estimator.bonus


def low(estimator, X, y):
    return 1000 * (-estimator.a - (estimator.b - 0.7) ** 2 + estimator.bonus)


def flat(estimator, X, y):
    return 0.0


SCORING = {"high": high, "low": low, "flat": flat}


def all_three(estimator, X, y):
    return {name: scorer(estimator, X, y) for name, scorer in SCORING.items()}


def trade_off(space=SQUARE, **options):
    defaults = {"variant": "guided", "scoring": SCORING, "refit": False, "n_iter": 12}
    return bowl_search(space, **{**defaults, "search_metric": ["high", "low"], **options})


def undominated(search):
    rows = np.transpose([search.cv_results_[f"mean_test_{m}"] for m in search.search_metric])
    return [i for i, r in enumerate(rows) if not ((rows >= r).all(1) & (rows > r).any(1)).any()]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scoring", [SCORING, all_three])
@pytest.mark.parametrize("names", [["high", "low"], ("low", "flat", "high"), ["low"]])
def test_the_front_is_the_undominated_rows(scoring, names):
    search = trade_off(scoring=scoring, search_metric=names).fit(X, Y)
    assert search.pareto_indices_.tolist() == undominated(search)
    assert 0 < len(search.pareto_indices_) < 12
    assert search.engines_[0].directions == ("maximize",) * len(names)


def test_the_search_moves_along_the_front():
    search = trade_off(n_iter=25).fit(X, Y)
    late = np.array([tried(search, name)[15:] for name in "ab"])
    assert np.ptp(late[0]) > 0.5
    assert np.median(np.abs(late[1] - 0.7)) < 0.15  # Random points have about 0.25.


def test_refit_names_a_metric_or_picks_from_the_front():
    search = trade_off(refit="low").fit(X, Y)
    assert search.best_score_ == search.cv_results_["mean_test_low"].max()
    search.set_params(refit=lambda results: np.flatnonzero(results["pareto_optimal"])[-1]).fit(X, Y)
    assert search.best_index_ == search.pareto_indices_[-1]
    assert search.best_estimator_.a == search.best_params_["a"]
    assert not hasattr(search, "best_score_")


def test_of_tied_candidates_refit_takes_an_undominated_one():
    search = trade_off(search_metric=["flat", "high"], refit="flat", n_iter=6).fit(X, Y)
    assert search.pareto_indices_.tolist() == [search.best_index_] != [0]


@pytest.mark.parametrize("scoring", [SCORING, all_three])
def test_failed_candidates_are_not_on_the_front(scoring):
    search = trade_off(estimator=Bowl(broken=(0.4, 0.6)), scoring=scoring, error_score=1e9)
    with pytest.warns(FitFailedWarning):
        search.fit(X, Y)
    assert len(search.pareto_indices_)
    assert not any(0.4 <= tried(search, "a")[row] <= 0.6 for row in search.pareto_indices_)


def test_with_several_dicts_initial_params_and_a_warm_start():
    spaces = [{"a": Float(0, 1), "bonus": [0]}, {"b": Float(0, 1), "bonus": [5]}]
    options = {"initial_params": [{"a": 0.3}, {"bonus": 5, "a": 9}], "n_iter": 17}
    whole = trade_off(spaces, **options).fit(X, Y)
    assert whole.pareto_indices_.tolist() == undominated(whole)
    assert 1 in whole.pareto_indices_
    assert len(tried(whole, "b")) >= 9
    search = trade_off(spaces, warm_start=True, **options).set_params(n_iter=7).fit(X, Y)
    search = pickle.loads(pickle.dumps(search)).set_params(n_iter=17).fit(X, Y)
    assert search.cv_results_["params"] == whole.cv_results_["params"]
    with pytest.raises(ValueError, match="the metric to optimise changed"):
        search.set_params(search_metric=["high", "flat"]).fit(X, Y)


@pytest.mark.parametrize(("tol", "reason"), [(0, "n_iter"), (1e4, "n_iter_no_change")])
def test_a_growing_front_is_no_plateau(tol, reason, capsys):
    search = trade_off({"a": Float(0, 1)}, n_iter_no_change=1, tol=tol, n_iter=6, progress=True)
    assert search.fit(X, Y).stop_reason_ == reason
    assert f"front={len(search.pareto_indices_)}" in capsys.readouterr().err


def test_a_later_fit_for_one_metric_has_no_front():
    search = trade_off(n_iter=2).fit(X, Y)
    search.set_params(search_metric=None, scoring=None).fit(X, Y)
    assert not hasattr(search, "pareto_indices_")
    assert len(path(search)[0]) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "1-DTC-GL"}, '"guided"'),
        ({"search_metric": []}, "list of different names"),
        ({"search_metric": ["low", "low"]}, "list of different names"),
        ({"search_metric": ["low", high]}, "list of different names"),
        ({"search_metric": ["low", "typo"]}, "'typo' is not among"),
        ({"search_metric": ["low", "typo"], "scoring": all_three}, "'typo' is not among"),
        ({"scoring": None}, "is a single one"),
        ({"scoring": high}, "is a single one"),
        ({"refit": True}, "refit must be set to a scorer key"),
    ],
)
def test_mistakes_show_early(options, message):
    FITS.clear()
    with pytest.raises(ValueError, match=message):
        trade_off(**options).fit(X, Y)
    assert len(FITS) <= 2


def test_a_metric_that_the_scorer_does_not_name_warns():
    with pytest.warns(UserWarning, match="search_metric has no effect"):
        trade_off(scoring=high, search_metric="high", n_iter=1).fit(X, Y)
