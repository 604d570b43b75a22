"""checkpoint=path, in one process. test_processes.py has the real kills."""

import codecs
import json
import os
import pickle
import re

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import KFold, ShuffleSplit, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer, MinMaxScaler, StandardScaler
from sklearn.tree import DecisionTreeRegressor

from direct_sampler import DirectSearchCV, Float
from tests.integrations.sklearn.toys import (
    FITS,
    SQUARE,
    Bowl,
    X,
    Y,
    bowl_search,
    first_test_row,
    noisy,
    table,
    tried,
)

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.FitFailedWarning", "ignore:Scoring failed", "ignore:One or more"
)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "search.jsonl"


def saved_search(file, **options):
    return bowl_search(**{"n_iter": 6, "refit": False, "checkpoint": file, **options})


def two_scores(estimator, X, y):
    return {"near": noisy(estimator, X, y), "inverse": 1 / (estimator.a - 0.5)}


def fails_on_the_first_fold_if_large(estimator, X, y):
    return np.nan if X[0, 0] == 0 and estimator.a > 0.3 else noisy(estimator, X, y)


KINDS = {
    "guided": {"variant": "guided", "random_state": 1, "return_train_score": True},
    "wide rounds": {"variant": "guided", "batch_size": 4},
    "the twelve": {"variant": "N-DTC-GL", "initial_params": [{"a": 0.3}, {"label": (1, 2)}]},
    "dicts": {
        "space": [
            {"a": stats.norm(), "label": [Ridge(), (1, 2), np.nan, None]},
            {"a": [0, 1], "b": [0.5]},
            {"a": [1], "b": [0.5]},
            {},
        ],
        "n_iter": 8,
    },
    "more dicts than n_iter": {"space": [{"a": [a / 20]} for a in range(20)]},
    "racing": {"variant": "guided", "racing": True, "cv": 3, "cost": lambda p: 1 + p["b"]},
    "failures": {"estimator": Bowl(broken=(0.4, 0.6)), "error_score": -np.inf},
    "a fold that recovers": {"scoring": fails_on_the_first_fold_if_large},
    "trade-offs": {
        "variant": "guided",
        "scoring": two_scores,
        "search_metric": ["near", "inverse"],
        "error_score": 0,
    },
    "shuffled folds": {"cv": KFold(2, shuffle=True)},
}


