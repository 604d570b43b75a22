"""The commands of the reproduction: resuming, reporting and bad input."""

import pytest

from benchmarks.paper import comparison, experiments, plots, runner, targets
from benchmarks.paper.__main__ import main
from benchmarks.paper.counting import CAP
from benchmarks.paper.counts import AtLeast, read_counts, write_counts
from benchmarks.paper.experiments import VARIANTS
from benchmarks.paper.published import PerProblem
from tests.manual import ROOT

DEB02 = ["boundary", "--variants", "n-dtc-io", "--processes", "1"]


@pytest.fixture
def results(tmp_path):
    return tmp_path / "new folder" / "counts.csv"


@pytest.fixture
def run(results):
    return lambda *arguments: main([*map(str, arguments), "--results", str(results)])


def test_two_processes_print_the_table(run, capsys):
    assert run("boundary", "--first", 1) == 0
    assert "| Deb02 2 boundary 2 | 77 | 75 | 100 | 2 |" in capsys.readouterr().out


def test_a_stopped_run_goes_on_where_it_stopped(run, results, monkeypatch):
    searched, count = [], runner.count

    def count_until_the_third(problem, variant, cap):
        searched.append(problem.n)
        if len(searched) == 3:
            raise KeyboardInterrupt
        return count(problem, variant, cap)

    monkeypatch.setattr(runner, "count", count_until_the_third)
    assert run(*DEB02, "--first", 3) == 130
    assert run(*DEB02, "--first", 3) == 0
    assert searched == [2, 4, 8, 8]
    assert list(read_counts(results).values()) == [77, 199, 653]


def test_the_file_keeps_the_cap_of_every_unsolved_search(results):
    row = dict(zip(VARIANTS, [500, AtLeast(500), CAP], strict=False))
    write_counts({("Hump 2", variant): n for variant, n in row.items()}, results)
    assert results.read_text().splitlines()[1:] == ["Hump 2,500,>500,>1000000,,,,,,,,,"]
    counts = list(read_counts(results).values())
    assert counts == [500, 500, CAP]
    assert [isinstance(n, AtLeast) for n in counts] == [False, True, False]


@pytest.mark.parametrize("row", ["Hump 2,1", "Hump 2,-1,,,,,,,,,,,", "Hump 3,1,,,,,,,,,,,"])
def test_a_damaged_line_is_named_and_kept(run, results, row, capsys):
    write_counts({}, results)
    results.write_text(f"{results.read_text()}{row}\n")
    assert run(*DEB02, "--first", 1) == 2
    assert "line 2 of" in capsys.readouterr().err
    assert row in results.read_text()


def test_a_low_cap_gives_a_bound_until_a_higher_one_replaces_it(run, capsys):
    run(*DEB02, "--first", 2, "--cap", 100)
    assert "| >100 (199) |" in capsys.readouterr().out
    run(*DEB02, "--first", 2)
    assert "| 199 |" in capsys.readouterr().out


@pytest.mark.parametrize("content", ["a,b\n1,2\n", "no line end"])
def test_another_file_is_refused_and_kept(run, results, content, capsys):
    results.parent.mkdir()
    results.write_text(content)
    assert run(*DEB02, "--first", 1) == 2
    assert "is no results file" in capsys.readouterr().err
    assert results.read_text() == content


def test_what_is_absent_is_named(run, tmp_path, capsys):
    assert run("report") == 2
    assert "holds no results" in capsys.readouterr().err
    run(*DEB02, "--first", 1)
    assert run("report") == 0
    assert "No --data folder" in capsys.readouterr().err
    assert run("report", "--data", tmp_path / "absent") == 2
    assert "absent does not exist" in capsys.readouterr().err
    assert run("report", "--data", tmp_path) == 2
    assert "suite_counts.csv" in capsys.readouterr().err


def test_a_table_marks_a_lower_bound(run, tmp_path):
    run(*DEB02, "--first", 2, "--cap", 100)
    assert run("tables", "--folder", tmp_path) == 0
    assert (tmp_path / "paper-boundary.csv").read_text().splitlines()[1:] == [
        "Deb02 2 boundary 2,N-DTC-IO,77,77",
        "Deb02 4 boundary 4,N-DTC-IO,>100,199",
    ]


def test_the_manuals_tables_hold_the_committed_counts(tmp_path):
    def ours(path):  # The published column depends on --data.
        return [line.rpartition(",")[0] for line in path.read_text().splitlines()]

    assert main(["tables", "--folder", str(tmp_path)]) == 0
    written = {path.name: ours(path) for path in tmp_path.iterdir()}
    assert written == {path.name: ours(path) for path in ROOT.glob("docs/benchmarks/paper-*.csv")}


@pytest.mark.slow
def test_plots_draw_what_has_run(run, results, tmp_path):
    run("gkls", "--classes", 1, "--first", 1, "--processes", 1)
    assert len(read_counts(results)) == 12
    assert run("plots", "--images", tmp_path) == 0
    names = {image.name for image in tmp_path.glob("*.png")}
    assert names == {"paper-gkls.png", "four-partitions.png"}


def test_a_curve_that_ends_early_has_a_mark():
    labels = ["Hump 2", "Booth 2"]
    counts = {(label, variant): 50 for label in labels for variant in VARIANTS}
    counts["Hump 2", "N-DTC-IO"], counts["Hump 2", "1-DTC-GL"] = AtLeast(300), CAP
    figure = plots.figure_of({"Two": labels}, counts, None)
    lines = [line for axes in figure.axes for line in axes.lines]
    ends = [tuple(line.get_xydata()[-1]) for line in lines if line.get_marker() == "None"]
    marks = [tuple(line.get_xydata()[0]) for line in lines if line.get_marker() != "None"]
    assert [end for end in ends if end[0] < CAP] == marks == [(300, 0.5)]
    assert "cap" in figure.legends[0].get_texts()[-1].get_text()


def test_report_fails_on_a_missed_target(run, results, capsys):
    assert run("suite", "--variants", "N-DTC-IO", "--cap", 1, "--processes", 1) == 0
    assert run("report") == 0  # lower bounds decide nothing
    results.write_text(results.read_text().replace(">1,", f">{CAP},"))
    assert run("report") == 1
    assert "**+84: missed**" in capsys.readouterr().out


@pytest.mark.parametrize(("n_far", "met"), [(9, True), (10, False)])
def test_nine_in_ten_small_counts_must_be_close(n_far, met):
    cells = [(label, variant) for variant in VARIANTS for label in experiments.suite()]
    data = PerProblem(dict.fromkeys(cells, 1000), dict.fromkeys(cells, 500))
    ours = dict.fromkeys(cells, 1100) | dict.fromkeys(cells[:n_far], 1101)
    verdicts = targets.check(ours, data)
    assert verdicts["N-DTC-IA"]["small"].met is met
    assert verdicts["1-DTC-IO"]["small"].met is False  # held against the second column


def test_part_of_a_gkls_class_is_compared_with_the_same_functions():
    cells = [(label, "N-DTC-IA") for label in experiments.gkls_labels([8])]
    data = PerProblem({cell: 10 * number for number, cell in enumerate(cells, 1)}, {})
    ours = {cells[0]: 12, cells[1]: 18, cells[2]: AtLeast(60), cells[9]: 1}
    pairs = comparison.gkls(ours, data)
    assert pairs["mean 8", "N-DTC-IA"] == (30, 20, 3)
    assert isinstance(pairs["mean 8", "N-DTC-IA"].ours, AtLeast)
    assert not isinstance(pairs["median 8", "N-DTC-IA"].ours, AtLeast)
    assert comparison.gkls(ours, None) == {}
