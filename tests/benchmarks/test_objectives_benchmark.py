"""The instances, arithmetic and command line of the benchmark of several objectives."""

import numpy as np
import pytest

from benchmarks.objectives.__main__ import main
from benchmarks.objectives.live import live_task
from benchmarks.objectives.regret import read_results
from benchmarks.tuning.runs import Cache, Run


def test_regret_is_the_missing_share_of_the_volume_of_all_runs(tmp_path):
    cache = Cache(tmp_path)
    cache.store("random", "svm", 0, Run([[4, 9], [9, 4], [2, 3]]))
    cache.store("guided", "svm", 0, Run([[0, 5], [3, 0], [2, 2]]))
    cache.store("random", "svm", 1, Run([[1, 3], [2, 2], [3, 1]]))
    results = read_results(cache, [("svm", 0), ("svm", 1), ("svm", 2)], quantile=0.5)
    # Below the reference (4, 4) all points cover 6. Instance 1 has none below its own.
    assert list(results) == [("svm", 0)]
    assert results["svm", 0]["random"].regret == pytest.approx([1, 1, 4 / 6])
    assert results["svm", 0]["guided"].regret == pytest.approx([1, 2 / 6, 0])


def test_a_larger_forest_has_more_nodes_and_a_lower_loss():
    measure = live_task("forest", "diabetes", np.random.default_rng(0)).loss
    stump = measure({"splits": "random", "n_trees": 1, "max_depth": 1})
    forest = measure({"splits": "random", "n_trees": 20, "max_depth": 4})
    assert stump[1] == 3 < forest[1] and forest[0] < stump[0]


def test_runs_are_cached_and_reported_and_missing_data_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("benchmarks.objectives.families.REPORT_SETS", ["diabetes"])
    common = ["--cache", str(tmp_path), "--instances", "2", "--families", "lcbench", "forest"]
    with pytest.raises(SystemExit, match="holds no instance"):
        main(["report", *common])
    with pytest.raises(SystemExit, match="Skipped lcbench: --data must name"):
        main(["run", *common, "--trials", "25"])
    main(["report", *common])
    assert capsys.readouterr().out.count("| NSGA-II | 25 | 1 | ") == 2


def test_cost_is_measured(capsys):
    main(["cost", "--sizes", "20", "--timed", "2", "--methods", "guided", "--objectives", "3"])
    assert float(capsys.readouterr().out.split("| guided, 3 objectives | ")[1].split()[0]) > 0
