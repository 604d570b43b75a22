"""The tuning benchmark's instances, arithmetic and command line."""

import math

import numpy as np
import pytest
from optuna.distributions import FloatDistribution
from sklearn.metrics import balanced_accuracy_score, roc_auc_score

from benchmarks.paper.problems import problem
from benchmarks.tuning import datasets, report, suite
from benchmarks.tuning.__main__ import main
from benchmarks.tuning.families import make_instance
from benchmarks.tuning.live import KINDS, live_task
from benchmarks.tuning.regret import read_results
from benchmarks.tuning.runs import Cache, Run, tune
from benchmarks.tuning.task import Task


def store(cache, method, family, losses, true_losses=(), seconds=1.0):
    times = [seconds] * len(losses)
    cache.store(method, family, 0, Run(losses, list(true_losses), times, times))


def test_instances_repeat_differ_and_stay_inside_the_task():
    # These numbers fall on scikit-learn's own diabetes data.
    first, again, other = (make_instance("svm", n, None).space for n in (1011, 1011, 1023))
    assert first == again != other
    whole = KINDS["svm"].space["C"]
    assert whole.low < first["C"].low < first["C"].high < whole.high


def test_no_data_set_is_both_tuned_on_and_reported():
    assert not set(datasets.TUNING_SETS) & set(datasets.REPORT_SETS)


@pytest.mark.parametrize("kind", ["forest", "svm", "network", "pipeline"])
def test_a_live_fit_repeats_and_is_tested_on_other_rows(kind):
    rng = np.random.default_rng(0)
    task = live_task(kind, "diabetes", rng).instance(rng)
    first, again = (tune(task, "random", 0, 4) for _ in range(2))
    assert first.losses == again.losses
    assert 0 < first.true_losses[-1] != min(first.losses)


def test_losses_agree_with_scikit_learn():
    rng = np.random.default_rng(0)
    target, scores = rng.random(50) < 0.3, rng.integers(-2, 3, 50)
    assert datasets.ranking_error(target, scores) == pytest.approx(
        1 - roc_auc_score(target, scores)
    )
    expected = 1 - balanced_accuracy_score(target, scores > 0)
    assert datasets.balanced_error(target, scores) == pytest.approx(expected)


def test_simulated_workers_finish_the_same_trials_in_another_order():
    task = Task({"x": FloatDistribution(0, 1)}, lambda params: params["x"])
    serial, parallel = (tune(task, m, 0, 20).losses for m in ("random", "random-workers"))
    assert serial != parallel
    assert sorted(serial) == sorted(parallel)


def test_regret_is_scaled_by_the_random_median_and_the_best_known(tmp_path):
    cache = Cache(tmp_path)
    store(cache, "random", "rpart", [math.inf, 5.0, 3.0])
    store(cache, "guided", "rpart", [2.0, 4.0, 1.0], seconds=2.0)
    store(cache, "guided", "noisy/rpart", [0.0, -1.0], true_losses=[2.0, 3.0])
    store(cache, "random", "svm", [1.0, 1.0, 2.0])
    results = read_results(cache, [("rpart", 0), ("rpart", 1), ("noisy/rpart", 0), ("svm", 0)])
    assert {
        i: {m: r.regret.tolist() for m, r in found.items()} for i, found in results.items()
    } == {
        ("rpart", 0): {"random": [2, 1, 0.5], "guided": [0.25, 0.25, 0]},
        ("noisy/rpart", 0): {"guided": [0.25, 0.5]},
    }
    assert [report.after_time(results["rpart", 0]["guided"], b) for b in (2, 10, 12)] == [
        2,
        0.25,
        0,
    ]


def test_run_resumes_skips_missing_data_and_reports(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("benchmarks.tuning.families.REPORT_SETS", ["diabetes"])
    common = ["--cache", str(tmp_path), "--instances", "1", "--families", "lcbench", "svm"]
    main(["run", *common, "--trials", "25"])
    assert "Skipping lcbench: --data must name" in capsys.readouterr().err
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*")}
    assert len(written) == 3
    main(["run", *common, "--trials", "25"])
    assert written == {path: path.stat().st_mtime_ns for path in written}
    main(["report", *common, "--plot", str(tmp_path / "regret.png")])
    assert capsys.readouterr().out.count("| TPE | 25 | 1 | ") == 2
    assert (tmp_path / "regret.png").read_bytes().startswith(b"\x89PNG")


def test_report_on_an_empty_cache_says_so(tmp_path):
    with pytest.raises(SystemExit, match="holds no instance"):
        main(["report", "--cache", str(tmp_path)])


def test_cost_is_measured(capsys):
    main(["cost", "--sizes", "30", "--timed", "2", "--methods", "guided"])
    assert float(capsys.readouterr().out.split("| guided | ")[1].split()[0]) > 0


def test_suite_counts_only_the_budget():
    branin = problem("Branin", 2)
    at_centre = branin.function(np.mean(branin.bounds, axis=1))
    assert suite.percent_error(branin, "N-DTC-IO", 1) == pytest.approx(
        100 * (at_centre / branin.minimum - 1)
    )
    assert suite.percent_error(branin, "N-DTC-IO") == 0.01


@pytest.mark.parametrize("pruner", ["median", "threshold", "wilcoxon"])
def test_a_stopped_trial_has_no_loss_and_costs_its_share_of_the_folds(pruner):
    task = make_instance(f"folds/{pruner}/bowl2", 0, None)
    params = {"x0": 0.2, "x1": 0.7}
    assert np.mean(task.reports(params)) == pytest.approx(task.loss(params))
    run = tune(task, "random", 0, 20)
    is_stopped = np.isinf(run.losses)
    assert is_stopped.any()
    assert (is_stopped == (np.array(run.fit_seconds) < 1)).all()


def test_a_formula_is_scored_in_digits_from_its_true_minimum(tmp_path):
    cache = Cache(tmp_path)
    store(cache, "random", "bowl5", [1.0, 2.0, 3.0])
    store(cache, "guided", "flaky/bowl5", [math.inf, 0.002, 0.0])
    result = read_results(cache, [("flaky/bowl5", 0)])["flaky/bowl5", 0]["guided"]
    assert [report.digits(result, budget) for budget in (2, 3)] == pytest.approx([3, 10])
