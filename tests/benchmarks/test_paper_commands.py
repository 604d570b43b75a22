"""The commands of the reproduction: resuming, reporting and bad input."""

import csv

import pytest

from benchmarks.paper import comparison, experiments, targets
from benchmarks.paper.__main__ import main
from benchmarks.paper.counting import CAP
from benchmarks.paper.experiments import VARIANTS
from benchmarks.paper.published import PerProblem
from benchmarks.paper.runner import AtLeast, read_counts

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


def test_a_killed_run_goes_on_where_it_stopped(run, results):
    run(*DEB02, "--first", 2)
    header, first, second = results.read_text().splitlines()
    results.write_text(f"{header}\n{first}\n{second[:-20]}")
    run(*DEB02, "--first", 3)
    assert results.read_text().splitlines()[1] == first
    assert [row["evaluations"] for row in csv.DictReader(results.read_text().splitlines())] == [
        "77",
        "199",
        "653",
    ]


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


def test_plots_draw_what_has_run(run, results, tmp_path):
    run("gkls", "--classes", 1, "--first", 1, "--processes", 1)
    assert len(read_counts(results)) == 12
    assert run("plots", "--images", tmp_path) == 0
    assert [image.name for image in tmp_path.glob("*.png")] == ["paper-gkls.png"]


def test_report_fails_on_a_missed_target(run, results, capsys):
    assert run("suite", "--variants", "N-DTC-IO", "--cap", 1, "--processes", 1) == 0
    assert run("report") == 0  # lower bounds decide nothing
    results.write_text(results.read_text().replace(",1,False,", f",{CAP},False,"))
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
