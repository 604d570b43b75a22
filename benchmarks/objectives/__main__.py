"""The benchmark of several objectives: ``python -m benchmarks.objectives --help``."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.objectives.cost import seconds_per_trial
from benchmarks.objectives.families import FAMILIES, THREE_OBJECTIVES, make_instance
from benchmarks.objectives.live import KINDS
from benchmarks.objectives.regret import read_results
from benchmarks.objectives.runs import METHODS, NSGA, new_study, tune
from benchmarks.tuning import report
from benchmarks.tuning.families import FIRST_FOR_TUNING
from benchmarks.tuning.regret import Instance
from benchmarks.tuning.runs import Cache
from benchmarks.tuning.task import MissingDataError

GROUPS = {
    "All tasks": FAMILIES,
    "Live fits": tuple(KINDS),
    "Surrogates and tables": tuple(family for family in FAMILIES if family not in KINDS),
    "Three objectives": THREE_OBJECTIVES,
}


def run(options: argparse.Namespace) -> None:
    """Tune every instance with every method, skipping runs that the cache holds."""
    cache, instances, lacking = Cache(options.cache), _instances(options), {}
    for family, number in instances:
        try:
            task = make_instance(family, number, options.data)
            for method in options.methods:
                known = cache.load(method, family, number)
                if known is None or len(known.losses) < options.trials:
                    study = new_study(method, number, 3 if family in THREE_OBJECTIVES else 2)
                    cache.store(method, family, number, tune(task, study, options.trials))
            print(f"{family} {number} is done", flush=True)
        except MissingDataError as error:
            lacking[family] = f"Skipped {family}: {error}."
    if lacking:
        sys.exit("\n".join(lacking.values()))


def print_report(options: argparse.Namespace) -> None:
    """Print the tables of the cached runs."""
    results = read_results(Cache(options.cache), _instances(options), options.quantile)
    if not any("guided" in found for found in results.values()):
        sys.exit(f"{options.cache} holds no instance run by both 'random' and 'guided'.")
    for title, families in GROUPS.items():
        if found := {key: runs for key, runs in results.items() if key[0] in families}:
            print(f"## {title}\n\n{report.comparison(found, report.after_trials)}\n")
    print(f"## By family\n\n{report.family_table(results)}\n")
    print(f"## Cost\n\n{report.time_table(results)}")


def time_trials(options: argparse.Namespace) -> None:
    """Print the cost of a trial in long studies."""
    rows = (
        [
            f"{report.LABELS.get(method, method)}, {count} objectives",
            *(
                f"{1000 * seconds_per_trial(method, count, size, options.timed):.0f}"
                for size in options.sizes
            ),
        ]
        for count in options.objectives
        for method in options.methods
    )
    print_table(["ms a trial after", *map(str, options.sizes)], rows)


def _instances(options: argparse.Namespace) -> list[Instance]:
    """The families take turns."""
    first = FIRST_FOR_TUNING if options.part == "tuning" else 0
    turns = (divmod(place, len(options.families)) for place in range(options.instances))
    return [(options.families[family], first + number) for number, family in turns]


def main(arguments: Sequence[str] | None = None) -> None:
    """Parse the command line and run one command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.objectives")
    commands = parser.add_subparsers(required=True)
    running, reporting, timing = (
        commands.add_parser(name, help=action.__doc__)
        for name, action in (("run", run), ("report", print_report), ("cost", time_trials))
    )
    for command, action in (running, run), (reporting, print_report):
        command.set_defaults(action=action)
        command.add_argument("--cache", type=Path, required=True, help="folder for the runs")
        command.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
        command.add_argument("--instances", type=int, default=44, help="over all families")
        command.add_argument("--part", choices=["report", "tuning"], default="report")
    usual = ["random", NSGA, "tpe", "guided"]
    running.add_argument("--methods", nargs="+", choices=METHODS, default=usual)
    running.add_argument("--data", type=Path, help="folder of the YAHPO Gym surrogates")
    running.add_argument("--trials", type=int, default=100)
    reporting.add_argument(
        "--quantile", type=float, default=0.5, help="of the random trials: the reference point"
    )
    timing.set_defaults(action=time_trials)
    timing.add_argument("--methods", nargs="+", choices=METHODS, default=["tpe", "guided"])
    timing.add_argument("--objectives", nargs="+", type=int, default=[2, 4])
    timing.add_argument("--sizes", nargs="+", type=int, default=[100, 500, 2000])
    timing.add_argument("--timed", type=int, default=20, help="trials to time")
    options = parser.parse_args(arguments)
    options.action(options)


if __name__ == "__main__":
    main()
