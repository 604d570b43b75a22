"""Count the evaluations that `minimize` and scipy's global minimisers need."""

from __future__ import annotations

import argparse
import csv
import os
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ..markdown import print_table
from .methods import METHODS
from .tasks import BBOB_DIMENSIONS, Task, bbob_tasks, paper_tasks


class Run(NamedTuple):
    """One method on one task. An unsolved task counts as its cap."""

    solved: bool
    evaluations: int
    seconds: float


def main(argv: Sequence[str] | None = None) -> None:
    """Run what the results file lacks, and print a table."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.minimize", description=__doc__)
    parser.add_argument("suite", choices=["paper", "widened", "bbob"])
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--cap", type=int, default=10**5, help="for the paper's problems")
    parser.add_argument("--instances", type=int, nargs="+", default=[3, 4, 5], help="of BBOB")
    parser.add_argument("--results", type=Path, default=Path(__file__).with_name("results.csv"))
    args = parser.parse_args(argv)

    if args.suite == "bbob":
        tasks, summary = bbob_tasks(args.instances), _solved_by_dimension
        header = [*(f"n = {n}" for n in BBOB_DIMENSIONS), f"Solved of {len(tasks)}"]
    else:
        tasks, summary = paper_tasks(args.cap, args.suite == "widened"), _counts
        header = [f"Unsolved of {len(tasks)}", "Median", "Mean"]

    def rows() -> Iterator[list[str]]:
        for method in args.methods:
            runs = _run_all(args.suite, method, tasks, args.results)
            yield [method, *summary(tasks, runs), f"{sum(run.seconds for run in runs):.0f}"]

    print_table(["Method", *header, "CPU seconds"], rows())


def _run_all(suite: str, method: str, tasks: list[Task], path: Path) -> list[Run]:
    """Each run is appended to the file as it ends, so an interrupted benchmark goes on."""
    with path.open("a+", newline="") as file:
        file.seek(0)
        known = {
            tuple(key): Run(solved == "True", int(evaluations), float(seconds))
            for *key, solved, evaluations, seconds in csv.reader(file)
        }
        runs = []
        for task in tasks:
            key = suite, method, task.name
            run = known.get(key)
            # No method's points depend on the cap, so a run serves other caps too.
            if run is None or (not run.solved and run.evaluations < task.cap):
                start = _cpu_seconds()
                count = METHODS[method](task)
                run = Run(count is not None, count or task.cap, round(_cpu_seconds() - start, 2))
                csv.writer(file).writerow([*key, *run])
                file.flush()
            is_in_time = run.evaluations <= task.cap
            runs.append(run if is_in_time else Run(False, task.cap, run.seconds))
    return runs


def _cpu_seconds() -> float:
    """Of this process and its finished children."""
    return sum(os.times()[:4])


def _counts(tasks: list[Task], runs: list[Run]) -> list[str]:
    counts = [run.evaluations for run in runs]
    unsolved = sum(not run.solved for run in runs)
    return [str(unsolved), f"{statistics.median(counts):,.0f}", f"{statistics.mean(counts):,.0f}"]


def _solved_by_dimension(tasks: list[Task], runs: list[Run]) -> list[str]:
    solved = [len(task.bounds) for task, run in zip(tasks, runs, strict=True) if run.solved]
    return [*(str(solved.count(n)) for n in BBOB_DIMENSIONS), str(len(solved))]


if __name__ == "__main__":
    main()
