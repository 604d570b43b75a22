import numpy as np
import pytest
from sklearn.exceptions import FitFailedWarning

from direct_sampler import DirectSearchCV
from tests.integrations.sklearn.toys import FITS, Bowl, X, Y, bowl_search, path


def scripted(*scores):
    """A search of one candidate a round, whose candidates get these scores and then the last."""

    def scorer(estimator, X, y):
        return scores[min(len(FITS), len(scores)) - 1]

    FITS.clear()
    return bowl_search(variant="guided", scoring=scorer, cv=[([0], [1])], refit=False)


@pytest.mark.parametrize(
    ("scores", "tol", "n_candidates"),
    [
        ([1], 0, 4),
        ([1, 0, 0, 2, 2], 0, 7),
        ([1, 1.01, 1.02, 1.03], 0, 7),
        ([1, 1.01, 1.02, 1.03], 0.1, 4),
        ([1, 1.04, 1.08, 1.12], 0.1, 5),  # Small gains add up.
        ([1, np.nan, 0], 0, 4),
        ([np.nan] * 5 + [1], 0, 9),  # There is no plateau before the first success.
    ],
)
@pytest.mark.filterwarnings("ignore:One or more of the test scores")
def test_a_plateau_stops_the_search(scores, tol, n_candidates):
    search = scripted(*scores).set_params(n_iter_no_change=3, tol=tol).fit(X, Y)
    assert (len(FITS), search.stop_reason_) == (n_candidates, "n_iter_no_change")


def test_initial_params_set_the_score_to_beat_but_use_no_patience():
    initial = [{"a": value} for value in range(5)]
    scripted(9, 0, 0, 0, 0, 1, 2, 3).set_params(n_iter_no_change=2, initial_params=initial).fit(
        X, Y
    )
    assert len(FITS) == 5 + 2


@pytest.mark.parametrize("space", [{"a": range(99)}, [{"a": range(99)}, {"b": range(99)}]])
def test_warm_steps_stop_where_one_run_does_and_go_on_with_more_patience(space):
    options = {"n_iter_no_change": 2, "tol": 1e6, "variant": "N-DTC-GL"}
    whole = bowl_search(space, **options).fit(X, Y)
    search = bowl_search(space, warm_start=True, **options)
    for n_iter in range(1, 9):
        search.set_params(n_iter=n_iter).fit(X, Y)
    assert (path(search), search.stop_reason_) == (path(whole), "n_iter_no_change")
    search.set_params(n_iter_no_change=50, n_iter=12).fit(X, Y)
    assert (len(path(search)[0]), search.stop_reason_) == (12, "n_iter")


@pytest.mark.parametrize(("n_iter", "reason"), [(2, "n_iter"), (3, "exhausted"), (4, "exhausted")])
def test_the_budget_or_the_space_ends(n_iter, reason):
    assert bowl_search({"a": [1, 2, 3]}, n_iter=n_iter).fit(X, Y).stop_reason_ == reason


def test_failed_fits_are_no_gain_whatever_the_error_score():
    search = bowl_search(
        {"a": [1, 2, 3, 4, 5]},
        Bowl(broken=(1, 5)),
        initial_params=[{}],
        n_iter_no_change=1,
        error_score=9,
        refit=False,
    )
    with pytest.warns(FitFailedWarning):
        assert len(path(search.fit(X, Y))[0]) == 2


def test_tol_alone_warns():
    with pytest.warns(UserWarning, match="tol=0.1 has no effect") as caught:
        bowl_search(tol=0.1, n_iter=1).fit(X, Y)
    assert caught[0].filename == __file__


def test_the_repr_shows_the_arguments_that_were_set():
    search = DirectSearchCV(Bowl(), {}, batch_size="auto", initial_params=[{}], n_iter_no_change=5)
    assert " ".join(repr(search).split()) == (
        "DirectSearchCV(batch_size='auto', estimator=Bowl(), initial_params=[{}], "
        "n_iter_no_change=5, param_distributions={})"
    )
