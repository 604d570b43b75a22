"""The tuning benchmark's instances, arithmetic and command line."""

import numpy as np
import pytest

from benchmarks.paper.problems import problem
from benchmarks.tuning import regret, suite
from benchmarks.tuning.__main__ import main
from benchmarks.tuning.families import make_instance
from benchmarks.tuning.live import MODELS
from benchmarks.tuning.runs import Cache, Run


def test_instances_repeat_differ_and_stay_inside_the_task():
    first, again, other = (make_instance("live", number, None).space for number in (1, 1, 5))
    assert first == again != other
    for name, whole in MODELS["svr"][2].items():
        assert whole.low < first[name].low < first[name].high < whole.high


def test_regret_is_scaled_by_the_random_median_and_the_best_known(tmp_path):
    cache = Cache(tmp_path)
    cache.store("random", "live", 0, 0, Run([9.0, 5.0, 3.0], [0.0] * 3))
    cache.store("guided", "live", 0, 0, Run([2.0, 4.0, 1.0], [0.0] * 3))
    curves = regret.regret_curves(cache, ["random", "tpe", "guided"], [("live", 0), ("live", 1)])
    found = {method: {i: c.tolist() for i, c in found.items()} for method, found in curves.items()}
    assert found == {"random": {("live", 0): [2, 1, 0.5]}, "guided": {("live", 0): [0.25, 0.25, 0]}}


def test_run_resumes_skips_missing_data_and_reports(tmp_path, capsys):
    common = ["--cache", str(tmp_path), "--instances", "1", "--first", "1"]
    common += ["--methods", "random", "guided", "--families", "lcbench", "live"]
    main(["run", *common, "--trials", "25"])
    assert "Skipping lcbench: --data must name" in capsys.readouterr().err
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/*")}
    assert len(written) == 4
    main(["run", *common, "--trials", "25"])
    assert written == {path: path.stat().st_mtime_ns for path in written}
    main(["report", *common, "--plot", str(tmp_path / "regret.png")])
    assert "| guided | 0." in capsys.readouterr().out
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
