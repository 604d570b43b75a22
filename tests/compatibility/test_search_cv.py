"""A DirectSearchCV that release 0.3 stored in the middle of a candidate, in both its ways."""

import json
import shutil
from pathlib import Path

import joblib
import numpy as np
import pytest
from sklearn.datasets import load_iris
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB

from direct_sampler import DirectSearchCV, Float

FOLDER = Path(__file__).parent / "version_3"
X, Y = load_iris(return_X_y=True)


def search_as_stored(**options):
    space = [{"var_smoothing": Float(1e-3, 99, log=True)}, {"priors": [None, [0.8, 0.1, 0.1]]}]
    return DirectSearchCV(
        GaussianNB(),
        space,
        n_iter=10,
        cv=KFold(3, shuffle=True),
        initial_params=[{"priors": [0.1, 0.1, 0.8]}],
        random_state=3,
        racing=True,
        cost="time",
        **options,
    )


def from_checkpoint(folder):
    return search_as_stored(checkpoint=shutil.copy(FOLDER / "search-cv.jsonl", folder))


def from_pickle(folder):
    return joblib.load(FOLDER / "search-cv.joblib").set_params(warm_start=True)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("load", [from_checkpoint, from_pickle])
def test_it_goes_on_with_every_fit(load, tmp_path):
    expected = json.loads((FOLDER / "search-cv-expected.json").read_text())
    search, n_rows = load(tmp_path).fit(X, Y), len(expected["params"])
    results = search.cv_results_
    assert len(set(map(str, results["params"]))) == 10
    assert results["params"][:n_rows] == expected.pop("params")
    assert results["split0_test_score"][n_rows] == expected.pop("next_first_score")
    for name, column in expected.items():
        np.testing.assert_allclose(results[name][:n_rows], column)
    options = search.engines_[0].to_dict()["options"]
    assert (options["seed"], bool(options["prior"])) == (3, True)
