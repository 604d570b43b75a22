"""Command line of the benchmark of priors: ``python -m benchmarks.prior --help``."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

import optuna

from benchmarks.markdown import print_table
from benchmarks.prior import report, speed
from benchmarks.prior.methods import METHODS, Instance
from benchmarks.prior.pairs import GROUPS
from benchmarks.tuning.families import FIRST_FOR_TUNING
from benchmarks.tuning.runs import Cache, Run
from benchmarks.tuning.task import MissingDataError


def run(options: argparse.Namespace) -> None:
    """Tune each pair's new task with every method, skipping runs that the cache holds."""
    cache = Cache(options.cache / "runs")
    for family, number in _pairs(options):
        instance = Instance(family, number, options.data, options.cache / "studies")
        for method in filter(instance.offers, [report.RANDOM, report.LONG, *options.methods]):
            known = cache.load(method, family, number)
            if known is None or (method in METHODS and len(known.losses) < options.trials):
                cache.store(method, family, number, Run(instance.run(method, options.trials)))
        print(f"{family} {number} is done", flush=True)


def print_report(options: argparse.Namespace) -> None:
    """Print the regret of the cached runs."""
    cache, pairs = Cache(options.cache / "runs"), _pairs(options)
    for group, families in GROUPS.items():
        regrets = [report.regrets(cache, *pair) for pair in pairs if pair[0] in families]
        if rows := report.rows(regrets):
            print_table([group, *report.HEADER], rows)


def time_trials(options: argparse.Namespace) -> None:
    """Print the milliseconds that reading an earlier study, and the trials after it, take."""
    print_table(speed.HEADER, map(speed.row, options.sizes))


def _pairs(options: argparse.Namespace) -> list[tuple[str, int]]:
    first = FIRST_FOR_TUNING if options.part == "tuning" else 0
    families = [family for name in options.families for family in GROUPS.get(name, (name,))]
    return [(family, first + n) for n in range(options.instances) for family in families]


def main(arguments: Sequence[str] | None = None) -> None:
    """Parse the command line and run one command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.prior")
    commands, parsers = parser.add_subparsers(required=True), {}
    for name, action in {"run": run, "report": print_report, "speed": time_trials}.items():
        parsers[name] = commands.add_parser(name, help=action.__doc__)
        parsers[name].set_defaults(action=action)
    names = [*GROUPS, *(family for group in GROUPS.values() for family in group)]
    for command in parsers["run"], parsers["report"]:
        command.add_argument("--cache", type=Path, required=True, help="folder for the runs")
        command.add_argument("--families", nargs="+", choices=names, default=list(GROUPS))
        command.add_argument("--instances", type=int, default=16, help="pairs a family")
        command.add_argument("--part", choices=["report", "tuning"], default="report")
    parsers["run"].add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parsers["run"].add_argument("--data", type=Path, help="folder of the YAHPO Gym surrogates")
    parsers["run"].add_argument("--trials", type=int, default=50)
    parsers["speed"].add_argument("--sizes", nargs="+", type=int, default=[0, 50, 10_000])
    options = parser.parse_args(arguments)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        options.action(options)
    except MissingDataError as error:
        sys.exit(f"{error}; or leave out its --families.")


if __name__ == "__main__":
    main()
