"""Fitted searches outlive both this package's layout and scikit-learn's private names."""

import json
import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import joblib
import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB

from direct_sampler import DirectSearchCV, Float
from direct_sklearn import TrimmedDistribution
from tests.compatibility.pickles import our_names_in
from tests.integrations.sklearn import toys

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.InconsistentVersionWarning",
    "ignore::sklearn.exceptions.FitFailedWarning",
)

X, Y = load_iris(return_X_y=True)
VERSION_1 = Path(__file__).parents[2] / "compatibility" / "version_1"
CONTINUED = json.loads((VERSION_1 / "search-cv" / "expected.json").read_text())


def assert_only_public_names(search, dumps=pickle.dumps):
    names = our_names_in(dumps(search))
    assert "direct_sklearn.DirectSearchCV" in names
    for name in names:
        package, attribute, *_ = name.split(".")
        assert attribute in import_module(package).__all__


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_an_old_search_predicts_and_goes_on(variant):
    name = f"search-cv-{variant}"
    expected = json.loads((VERSION_1 / "pickles" / "expected.json").read_text())[name]
    search = joblib.load(VERSION_1 / "pickles" / f"{name}.joblib")
    # scikit-learn 1.7 pickled a RidgeClassifier without an attribute that 1.9 reads.
    vars(search.best_estimator_["model"])["classes_"] = np.arange(3)
    assert search.predict(X).tolist() == expected["predictions"]
    assert search.stop_reason_ == "n_iter"
    assert "warm_start=True" in repr(search)
    assert_only_public_names(search)
    with pytest.raises(ValueError, match="the data changed"):
        search.fit(X + 1, Y)
    search.set_params(n_iter=14, initial_params=[{}]).fit(X, Y)
    assert search.cv_results_["mean_test_score"][:9].tolist() == expected["scores"]
    assert len(set(map(str, search.cv_results_["params"]))) == 14


@pytest.mark.parametrize("name", CONTINUED)
def test_an_old_search_goes_on_as_its_release_would_have(name):
    expected = CONTINUED[name]
    search = joblib.load(VERSION_1 / "search-cv" / f"{name}.joblib")
    assert_only_public_names(search)
    search.set_params(warm_start=True, n_iter=expected["evaluated"] + 8).fit(X, Y)
    results, n_pinned = search.cv_results_, len(expected["params"])
    assert len(results["params"]) == expected["evaluated"] + 8
    assert results["params"][:n_pinned] == [pytest.approx(p) for p in expected["params"]]
    assert results["round"][:n_pinned].tolist() == expected["round"]


def test_old_engines_load_alone():
    (engine,) = joblib.load(VERSION_1 / "search-cv" / "engines.joblib")
    assert engine.n_evaluations == 6
    for candidate in engine.pending:
        engine.tell(candidate, 0.5)
    assert abs(engine.ask().params["alpha"]) < stats.norm(0, 9).ppf(0.999)


def fitted_search():
    spaces = [{"alpha": stats.norm(0, 9)}, {"tol": Float(0.1, 1)}]
    search = DirectSearchCV(RidgeClassifier(), spaces, n_iter=7, cv=2, warm_start=True)
    search.set_params(variant="N-DTC-IO", error_score=0, initial_params=[{"alpha": -1}])
    return search.set_params(scoring=["accuracy"], refit="accuracy").fit(X, Y)


def test_a_new_pickle_holds_public_names_only(tmp_path):
    cloudpickle = pytest.importorskip("cloudpickle")
    search = fitted_search()
    assert_only_public_names(search)
    assert_only_public_names(search, cloudpickle.dumps)
    joblib.dump(search, tmp_path / "search")
    assert b"direct_sklearn._" not in (tmp_path / "search").read_bytes()
    loaded = joblib.load(tmp_path / "search").set_params(n_iter=11).fit(X, Y)
    assert (
        loaded.cv_results_["params"] == search.set_params(n_iter=11).fit(X, Y).cv_results_["params"]
    )


def search_as_stored():
    spaces = [{"var_smoothing": stats.expon()}, {"priors": [None, [0.2, 0.3, 0.5]]}]
    search = DirectSearchCV(GaussianNB(), spaces, n_iter=7, cv=2, warm_start=True)
    search.set_params(variant="N-DTC-IO", initial_params=[{"var_smoothing": 0.25}])
    return search.set_params(scoring=["accuracy"], refit="accuracy").fit(X, Y)


