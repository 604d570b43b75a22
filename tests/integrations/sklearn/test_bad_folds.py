"""Folds that fail for every candidate, and searches without a finite score."""

import warnings

import numpy as np
import pytest
from sklearn.model_selection import TimeSeriesSplit

from direct_sampler import Float
from tests.integrations.sklearn.toys import Bowl, X, Y, bowl_search, tried

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
both_kinds = pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])


class NeedsRows(Bowl):
    """Fails on the first fold of ``TimeSeriesSplit(3)`` if `a` is at least `bonus`."""

    def fit(self, X, y=None):
        if len(X) <= 5 and self.a >= self.bonus:
            raise ValueError("too few rows")
        return self


@both_kinds
@pytest.mark.parametrize("error_score", [np.nan, 0, -np.inf])
def test_the_other_folds_steer_the_search_and_choose_the_best(variant, error_score):
    options = {"variant": variant, "n_iter": 12, "cv": TimeSeriesSplit(3)}
    search = bowl_search(estimator=NeedsRows(), error_score=error_score, **options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        search.fit(X, Y)
    sound = bowl_search(**options).set_params(cv=2).fit(X, Y)
    assert search.cv_results_["params"] == sound.cv_results_["params"]
    assert search.best_params_ == sound.best_params_
    said = [str(warning.message) for warning in caught if "No candidate" in str(warning.message)]
    expected = (
        "No candidate has a finite mean_test_score: every candidate failed on split0. They are "
        "ranked by the other folds."
    )
    assert said == ([] if error_score == 0 else [expected])


@both_kinds
def test_once_one_succeeds_on_the_fold_the_earlier_ones_are_failures(variant):
    estimator, space = NeedsRows(bonus=0.1), {"a": Float(0, 0.4), "b": [0.7]}  # The best a fails.
    search = bowl_search(space, estimator, variant=variant, cv=TimeSeriesSplit(3), n_iter=12)
    search.set_params(initial_params=[{"a": 0.21, "b": 0.7}]).fit(X, Y)
    assert search.engines_[0].best.params == search.best_params_
    assert search.best_params_["a"] < 0.1
    states = [trial["state"] for trial in search.engines_[0].trials()]
    assert states.count("failed") == sum(a >= 0.1 for a in tried(search, "a"))


def test_no_finite_score_at_all_is_said_for_each_metric():
    scoring = {"sound": lambda *_: 1.0, "void": lambda *_: np.nan}
    with pytest.warns(UserWarning, match="finite mean_test_void: the choice .* arbitrary") as said:
        bowl_search(scoring=scoring, refit="void", n_iter=3).fit(X, Y)
    assert len(said) == 1


def test_some_scores_that_are_not_finite_are_said_once():
    search = bowl_search({"a": [0, 1]}, scoring=lambda estimator, *_: estimator.a or np.nan)
    with pytest.warns(UserWarning, match="test scores are non-finite: 2 of 4") as said:
        search.fit(X, Y)
    assert len(said) == 1
