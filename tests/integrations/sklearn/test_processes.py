"""Time limits, dead workers, kill -9 and Ctrl-C, with real processes and signals."""

import multiprocessing
import os
import signal
import sys
import time
import warnings
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from joblib import parallel_config
from joblib.externals.loky.process_executor import TerminatedWorkerError
from sklearn import config_context, get_config
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import cross_val_score

from tests.integrations.sklearn.hazards import (
    X,
    failed_sizes,
    hazard_search,
    is_alive,
    notes,
    output_of,
    start_script,
    wait_until,
)

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals"),
    pytest.mark.filterwarnings("ignore:Only .* workers"),
]
slow = pytest.mark.slow


def fit_and_hear(search):
    with pytest.warns(FitFailedWarning) as caught:
        search.fit(X)
    return [str(warning.message) for warning in caught if "counts as" in str(warning.message)]


def n_fits_by_size(folder):
    return Counter(size for size, _ in notes(folder))


@slow
def test_a_fit_in_compiled_code_is_ended_with_its_children_and_stays_failed(tmp_path):
    options = {"fit_timeout": 0.5, "checkpoint": tmp_path / "file", "return_train_score": True}
    cv = [(np.arange(6), np.arange(6, 12))]
    search = hazard_search(tmp_path, {"0": "hangs in C"}, cv=cv, **options)
    assert fit_and_hear(search) == [
        "A fit of the candidate {'size': 0} ran past fit_timeout=0.5 seconds, and was ended. It "
        "counts as failed."
    ]
    assert (failed_sizes(search), search.best_params_) == ([0], {"size": 3})
    wait_until(lambda: not any(is_alive(pid) for _, pid in notes(tmp_path)))
    before = notes(tmp_path)
    assert (fit_and_hear(search), failed_sizes(search), notes(tmp_path)) == ([], [0], before)


@slow
def test_a_time_limit_spares_the_neighbours_and_finds_a_killer_too(tmp_path):
    options = {"fit_timeout": 2, "n_jobs": 3, "parallel": "eager", "seconds": 0.3, "sizes": 7}
    scoring = {"own": lambda estimator, X: estimator.score(X)}
    search = hazard_search(tmp_path, {"3": "hangs", "5": "dies"}, scoring=scoring, **options)
    assert len(fit_and_hear(search)) == 2
    results = search.cv_results_
    assert set(results["param_size"][np.isnan(results["mean_test_own"])]) == {3, 5}
    assert {n for size, n in n_fits_by_size(tmp_path).items() if size != 5} == {2}


@slow
@pytest.mark.parametrize("options", [{"fit_timeout": 60}, {"n_jobs": 2}], ids=str)
def test_workers_get_large_data_mapped_and_the_callers_settings(options, tmp_path):
    class Probe(type(hazard_search(tmp_path).estimator)):
        def fit(self, X, y=None, extra=None):
            assert isinstance(extra, np.memmap) and get_config()["assume_finite"]
            with pytest.raises(RuntimeWarning):
                np.log(0)
            (tmp_path / "mapped").write_text(str(extra.filename))
            return self

    search = hazard_search(tmp_path, error_score="raise", **options).set_params(estimator=Probe())
    with config_context(assume_finite=True), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        for _ in range(2):
            assert search.fit(X, extra=np.zeros(200_000)).best_params_ == {"size": 3}
    wait_until(lambda: not os.path.exists((tmp_path / "mapped").read_text()))


@slow
def test_a_time_limit_works_in_a_nested_search(tmp_path):
    search = hazard_search(tmp_path, {"0": "hangs"}, fit_timeout=0.5, sizes=2, refit=True)
    assert (
        cross_val_score(search, X, cv=2, n_jobs=2, error_score="raise").round().tolist() == [-2] * 2
    )


def fit_with_limit(folder):
    hazard_search(folder, fit_timeout=9).fit(X)


@slow
def test_a_daemon_cannot_have_a_time_limit(tmp_path):
    with multiprocessing.get_context("spawn").Pool(1) as pool:  # noqa: SIM117
        with pytest.raises(ValueError, match="fit_timeout needs to start processes"):
            pool.apply(fit_with_limit, [tmp_path])
    assert not notes(tmp_path)


@slow
@pytest.mark.parametrize("backend", ["loky", "multiprocessing"])
def test_a_killer_fails_once_it_has_died_alone_and_its_neighbours_do_not(backend, tmp_path):
    search = hazard_search(tmp_path, {"0": "dies"}, seconds=0.2, n_jobs=3, parallel="eager")
    with parallel_config(backend):
        (said,) = fit_and_hear(search)
    assert "{'size': 0} killed its worker when run alone" in said
    assert (failed_sizes(search), len(search.cv_results_["params"])) == ([0], 5)
    assert n_fits_by_size(tmp_path)[0] <= 4