@pytest.mark.parametrize("stride", [7, pytest.param(1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_anywhere_gives_the_same_table_from_the_missing_fits_alone(kind, stride, file):
    search = saved_search(file, **{"scoring": noisy, **KINDS[kind]})
    FITS.clear()
    expected, n_fits = table(clone(search).fit(X, Y)), len(FITS)
    lines = file.read_bytes().splitlines(keepends=True)
    for cut in range(len(lines), 0, -stride):
        torn = b"".join(lines[cut : cut + 1])[: cut % 3 * 9]
        file.write_bytes(b"".join(lines[:cut]) + torn)
        FITS.clear()
        assert table(clone(search).fit(X, Y)) == expected
        assert len(FITS) == n_fits - sum(line.startswith(b'{"fit"') for line in lines[:cut])
        FITS.clear()
        assert (table(clone(search).fit(X, Y)), FITS) == (expected, [])


@pytest.mark.parametrize("variant", ["guided", "1-DTC-GL"])
def test_a_larger_n_iter_extends_it_and_a_smaller_one_hides_nothing(variant, file):
    FITS.clear()
    for n_iter in (1, 4, 9):
        search = saved_search(file, variant=variant, n_iter=n_iter).fit(X, Y)
    assert len(FITS) == 2 * 9
    whole = bowl_search(variant=variant, n_iter=9).fit(X, Y)
    assert table(search) == table(whole)
    assert search.engines_[0].round == whole.engines_[0].round
    before = file.read_bytes()
    with pytest.warns(UserWarning, match="holds 9 candidates, more than n_iter=2"):
        assert table(search.set_params(n_iter=2).fit(X, Y)) == table(whole)
    assert file.read_bytes() == before


def test_each_fit_is_in_the_file_before_the_next_begins(file):
    def n_saved(estimator, X, y):
        return file.read_text().count('{"fit"')

    results = saved_search(file, scoring=n_saved).fit(X, Y).cv_results_
    assert results["split1_test_score"].tolist() == [1, 3, 5, 7, 9, 11]
    for line in file.read_text().splitlines():
        json.loads(line, parse_constant=pytest.fail)


def test_the_drawn_folds_and_the_drawn_seed_are_kept(file):
    def run(n_iter):
        options = {"cv": ShuffleSplit(3).split(X), "random_state": np.random.RandomState()}
        search = saved_search(file, variant="guided", scoring=first_test_row, **options)
        return search.set_params(n_iter=n_iter).fit(X, Y)

    first, second = run(2), run(5)
    assert len(set(second.cv_results_["split0_test_score"])) == 1
    seeds = {search.engines_[0].to_dict()["options"]["seed"] for search in (first, second)}
    assert len(seeds) == 1
    with pytest.raises(ValueError, match="cv changed"):
        second.set_params(cv=ShuffleSplit(4).split(X)).fit(X, Y)


def test_a_pipeline_with_steps_among_the_choices_and_a_nested_search(file):
    def make(**options):
        inner = DirectSearchCV(Ridge(), {"alpha": [1, 2]}, cv=2)
        steps = [StandardScaler(), "passthrough", FunctionTransformer(lambda x: x + 1)]
        space = [
            {"scale": steps, "model__alpha": stats.loguniform(0.1, 9)},
            {"model": [DecisionTreeRegressor(random_state=0), inner]},
        ]
        pipeline = Pipeline([("scale", "passthrough"), ("model", Ridge())])
        initial = [{"scale": MinMaxScaler()}]
        return DirectSearchCV(pipeline, space, cv=2, initial_params=initial, **options)

    def scores(search):
        return search.cv_results_["mean_test_score"].tolist(), search.predict(X).tolist()

    make(n_iter=4, checkpoint=file).fit(X, Y)
    assert scores(make(n_iter=7, checkpoint=file).fit(X, Y)) == scores(make(n_iter=7).fit(X, Y))
    with pytest.raises(ValueError, match=r"MinMaxScaler.*initial_params has no more"):
        make(n_iter=7, checkpoint=file).set_params(initial_params=None).fit(X, Y)


def test_an_eager_search_keeps_all_that_was_finished(file):
    with joblib.parallel_config("threading", n_jobs=5):
        first = tried(saved_search(file, parallel="eager", n_iter=9).fit(X, Y), "a")
    FITS.clear()
    search = saved_search(file, n_iter=14).fit(X, Y)
    assert (tried(search, "a")[:9], len(FITS)) == (first, 2 * 5)
    assert len(set(map(str, search.cv_results_["params"]))) == 14


@pytest.mark.parametrize("variant", ["guided", "N-DTC-GL"])
def test_a_warm_start_brings_its_past_into_a_new_file(variant, file):
    options = {"variant": variant, "initial_params": [{"a": 0.1}], "space": [SQUARE, {"b": [1, 2]}]}
    search = saved_search(None, n_iter=5, **options).fit(X, Y)
    early = pickle.loads(pickle.dumps(search))
    search.set_params(checkpoint=file, warm_start=True, n_iter=7).fit(X, Y)
    FITS.clear()
    resumed = saved_search(file, n_iter=10, **options).fit(X, Y)
    early.set_params(checkpoint=file, warm_start=True, n_iter=10).fit(X, Y)  # The file is ahead.
    assert len(FITS) == 2 * 3
    assert table(resumed) == table(early) == table(bowl_search(n_iter=10, **options).fit(X, Y))
    early.set_params(checkpoint=None, n_iter=11).fit(X, Y)
    with pytest.raises(ValueError, match="holds fewer fits"):
        early.set_params(checkpoint=file).fit(X, Y)


def assert_is_refused(file, message, fit):
    before = file.read_bytes()
    FITS.clear()
    with pytest.raises(ValueError, match=message) as caught:
        fit()
    assert file.name in str(caught.value)
    assert (file.read_bytes(), FITS) == (before, [])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": {**SQUARE, "a": Float(0, 2)}}, "the search space changed"),
        ({"estimator": Bowl(bonus=1)}, "estimator changed"),
        ({"variant": "N-DTC-IO", "cv": 3}, "variant and cv changed"),
        ({"scoring": noisy}, "scoring changed"),
        ({"random_state": 1}, "random_state changed"),
        ({"cost": "time"}, "cost changed"),
        ({"allowed": bool}, "allowed changed"),
    ],
)
def test_another_search_is_refused(change, message, file):
    saved_search(file, variant="guided", n_iter=1).fit(X, Y)
    file.write_bytes(file.read_bytes() + b'{"fi')
    search = saved_search(file, **{"variant": "guided", **change})
    assert_is_refused(file, message, lambda: search.fit(X, Y))


@pytest.mark.parametrize("argument", ["scoring", "allowed"])
def test_a_function_with_another_enclosed_constant_is_refused(argument, file):
    def make(constant):
        return {argument: lambda *_: constant}

    saved_search(file, n_iter=1, **make(1)).fit(X, Y)
    search = saved_search(file, n_iter=2, **make(1)).fit(X, Y)
    search.set_params(checkpoint=None, warm_start=True).fit(X, Y)
    other = saved_search(file, **make(2))
    assert_is_refused(file, f"{argument} changed", lambda: other.fit(X, Y))


@pytest.mark.parametrize(
    "options",
    [{"estimator": Bowl(broken=(0.5, 0.5))}, {"scoring": two_scores}],
    ids=["fit", "score"],
)
def test_earlier_failures_get_the_error_score_of_today(options, file):
    options = {**options, "search_metric": "near" if "scoring" in options else None}
    saved_search(file, error_score=0, **options).fit(X, Y)
    resumed = table(saved_search(file, **options).fit(X, Y))
    assert resumed == table(saved_search(None, **options).fit(X, Y))


def test_one_other_cell_is_other_data(file):
    frame, labels = pd.DataFrame(np.zeros((5000, 2))), np.zeros(5000)
    search = saved_search(file, n_iter=1).fit(frame, labels)
    frame.iloc[1237, 1] = 1
    assert_is_refused(file, "the data changed", lambda: search.fit(frame, labels))
    with pytest.raises(ValueError, match="the data changed"):
        cross_val_score(search, X, Y, cv=2, error_score="raise")


def test_a_second_live_search_is_refused_under_any_name(file, tmp_path):
    def intruder(estimator, X, y):
        os.symlink(file, link := tmp_path / f"link{len(os.listdir(tmp_path))}")
        assert_is_refused(link, "in use by another search", lambda: saved_search(link).fit(X, y))
        return 1.0

    search = saved_search(file, n_iter=1, scoring=intruder, error_score="raise")
    assert search.fit(X, Y).best_score_ == 1


def test_a_file_without_a_fit_is_no_obstacle(file):
    with pytest.raises(ValueError, match="typo"):
        saved_search(file, space={"typo": [1]}).fit(X, Y)
    expected, header = table(saved_search(file).fit(X, Y)), file.read_bytes().splitlines()[0]
    for length in (0, 5, len(header) - 1):
        file.write_bytes(header[:length])
        assert table(saved_search(file).fit(X, Y)) == expected


def test_a_search_whose_fits_all_failed_is_tried_again(file, tmp_path):
    class NeedsFile(Bowl):
        def fit(self, X, y=None):
            return (tmp_path / "needed").stat() and self

    search = saved_search(file, estimator=NeedsFile())
    with pytest.raises(ValueError, match="All the 12 fits failed"):
        search.fit(X, Y)
    (tmp_path / "needed").touch()
    assert np.isfinite(search.fit(X, Y).cv_results_["mean_test_score"]).all()


def line_of(text, start):
    return next(line for line in text.splitlines(keepends=True) if line.startswith(start))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: "my notes", "not a checkpoint"),
        (lambda text: '{"a": 1}\n', "not a checkpoint"),
        (lambda text: pickle.dumps({}).decode("latin-1"), "not a checkpoint"),
        (lambda text: text.replace('"version":1', '"version":2'), "newer direct-sampler"),
        (lambda text: text.replace('"folds":[["', '"folds":[["AAAA'), "line 1 .* checksum"),
        (lambda text: text.replace('{"fit":1', '{"fit"1', 1), "line 7 is damaged"),
        (lambda text: re.sub('scores":-', 'scores":', text), "line 3 .* checksum"),
        (lambda text: text.replace('"a":0.5', '"a":0.6', 1), "line 2 .* checksum"),
        (lambda text: text + "[]\n", "checksum"),
        (lambda text: text.replace(fit := line_of(text, '{"fit"'), 2 * fit), "a second time"),
        (lambda text: text.replace(line_of(text, '{"fit"'), ""), "line 4 .* missing before"),
        (lambda text: text.replace(line_of(text, '{"batch"'), ""), "no earlier line has"),
        (lambda text: text + line_of(text, '{"fit"'), "finished already"),
        (lambda text: text + text, "no step of a search"),
    ],
)
def test_a_damaged_file_is_refused_with_the_place(edit, message, file):
    search = saved_search(file).fit(X, Y)
    file.write_bytes(edit(file.read_text()).encode("latin-1"))
    assert_is_refused(file, message, lambda: search.fit(X, Y))


