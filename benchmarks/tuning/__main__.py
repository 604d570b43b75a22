"""Command line of the tuning benchmark: ``python -m benchmarks.tuning --help``."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.tuning import cost, report, suite
from benchmarks.tuning.families import FAMILIES, FIRST_FOR_TUNING, GROUPS, base_of, make_instance
from benchmarks.tuning.regret import Instance, read_results
from benchmarks.tuning.runs import BATCHED, PARALLEL, PEERS, SAMPLERS, SEEDED, Cache, tune
from benchmarks.tuning.task import MissingDataError
from direct_sampler import VARIANTS

SERIAL = (*SAMPLERS, *VARIANTS, "guided", SEEDED, BATCHED)
METHODS = (*dict.fromkeys((*PEERS, *SERIAL)), "tpe" + PARALLEL, "guided" + PARALLEL)


def run(options: argparse.Namespace) -> None:
    """Tune every instance with every method, skipping runs that the cache holds."""
    cache, instances, skipped = Cache(options.cache), _instances(options), set()
    for family, number in instances:
        if family in skipped:
            continue
        try:
            for method in options.methods:
                # Random trials set the scale, for which they need no hardship.
                name = base_of(family) if method == "random" else family
                known = cache.load(method, name, number)
                if known is None or len(known.losses) < options.trials:
                    task = make_instance(name, number, options.data)
                    cache.store(method, name, number, tune(task, method, number, options.trials))
        except MissingDataError as error:
            print(f"Skipping {family}: {error}.", file=sys.stderr)
            skipped.add(family)
        else:
            print(f"{family} {number} is done", flush=True)
    if skipped == {family for family, _ in instances}:
        sys.exit("No family has its data here.")


def print_report(options: argparse.Namespace) -> None:
    """Print the tables of the cached runs."""
    results = read_results(Cache(options.cache), _instances(options))
    if not any("guided" in found for found in results.values()):
        sys.exit(f"{options.cache} holds no instance run by both 'random' and 'guided'.")
    print(*report.sections(results), sep="\n\n")
    if options.plot:
        report.plot(results, options.plot)


def _instances(options: argparse.Namespace) -> list[Instance]:
    first = FIRST_FOR_TUNING if options.part == "tuning" else 0
    families = [family for name in options.families for family in GROUPS.get(name, (name,))]
    return [(family, first + n) for n in range(options.instances) for family in families]


def time_trials(options: argparse.Namespace) -> None:
    """Print the cost of a trial in long studies."""
    rows = []
    for method in options.methods:
        cost.seconds_per_trial(method, 20, 1)  # Imports are no part of a trial.
        times = [cost.seconds_per_trial(method, size, options.timed) for size in options.sizes]
        cells = [f"{1000 * later:.1f} (first {1000 * first:.0f})" for first, later in times]
        rows.append([report.LABELS.get(method, method), *cells])
    print_table(["ms a trial after", *map(str, options.sizes)], rows)


def run_suite(options: argparse.Namespace) -> None:
    """Print the errors on the paper's problems after 500 evaluations."""
    print_table(suite.HEADER, map(suite.summary, options.variants))


def main(arguments: Sequence[str] | None = None) -> None:
    """Parse the command line and run one command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning")
    commands = parser.add_subparsers(required=True)
    parsers = {}
    actions = {"run": run, "report": print_report, "cost": time_trials, "suite": run_suite}
    for name, action in actions.items():
        parsers[name] = commands.add_parser(name, help=action.__doc__)
        parsers[name].set_defaults(action=action)
    for command in parsers["run"], parsers["report"]:
        command.add_argument("--cache", type=Path, required=True, help="folder for the runs")
        names = list(dict.fromkeys((*GROUPS, *FAMILIES)))
        command.add_argument("--families", nargs="+", choices=names, default=list(GROUPS))
        command.add_argument("--instances", type=int, default=27, help="instances a family")
        command.add_argument("--part", choices=["report", "tuning"], default="report")
    usual = ["random", "tpe", "guided"]
    parsers["run"].add_argument("--methods", nargs="+", choices=METHODS, default=usual)
    parsers["run"].add_argument("--data", type=Path, help="folder of the YAHPO Gym surrogates")
    parsers["run"].add_argument("--trials", type=int, default=100)
    parsers["report"].add_argument("--plot", type=Path, help="image file to write")
    parsers["cost"].add_argument("--methods", nargs="+", choices=SERIAL, default=["tpe", "guided"])
    parsers["cost"].add_argument("--sizes", nargs="+", type=int, default=[100, 2000, 10000])
    parsers["cost"].add_argument("--timed", type=int, default=40, help="trials to time")
    variants = (*VARIANTS, "guided")
    parsers["suite"].add_argument("--variants", nargs="+", choices=variants, default=variants)
    options = parser.parse_args(arguments)
    options.action(options)


if __name__ == "__main__":
    main()
