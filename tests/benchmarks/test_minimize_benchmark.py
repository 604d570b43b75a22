"""The benchmark of cheap functions counts what it says."""

import dataclasses

import numpy as np
import pytest

from benchmarks.minimize import __main__ as command
from benchmarks.minimize import constrained
from benchmarks.minimize.constrained_problems import Problem
from benchmarks.minimize.methods import METHODS
from benchmarks.minimize.tasks import Task, bbob_tasks, paper_tasks


def counted_task(target, cap):
    values = []

    def function(x):
        value = ((np.asarray(x) - 0.3) ** 2).sum(axis=-1)
        values.extend(np.atleast_1d(value))
        return value

    return Task("bowl 2", function, [(-1.0, 2.0)] * 2, target, cap), values


@pytest.mark.parametrize("method", [name for name in METHODS if name != "shgo"])
def test_a_count_is_the_evaluations_made(method):
    task, values = counted_task(1e-4, 2000)
    assert METHODS[method](task) == len(values)
    assert min(values) <= 1e-4
    task, values = counted_task(-1.0, 300)
    assert (METHODS[method](task), len(values)) == (None, 300)


def test_shgo_reports_from_its_process():
    assert 0 < METHODS["shgo"](counted_task(1e-4, 2000)[0]) < 200
    assert METHODS["shgo"](counted_task(-1.0, 100)[0]) is None


def test_stored_runs_serve_other_caps(tmp_path, monkeypatch, capsys):
    caps = []

    def needs_500(task):
        caps.append(task.cap)
        return 500 if task.cap >= 500 else None

    monkeypatch.setitem(METHODS, "auto", needs_500)
    for cap, row in [(100, "96 | 100"), (900, "0 | 500"), (2000, "0 | 500"), (300, "96 | 300")]:
        command.main(["paper", "--methods=auto", f"--cap={cap}", f"--results={tmp_path / 'r'}"])
        assert f"| auto | {row} |" in capsys.readouterr().out
    assert caps == [100] * 96 + [900] * 96


def test_the_suites_have_their_sizes_and_targets():
    assert {task.target for task in paper_tasks(10, widened=True)} == {1e-4}
    pytest.importorskip("cocoex")
    tasks = bbob_tasks([1])
    assert (len(tasks), {task.cap for task in tasks}) == (72, {2000, 5000, 10000})
    assert tasks[0].target == pytest.approx(79.48 + 0.01)


def test_a_constrained_run_counts_only_a_feasible_solution():
    problem = Problem("ray", [(0, 4)], 1, lambda x: x, lambda x: [1 - x])
    run = constrained.measure("auto", problem, cap=50, seconds=60)
    assert run.solved and 0 < run.evaluations < run.constraint_calls
    meter = constrained.Meter(problem, cap=50)
    assert (meter.function(np.array([0.5])), meter.counts[0]) == (0.5, 0)
    unreachable = dataclasses.replace(problem, minimum=0.5)
    assert constrained.measure("differential_evolution", unreachable, 50, 60)[:2] == (False, 50)
