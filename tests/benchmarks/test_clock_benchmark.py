"""The clock benchmark's record of fits, its arithmetic and its command line."""

import csv
import math

import numpy as np
import pytest
from sklearn.datasets import load_diabetes

from benchmarks.clock import datasets, runs, tuners
from benchmarks.clock.__main__ import main
from benchmarks.clock.regret import Scores, replay_race
from benchmarks.clock.runs import Trial
from benchmarks.clock.tasks import CrossValidation

TASK = "svm-diabetes-100"


@pytest.fixture(autouse=True)
def diabetes(monkeypatch):
    monkeypatch.setattr(datasets, "_load", lambda name: load_diabetes(return_X_y=True))


def trial(losses, fit_clock=0.0, own_clock=0.0):
    return Trial({}, np.resize(losses, 5).tolist(), [0.2] * 5, fit_clock, own_clock)


def scores_of(folder, trials):
    runs.store(folder, "random", TASK, [trial(loss) for loss in (4.0, 5.0, 9.0)])
    runs.store(folder, "both", TASK, trials)
    return Scores(folder, TASK, ["both"])


def test_the_two_halves_share_no_data_and_no_fold_holds_a_test_row():
    assert not set(datasets.TUNING_SETS) & set(datasets.REPORT_SETS)
    task = CrossValidation(TASK)
    assert len(task.test_rows) == 342
    assert not np.isin(task.folds[0][0], task.test_rows).any()


def test_only_complete_candidates_within_the_budget_count(tmp_path):
    dropped = trial([0.0, math.nan], 1.0)
    scores = scores_of(tmp_path, [dropped, trial(3.0, 2.0, 0.5), trial(1.0, 3.5, 1.0)])
    assert scores.curve("both", [1, 2, 4, 5]).tolist() == [1, 1, 0.5, 0]
    assert scores.curve("both", [1, 2, 4, 5], counts_own=False).tolist() == [1, 0.5, 0, 0]


def test_a_replayed_race_shows_a_lost_winner(tmp_path):
    late_bloomer = trial([6.0, 0.0, 0.0, 0.0, 0.0])
    trials = [trial(2.0), trial([2.1, 2.2]), late_bloomer]
    race = replay_race(scores_of(tmp_path, trials), trials)
    assert race == pytest.approx((11 / 15, True, 0.8 / 3.8))


def test_the_search_reads_the_times_of_cached_fits(tmp_path):
    fits = runs.Fits(CrossValidation(TASK), tmp_path)
    fits.task.fit = lambda params, *rows: (abs(math.log(params["gamma"])), 1000.0)
    run = runs.Run(fits, math.inf)
    with tuners.clock_of(run):
        search = tuners.search_with(run, tuners.DirectSearchCV, dict(run.task.space), n_iter=2)
    assert search.cv_results_["mean_score_time"] == pytest.approx(1000, abs=1)
    assert [t.fit_clock for t in run.trials] == [5000, 10000]


@pytest.mark.slow
def test_the_command_runs_the_tuners_once(tmp_path, capsys):
    names = ["halving", "tpe-median", "tpe-wilcoxon", "guided", "both"]
    outputs = ["--csv", str(tmp_path / "a.csv"), "--picture", str(tmp_path / "a.png")]
    command = [str(tmp_path), "--tasks", TASK, "--tuners", *names, *outputs]
    main(command)
    first = capsys.readouterr()
    main(command)
    assert capsys.readouterr() == (first.out, "")
    rows = list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))[1:]
    assert len(rows) == 3 * len(names)
    assert all(0 <= float(cell) <= 1 for row in rows for cell in row[3:])
    assert (tmp_path / "a.png").stat().st_size > 0
    assert any(math.isnan(t.loss) for t in runs.load(tmp_path, "both", TASK)[:-1])
