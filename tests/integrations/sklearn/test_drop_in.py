"""On a finite space the search must give what GridSearchCV gives."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import sparse
from sklearn.base import clone
from sklearn.cluster import KMeans
from sklearn.datasets import make_regression
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import make_scorer, mean_absolute_error
from sklearn.model_selection import GridSearchCV, GroupKFold, RandomizedSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.utils.estimator_checks import parametrize_with_checks

from direct_sampler import DirectSearchCV, Float
from tests.integrations.sklearn import toys

X, Y = make_regression(36, 3, noise=20, random_state=0)
WEIGHTS = np.linspace(0.1, 3, 36)
GROUPS = np.arange(36) % 4
GRID = {"alpha": [0.1, 3, 30], "fit_intercept": [True, False]}
METRICS = {"r2": "r2", "mae": "neg_mean_absolute_error"}


def two_metrics(estimator, X, y):
    return {"r2": estimator.score(X, y), "mae": -mean_absolute_error(y, estimator.predict(X))}


def worst_mae(results):
    return int(np.argmin(results["mean_test_mae"]))


def rows(search):
    results = search.cv_results_
    columns = [name for name in results if "_test_" in name or "_train_" in name]
    return {
        (repr(sorted(params.items())), name): results[name][index]
        for index, params in enumerate(results["params"])
        for name in columns
    }


def compare(estimator, grid, X=X, y=Y, metadata=None, **options):
    ours, theirs = (
        search(estimator, param_grid=grid, **{"cv": 2, **options}).fit(X, y, **metadata or {})
        for search in (DirectSearchCV, GridSearchCV)
    )
    assert rows(ours) == pytest.approx(rows(theirs))
    assert set(ours.cv_results_) == {*theirs.cv_results_, "round"}
    public = [
        {name for name in dir(s) if name[0] != "_" and hasattr(s, name)} for s in (ours, theirs)
    ]
    assert public[0] >= public[1]
    added = {name for name in public[0] - public[1] if name.endswith("_")}
    assert added == {"engines_", "stop_reason_"}
    for name in ("best_params_", "best_score_", "n_splits_", "multimetric_"):
        assert getattr(ours, name, None) == pytest.approx(getattr(theirs, name, None))
    if ours.refit:
        np.testing.assert_allclose(ours.predict(X), theirs.predict(X))
    return ours


def test_every_argument_of_the_two_searches_is_taken_with_its_default():
    ours = inspect.signature(DirectSearchCV).parameters
    for search in (GridSearchCV, RandomizedSearchCV):
        for name, theirs in inspect.signature(search).parameters.items():
            assert name in ours
            if name != "n_iter" and theirs.default is not theirs.empty:
                assert repr(ours[name].default) == repr(theirs.default)


@pytest.mark.parametrize("wrap", [np.array, np.ndarray.tolist, sparse.csr_array])
def test_input_types(wrap):
    compare(Ridge(), GRID, wrap(X), return_train_score=True)


def test_pandas():
    search = compare(Ridge(), GRID, pd.DataFrame(X, columns=list("abc")), pd.Series(Y))
    assert list(search.feature_names_in_) == list("abc")
    assert len(pd.DataFrame(search.cv_results_)) == 6


def test_precomputed_kernel_and_no_target():
    compare(SVR(kernel="precomputed"), {"C": [1, 10]}, X @ X.T)
    compare(KMeans(n_init=1, random_state=0), {"n_clusters": [2, 3]}, y=None)


def test_groups_and_sample_weight():
    compare(Ridge(), GRID, metadata={"groups": GROUPS, "sample_weight": WEIGHTS}, cv=GroupKFold(2))


@pytest.mark.parametrize("to_fit", [True, False])
def test_metadata_routing(to_fit):
    with sklearn.config_context(enable_metadata_routing=True):
        scorer = make_scorer(mean_absolute_error, greater_is_better=False)
        compare(
            Ridge().set_fit_request(sample_weight=to_fit),
            GRID,
            metadata={"groups": GROUPS, "sample_weight": WEIGHTS},
            cv=GroupKFold(2),
            scoring=scorer.set_score_request(sample_weight=True),
        )


@pytest.mark.filterwarnings("ignore:scoring has several metrics")
@pytest.mark.parametrize("scoring", [METRICS, two_metrics])
@pytest.mark.parametrize("refit", ["mae", False, worst_mae])
def test_several_metrics_with_each_kind_of_refit(scoring, refit):
    compare(Ridge(), GRID, scoring=scoring, refit=refit)


@pytest.mark.parametrize("refit", ["any text", False, lambda results: 0])
def test_one_metric_with_each_kind_of_refit(refit):
    compare(Ridge(), {"alpha": [2]}, scoring="r2", refit=refit)


def up(estimator, X, y):
    return estimator.a


def down(estimator, X, y):
    return -estimator.a


def up_and_down(estimator, X, y):
    return {"up": estimator.a, "down": -estimator.a}


@pytest.mark.parametrize("scoring", [{"up": up, "down": down}, up_and_down])
class TestMetricToOptimise:
    def best_a(self, **options):
        search = toys.bowl_search({"a": Float(0, 1)}, **options).fit(toys.X, toys.Y)
        return search.engines_[0].best.params["a"]

    @pytest.mark.filterwarnings("error")
    def test_named(self, scoring):
        assert self.best_a(scoring=scoring, refit="down") < 0.05
        assert self.best_a(scoring=scoring, refit=False, search_metric="down") < 0.05
        assert self.best_a(scoring=scoring, refit="down", search_metric="up") > 0.95

    def test_unnamed_is_the_first(self, scoring):
        with pytest.warns(UserWarning, match="first, 'up'.*search_metric") as caught:
            assert self.best_a(scoring=scoring, refit=False) > 0.95
        assert len(caught) == 1

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"refit": True}, "refit must be set to a scorer key"),
            ({"refit": False, "search_metric": "typo"}, r"'typo'.*\['up', 'down'\]"),
        ],
    )
    def test_errors_come_early(self, scoring, options, message):
        toys.FITS.clear()
        with pytest.raises(ValueError, match=message):
            self.best_a(scoring=scoring, **options)
        assert len(toys.FITS) <= 2

    def test_after_a_failed_first_round(self, scoring):
        estimator = toys.Bowl(broken=(0.4, 0.6))
        with pytest.warns(FitFailedWarning):
            best = self.best_a(
                estimator=estimator, scoring=scoring, refit="down", return_train_score=True
            )
        assert best < 0.05


def test_search_metric_needs_several_metrics():
    with pytest.raises(ValueError, match=r"search_metric='mae'.*single"):
        DirectSearchCV(Ridge(), GRID, scoring="r2", search_metric="mae").fit(X, Y)


@pytest.mark.filterwarnings("ignore:One or more of the test scores")
def test_a_dict_scorer_that_raises_for_one_candidate():
    def fragile(estimator, X, y):
        return {"inverse": 1 / (estimator.a - 0.5), "a": estimator.a}

    search = toys.bowl_search({"a": Float(0, 1)}, scoring=fragile, refit="a")
    with pytest.warns(UserWarning, match="Scoring failed"):
        search.fit(toys.X, toys.Y)
    assert np.isnan(search.cv_results_["mean_test_a"][0])
    assert search.best_score_ > 0.95


def test_around_a_pipeline_inside_one_and_nested():
    compare(make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha": GRID["alpha"]})
    ours, theirs = (
        cross_val_score(make_pipeline(StandardScaler(), search(Ridge(), GRID, cv=2)), X, Y, cv=2)
        for search in (DirectSearchCV, GridSearchCV)
    )
    np.testing.assert_allclose(ours, theirs)


def test_clone_pickle_and_html():
    search = DirectSearchCV(Ridge(), {"alpha": Float(0.1, 99, log=True)}, n_iter=9, cv=2).fit(X, Y)
    assert not hasattr(clone(search), "engines_")
    assert rows(clone(search).fit(X, Y)) == rows(search)
    assert pickle.loads(pickle.dumps(search)).score(X, Y) == search.score(X, Y)
    assert "DirectSearchCV" in sklearn.utils.estimator_html_repr(search)


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks(
    [
        DirectSearchCV(Ridge(), {"alpha": [0.1, 1.0]}, cv=2, error_score="raise"),
        DirectSearchCV(LogisticRegression(), {"C": Float(0.1, 1)}, cv=2, n_iter=2),
    ],
    # scikit-learn expects the same two of GridSearchCV.
    expected_failed_checks=lambda search: {
        "check_supervised_y_2d": "DataConversionWarning is not passed on",
        "check_requires_y_none": "the error is the inner estimator's",
    },
)
def test_estimator_checks(estimator, check):
    check(estimator)