def indented(text):
    return "\n".join(json.dumps(json.loads(s), indent=2, sort_keys=True) for s in text.splitlines())


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("\n", "\n\n").encode() + b"\0" * 99,
        lambda text: indented(text).encode(),
    ],
)
def test_what_editors_do_to_the_file_does_no_harm(save, file):
    saved_search(file, n_iter=3).fit(X, Y)
    file.write_bytes(save(file.read_text()))
    FITS.clear()
    saved_search(file, n_iter=5).fit(X, Y)
    search = saved_search(file).fit(X, Y)
    assert len(FITS) == 2 * 3
    assert table(search) == table(saved_search(None).fit(X, Y))


def test_a_full_disk_ends_the_search_with_the_cause_and_loses_no_saved_fit(file):
    resource = pytest.importorskip("resource")
    limits, search = resource.getrlimit(resource.RLIMIT_FSIZE), saved_search(file)
    FITS.clear()
    resource.setrlimit(resource.RLIMIT_FSIZE, (2500, limits[1]))
    try:
        with pytest.raises(OSError, match=file.name):
            search.fit(X, Y)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert 0 < len(tried(search, "a")) < 6
    resumed = table(search.fit(X, Y))
    assert len(FITS) <= 2 * 6 + 1
    assert resumed == table(saved_search(None).fit(X, Y))


def test_a_path_that_cannot_be_a_file_is_refused_before_any_fit(tmp_path):
    FITS.clear()
    with pytest.raises(FileNotFoundError, match="its folder does not exist"):
        saved_search(tmp_path / "no" / "file").fit(X, Y)
    with pytest.raises(IsADirectoryError, match="is a folder"):
        saved_search(tmp_path).fit(X, Y)
    with pytest.raises(ValueError, match="checkpoint is empty"):
        saved_search("").fit(X, Y)
    assert not FITS
