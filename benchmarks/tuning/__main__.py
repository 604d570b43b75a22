"""Command line of the tuning benchmark: ``python -m benchmarks.tuning --help``."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmarks.markdown import print_table
from benchmarks.tuning import cost, regret, suite
from benchmarks.tuning.families import FAMILIES, make_instance
from benchmarks.tuning.runs import BATCHED, PEERS, SEEDS, Cache, make_sampler, run_study
from benchmarks.tuning.task import MissingDataError
from direct_sampler import VARIANTS

METHODS = (*PEERS, *VARIANTS, "guided", BATCHED)


def run(options: argparse.Namespace) -> None:
    """Tune every instance with every method, skipping runs that the cache holds."""
    cache = Cache(options.cache)
    families = list(options.families)
    for number in range(options.first, options.first + options.instances):
        for family in tuple(families):
            try:
                task = make_instance(family, number, options.data)
            except MissingDataError as error:
                print(f"Skipping {family}: {error}.", file=sys.stderr)
                families.remove(family)
                continue
            for method in options.methods:
                for seed in range(SEEDS.get(method, 1)):
                    known = cache.load(method, family, number, seed)
                    if known is None or len(known.losses) < options.trials:
                        sampler = make_sampler(method, 1000 * seed + number)
                        found = run_study(task, sampler, options.trials)
                        cache.store(method, family, number, seed, found)
            print(f"{family} {number} is done", flush=True)
    if not families:
        sys.exit("No family has its data here.")


def report(options: argparse.Namespace) -> None:
    """Print the tables of the cached runs."""
    cache = Cache(options.cache)
    numbers = range(options.first, options.first + options.instances)
    instances = [(family, number) for family in options.families for number in numbers]
    curves = regret.regret_curves(cache, METHODS, instances)
    curves = {method: found for method, found in curves.items() if method in options.methods}
    if not curves or not regret.shared_instances(curves, 1):
        sys.exit(f"{options.cache} holds no instance run by 'random' and the other methods.")
    tables = [regret.overall_table(curves)]
    if "guided" in curves:
        tables.append(regret.ratio_table(curves))
    if regret.shared_instances(curves, 100):
        tables += [regret.family_table(curves), regret.time_table(cache, curves)]
    print(*tables, sep="\n\n")
    if options.plot:
        regret.plot(curves, options.plot)


def time_trials(options: argparse.Namespace) -> None:
    """Print the cost of a trial in long studies."""
    rows = []
    for method in options.methods:
        cost.seconds_per_trial(method, 20, 1)  # Imports are no part of a trial.
        times = [cost.seconds_per_trial(method, size, options.timed) for size in options.sizes]
        cells = [f"{1000 * later:.1f} (first {1000 * first:.0f})" for first, later in times]
        rows.append([regret.LABELS.get(method, method), *cells])
    print_table(["ms a trial after", *map(str, options.sizes)], rows)


def run_suite(options: argparse.Namespace) -> None:
    """Print the errors on the paper's problems after 500 evaluations."""
    print_table(suite.HEADER, map(suite.summary, options.variants))


def main(arguments: Sequence[str] | None = None) -> None:
    """Parse the command line and run one command."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.tuning")
    commands = parser.add_subparsers(required=True)
    parsers = {}
    actions = {"run": run, "report": report, "cost": time_trials, "suite": run_suite}
    for name, action in actions.items():
        parsers[name] = commands.add_parser(name, help=action.__doc__)
        parsers[name].set_defaults(action=action)
    for command in parsers["run"], parsers["report"]:
        command.add_argument("--cache", type=Path, required=True, help="folder for the curves")
        command.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
        command.add_argument("--families", nargs="+", choices=FAMILIES, default=FAMILIES)
        command.add_argument("--instances", type=int, default=6, help="instances a family")
        command.add_argument("--first", type=int, default=0, help="number of the first instance")
    parsers["run"].add_argument("--data", type=Path, help="folder of the YAHPO Gym surrogates")
    parsers["run"].add_argument("--trials", type=int, default=200)
    parsers["report"].add_argument("--plot", type=Path, help="image file to write")
    parsers["cost"].add_argument("--methods", nargs="+", choices=METHODS, default=["tpe", "guided"])
    parsers["cost"].add_argument("--sizes", nargs="+", type=int, default=[100, 2000, 10000])
    parsers["cost"].add_argument("--timed", type=int, default=40, help="trials to time")
    variants = (*VARIANTS, "guided")
    parsers["suite"].add_argument("--variants", nargs="+", choices=variants, default=variants)
    options = parser.parse_args(arguments)
    options.action(options)


if __name__ == "__main__":
    main()