def test_a_versioned_pickle_predicts_and_goes_on():
    stored = joblib.load(VERSION_1.with_name("version_2") / "search-cv.joblib")
    fresh, fit_times = search_as_stored(), stored.cv_results_["mean_fit_time"].tolist()
    assert stored.predict(X).tolist() == fresh.predict(X).tolist()
    results, expected = (s.set_params(n_iter=11).fit(X, Y).cv_results_ for s in (stored, fresh))
    assert results["param_priors"].tolist() == expected["param_priors"].tolist()
    smoothing = expected["param_var_smoothing"].tolist()
    assert results["param_var_smoothing"].tolist() == pytest.approx(smoothing)
    assert results["mean_fit_time"][:7].tolist() == fit_times


@pytest.mark.parametrize("name", ["seeded", "generator", "nested"])
def test_a_search_from_before_seeds_and_checkpoints_goes_on(name, tmp_path):
    search = joblib.load(VERSION_1.with_name("version_2") / "search-cv-options.joblib")[name]
    assert clone(search).get_params()["parallel"] == "strict"
    fit_times = search.cv_results_["mean_fit_time"].tolist()
    search.set_params(warm_start=True, n_iter=5, checkpoint=tmp_path / "file").fit(X, Y)
    results = clone(search).set_params(n_iter=6).fit(X, Y).cv_results_
    assert results["mean_fit_time"][:4].tolist() == fit_times
    assert len(set(map(str, results["params"]))) == 6


def test_a_search_of_the_first_release_moves_into_a_checkpoint(tmp_path):
    search = joblib.load(VERSION_1 / "search-cv" / "overlapping.joblib")
    n_iter = len(search.cv_results_["params"]) + 1
    search.set_params(warm_start=True, n_iter=n_iter, checkpoint=tmp_path / "file").fit(X, Y)
    assert toys.table(clone(search).fit(X, Y)) == toys.table(search)


@pytest.mark.parametrize("value", [toys.bowl_search(), TrimmedDistribution(stats.norm, 0.1, 0.9)])
def test_a_pickle_from_a_later_release_is_refused(value):
    with pytest.raises(ValueError, match=r"newer direct-sampler.*[Uu]pgrade"):
        value.__setstate__(value.__getstate__() | {"format_version": 99})


BASE = GridSearchCV.__base__


@pytest.mark.parametrize("replacement", [None, lambda: None])
@pytest.mark.parametrize(
    ("owner", "name"),
    [
        ("sklearn.base", "_fit_context"),
        ("sklearn.metrics._scorer", "_MultimetricScorer"),
        ("sklearn.model_selection._validation", "_fit_and_score"),
        ("sklearn.model_selection._validation", "_warn_or_raise_about_fit_failures"),
        ("sklearn.utils.validation", "_check_method_params"),
        (BASE, "_get_routed_params_for_fit"),
        (BASE, "_check_refit_for_multimetric"),
        (BASE, "_format_results"),
        (BASE, "_select_best_index"),
    ],
)
def test_a_lost_or_changed_private_name_shows_before_any_fit(owner, name, replacement, monkeypatch):
    owner = import_module(owner) if isinstance(owner, str) else owner
    if replacement is None:
        monkeypatch.delattr(owner, name)
    else:
        monkeypatch.setattr(owner, name, replacement)
    toys.FITS.clear()
    with pytest.raises(RuntimeError, match=rf"{name}.*tested with scikit-learn 1\.7 to 1\.9"):
        toys.bowl_search().fit(toys.X, toys.Y)
    assert not toys.FITS


WITHOUT_PRIVATE_NAMES = """
import sys, joblib, numpy
# These use the names themselves, and a release that dropped them would not.
import sklearn.linear_model, sklearn.naive_bayes, sklearn.tree
from sklearn.model_selection import _search, _validation
from sklearn.utils import _param_validation
base = _search.BaseSearchCV
del base._parameter_constraints, base._format_results, base._get_scorers, _search.BaseSearchCV
del sklearn.base._fit_context, _validation._fit_and_score, _param_validation.Interval
sys.modules["sklearn.model_selection._validation"] = None
for path in sys.argv[1:]:
    search = joblib.load(path)
    print(search.predict(numpy.array([[5, 3.5, 1.4, 0.2], [6.9, 3, 5.8, 2.2]])))
search.fit(numpy.eye(4), [0, 1, 0, 1])
"""


def test_fitted_searches_load_and_predict_without_the_private_names(tmp_path):
    search = fitted_search()
    joblib.dump(search, tmp_path / "new")
    paths = [VERSION_1 / "search-cv" / "naive-bayes.joblib", tmp_path / "new"]
    run = subprocess.run(
        [sys.executable, "-c", WITHOUT_PRIVATE_NAMES, *paths], capture_output=True, text=True
    )
    assert run.stdout.splitlines() == ["[0 2]"] * 2, run.stderr
    assert "tested with scikit-learn 1.7 to 1.9" in run.stderr.splitlines()[-1]