@slow
@pytest.mark.filterwarnings("error")
def test_a_worker_that_dies_by_chance_costs_no_candidate(tmp_path):
    search = hazard_search(tmp_path, {"0": "dies once"}, n_jobs=2, error_score="raise", sizes=3)
    assert len(search.set_params(parallel="eager").fit(X).cv_results_["params"]) == 3


@slow
@pytest.mark.parametrize(
    ("fate", "options", "error"),
    [("dies", {"n_jobs": 2}, TerminatedWorkerError), ("hangs", {"fit_timeout": 0.5}, TimeoutError)],
)
def test_error_score_raise_still_raises_and_names_the_candidate(fate, options, error, tmp_path):
    search = hazard_search(tmp_path, {"0": fate}, error_score="raise", **options)
    with pytest.raises(error, match="'size': 0"):
        search.fit(X)
    assert search.cv_results_["params"][0] == {"size": 2}


@pytest.fixture
def scripts():
    """Starts scripts, and in the end kills what is left of them."""
    started = []
    yield lambda *args, **options: started.append(start_script(*args, **options)) or started[-1]
    for script in started:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(script.pid, signal.SIGKILL)
        script.communicate()


def unbroken(folder, **options):
    """The sizes and rounds of a search that runs through; the folds only shift its scores."""
    (folder / "whole").mkdir()
    results = hazard_search(folder / "whole", **options).fit(X).cv_results_
    return results["param_size"].tolist(), results["round"].tolist()


def assert_is_whole(table, expected):
    assert (table["param_size"], table["round"]) == expected
    shifts = np.add(table["split0_test_score"], np.abs(np.subtract(table["param_size"], 3)))
    assert np.ptp(shifts) < 1e-12  # All had the same first fold.


@pytest.mark.parametrize(
    "options",
    [
        {},
        pytest.param({"n_jobs": 2}, marks=slow),
        pytest.param({"n_jobs": 2, "backend": "multiprocessing"}, marks=slow),
    ],
    ids=str,
)
def test_after_kill_9_of_the_parent_alone_only_the_running_fits_repeat(options, tmp_path, scripts):
    script = scripts(tmp_path, fates={"4": "hangs once"}, **options)
    wait_until((tmp_path / "log.once").exists)
    with pytest.raises(ValueError, match="in use by another search"):
        hazard_search(tmp_path, checkpoint=tmp_path / "search.jsonl").fit(X)
    script.kill()
    script.wait()
    table = output_of(scripts(tmp_path, fates={"4": "hangs once"}))
    assert_is_whole(table, unbroken(tmp_path))
    assert len(notes(tmp_path)) <= 2 * 5 + options.get("n_jobs", 1)


@slow
def test_kill_9_at_any_moment(tmp_path, scripts):
    options, rng = {"variant": "guided", "sizes": 60, "n_iter": 60}, np.random.default_rng(0)
    for _ in range(6):
        n_notes, script = len(notes(tmp_path)), scripts(tmp_path, seconds=0.01, **options)
        wait_until(lambda n=n_notes: len(notes(tmp_path)) > n + 2)
        time.sleep(rng.uniform(0, 0.05))
        script.kill()
        script.wait()
    table = output_of(scripts(tmp_path, seconds=0.01, **options))
    assert sorted(table["param_size"]) == list(range(60))
    assert len(notes(tmp_path)) <= 2 * 60 + 6


@slow
def test_a_candidate_that_kills_the_script_itself_is_passed_at_the_third_attempt(tmp_path, scripts):
    for _ in range(2):
        assert scripts(tmp_path, fates={"4": "dies"}).wait(300) == -signal.SIGKILL
    table = output_of(scripts(tmp_path, fates={"4": "dies"}))
    assert dict(zip(table["param_size"], np.isnan(table["split0_test_score"]), strict=True)) == {
        size: size == 4 for size in range(5)
    }


@slow
@pytest.mark.parametrize("fate", ["hangs", "hangs in C"])
def test_a_worker_with_a_time_limit_does_not_outlive_a_killed_parent(fate, tmp_path, scripts):
    script = scripts(tmp_path, fates={"2": fate}, fit_timeout=3 if "C" in fate else 500)
    wait_until(lambda: notes(tmp_path))
    script.kill()
    wait_until(lambda: not is_alive(notes(tmp_path)[0][1]))


@slow
@pytest.mark.parametrize(
    "options",
    [{}, {"n_jobs": 2}, {"n_jobs": 2, "backend": "threading"}, {"fit_timeout": 500}],
    ids=str,
)
def test_ctrl_c_shows_the_table_ends_the_workers_and_fails_nobody(options, tmp_path, scripts):
    script = scripts(tmp_path, fates={"1": "hangs once"}, **options)
    wait_until((tmp_path / "log.once").exists)
    os.killpg(script.pid, signal.SIGINT)
    expected = unbroken(tmp_path)
    assert set(output_of(script)["param_size"]) >= set(expected[0][:3])
    wait_until(lambda: not any(is_alive(pid) for _, pid in notes(tmp_path)))
    assert_is_whole(output_of(scripts(tmp_path, fates={"1": "hangs once"})), expected)
