"""Run the paper's experiments, and compare the counts with the published ones."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from . import experiments, export, runner, tables, targets
from .counting import CAP
from .counts import COMMITTED, Cell, Counts, read_counts
from .gkls import CLASSES, FUNCTIONS_PER_CLASS
from .published import PerProblem

_OUTPUT = Path(__file__).parent / "results"
_EXPERIMENTS = {
    "suite": "the 96 problems",
    "boundary": "minimizers on the boundary",
    "perturbation": "original and perturbed boxes",
    "gkls": "the 800 GKLS functions",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Return 1 if `report` finds a missed target, and 2 on bad input."""
    args = _parser().parse_args(argv)
    try:
        data = _per_problem(args.data) if "data" in args else None
        if args.command in _EXPERIMENTS:
            runner.run(_cells(args), args.results, args.processes, min(args.cap, CAP))
        counts = read_counts(args.results)
        if not counts:
            raise ValueError(f"{args.results} holds no results; run an experiment first")
        if args.command == "tables":
            print(*export.write(counts, data, args.folder), sep="\n")
            return 0
        if args.command == "plots":
            _plot(counts, data, args.images)
            return 0
    except (OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"Stopped. The same command goes on from {args.results}.", file=sys.stderr)
        return 130
    return _print_tables(args.command, counts, data)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.paper", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    others = {
        "report": "print all tables and check the targets",
        "tables": "write the four tables as CSV files",
        "plots": "draw the share solved within each budget, and the four partitions",
    }
    for name, purpose in (_EXPERIMENTS | others).items():
        add = commands.add_parser(name, help=purpose, description=purpose).add_argument
        add("--results", type=Path, default=COMMITTED, help="CSV file of counts (%(default)s)")
        if name in _EXPERIMENTS:
            variants = experiments.BOUNDARY_VARIANTS if name == "boundary" else experiments.VARIANTS
            add("--processes", type=_positive, default=2, help="worker processes (2)")
            add("--variants", nargs="+", type=str.upper, choices=variants, default=variants)
            add("--cap", type=_positive, default=CAP, help="give up earlier than at 10^6")
            add("--first", type=_positive, help="only so many problems (of each GKLS class)")
        if name in ("gkls", *others):
            add("--data", type=Path, help="folder with suite_counts.csv and gkls_counts.csv")
        if name == "gkls":
            add("--classes", nargs="+", type=int, choices=CLASSES, default=CLASSES)
        if name == "tables":
            add("--folder", type=Path, default=_OUTPUT, help="output folder (%(default)s)")
        if name == "plots":
            add("--images", type=Path, default=_OUTPUT, help="output folder (%(default)s)")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive integer")
    return int(text)


def _per_problem(folder: Path | None) -> PerProblem | None:
    if folder is None:
        print("No --data folder: comparing with the paper's printed tables only.", file=sys.stderr)
        return None
    if not folder.is_dir():
        raise ValueError(f"the --data folder {folder} does not exist")
    return PerProblem.read(folder)


def _cells(args: argparse.Namespace) -> list[Cell]:
    if args.command == "gkls":
        first = min(args.first or FUNCTIONS_PER_CLASS, FUNCTIONS_PER_CLASS)
        labels = experiments.gkls_labels(args.classes, first)
    else:
        problems = {
            "suite": experiments.suite,
            "boundary": experiments.boundary,
            "perturbation": experiments.perturbation,
        }[args.command]()
        labels = list(problems)[: args.first]
    return [(label, variant) for label in labels for variant in args.variants]


def _plot(counts: Counts, data: PerProblem | None, folder: Path) -> None:
    from . import diagram, plots  # only this command needs matplotlib

    written = plots.draw(counts, data, folder)
    if not written:
        raise ValueError("nothing to draw: no problem has been run with all twelve variants")
    print(*written, diagram.draw(folder), sep="\n")


def _print_tables(command: str, counts: Counts, data: PerProblem | None) -> int:
    texts = {
        "suite": tables.suite(counts),
        "boundary": tables.boundary(counts),
        "perturbation": tables.perturbation(counts),
        "gkls": tables.gkls(counts, data),
    }
    print(tables.LEGEND)
    if command != "report":
        print(f"\n{texts[command]}")
        return 0
    verdicts = targets.check(counts, data)
    for name, text in (texts | {"targets": targets.table(verdicts)}).items():
        print(f"\n## {name}\n\n{text}")
    return int(any(v.met is False for row in verdicts.values() for v in row.values()))


if __name__ == "__main__":
    sys.exit(main())
