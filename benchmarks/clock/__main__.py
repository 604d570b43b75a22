"""Run the tuners that are not yet in the cache, and print the tables."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

from benchmarks.clock import runs, tasks
from benchmarks.clock.regret import BUDGETS, Scores
from benchmarks.clock.report import Report
from benchmarks.clock.tuners import TUNERS, tune


def run_missing(folder: Path, name: str, tuners: list[str]) -> None:
    """Run each tuner on a task. The random search goes first, as it sets the budget."""
    fits = runs.Fits(tasks.CrossValidation(name), folder)
    for tuner in ["random", *tuners]:
        if runs.load(folder, tuner, name) is None:
            random = runs.load(folder, "random", name)
            budget = BUDGETS[-1] * runs.time_unit(random) if random else math.inf
            runs.store(folder, tuner, name, tune(tuner.partition("@")[0], fits, budget))
            print(name, tuner, file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.clock", description=__doc__)
    parser.add_argument("cache", type=Path, help="a folder for fits and runs")
    parser.add_argument(
        "--tuners",
        nargs="+",
        default=list(TUNERS),
        help=f"of {', '.join(TUNERS)}; an ending such as @new keeps a run apart in the cache",
    )
    parser.add_argument(
        "--tasks", nargs="+", default=tasks.REPORT_TASKS, help="such as forest-ccpp-5000"
    )
    parser.add_argument(
        "--tuning",
        dest="tasks",
        action="store_const",
        const=tasks.TUNING_TASKS,
        help="the tasks on which constants may be chosen",
    )
    parser.add_argument("--csv", type=Path, help="write each task's regrets here")
    parser.add_argument("--picture", type=Path, help="draw the curves here")
    options = parser.parse_args(arguments)
    if unknown := [tuner for tuner in options.tuners if tuner.partition("@")[0] not in TUNERS]:
        parser.error(f"unknown tuners: {', '.join(unknown)}")

    for name in options.tasks:
        run_missing(options.cache, name, options.tuners)
    scores = [Scores(options.cache, name, options.tuners) for name in options.tasks]
    report = Report(scores, options.tuners)
    report.print_tables()
    if options.csv:
        report.write_csv(options.csv)
    if options.picture:
        report.draw(options.picture)


if __name__ == "__main__":
    main()
