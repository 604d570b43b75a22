"""Count the evaluations that `minimize`, differential_evolution and shgo need under constraints.

Run: python -m benchmarks.minimize.constrained
"""

from __future__ import annotations

import argparse
import csv
import itertools
import logging
import multiprocessing
import os
import signal
import statistics
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TextIO

import numpy as np
from scipy import optimize
from scipy.spatial import QhullError

from direct_sampler import minimize

from ..markdown import print_table
from .constrained_problems import DEVELOPMENT, HELD_OUT, Problem

RELATIVE_ERROR = 1e-4
# How far a solution may miss: CEC 2006's allowance for equalities, and SLSQP's for inequalities.
EQUALITY_SLACK, INEQUALITY_SLACK = 1e-4, 1e-6


class Run(NamedTuple):
    """One method on one problem, up to the solution or the limit."""

    solved: bool
    evaluations: int
    constraint_calls: int
    seconds: float


class _Over(BaseException):
    """The problem is solved or the cap is reached."""


class Meter:
    """A problem's functions, which count in shared memory and end the run at a solution."""

    def __init__(self, problem: Problem, cap: int) -> None:
        self.problem, self.cap = problem, cap
        self.counts = multiprocessing.RawArray("d", len(Run._fields))

    def function(self, x: Any) -> float:
        problem, x = self.problem, x.tolist()
        value = problem.function(*x)
        self.counts[1] += 1
        is_low = value <= problem.minimum + RELATIVE_ERROR * abs(problem.minimum)
        self.counts[0] = is_low and is_feasible(problem, x)
        if self.counts[0] or self.counts[1] >= self.cap:
            raise _Over
        return value

    def constraints(self, equality_slack: float = 0.0) -> list[optimize.NonlinearConstraint]:
        kinds = [
            (self.problem.inequalities, -np.inf, 0.0),
            (self.problem.equalities, -equality_slack, equality_slack),
        ]
        return [
            optimize.NonlinearConstraint(partial(self._counted, function), low, high)
            for function, low, high in kinds
            if function
        ]

    def _counted(self, function: Callable[..., list[float]], x: Any) -> list[float]:
        self.counts[2] += 1
        return function(*x)  # As numpy's floats, since shgo also looks outside the box.


def is_feasible(problem: Problem, x: list[float]) -> bool:
    over = problem.inequalities(*x) if problem.inequalities else []
    off = problem.equalities(*x) if problem.equalities else []
    return all(g <= INEQUALITY_SLACK for g in over) and all(abs(h) <= EQUALITY_SLACK for h in off)


def _ours(meter: Meter, variant: str, **options: Any) -> None:
    options |= {"constraints": meter.constraints(), "max_evals": meter.cap}
    minimize(meter.function, meter.problem.bounds, variant, **options)


def _differential_evolution(meter: Meter) -> None:
    """It cannot hit an exact equality, so it gets the band that counts as feasible."""
    constraints = meter.constraints(EQUALITY_SLACK)
    for seed in itertools.count():
        optimize.differential_evolution(
            meter.function, meter.problem.bounds, constraints=constraints, seed=seed
        )


def _shgo(meter: Meter) -> None:
    for power in itertools.count(5):
        with suppress(QhullError):
            options = {"n": 2**power, "sampling_method": "sobol"}
            optimize.shgo(
                meter.function, meter.problem.bounds, constraints=meter.constraints(), **options
            )


METHODS: dict[str, Callable[[Meter], None]] = {
    "auto": partial(_ours, variant="auto"),
    "1-DTC-GL+local": partial(_ours, variant="1-DTC-GL", local_search=True),
    "1-DTC-GL": partial(_ours, variant="1-DTC-GL"),
    "differential_evolution": _differential_evolution,
    "shgo": _shgo,
}


def measure(method: str, problem: Problem, cap: int, seconds: float) -> Run:
    """Infeasible points use no evaluations, so a process with a timer runs the method."""
    meter = Meter(problem, cap)

    def run() -> None:
        logging.disable(logging.WARNING)
        warnings.simplefilter("ignore")
        signal.setitimer(signal.ITIMER_PROF, seconds)
        meter.counts[3], start = seconds, time.process_time()
        with suppress(_Over):
            METHODS[method](meter)
        meter.counts[3] = time.process_time() - start

    process = multiprocessing.get_context("fork").Process(target=run)
    process.start()
    process.join()
    if process.exitcode not in (0, -signal.SIGPROF):
        raise RuntimeError(f"{method} failed on {problem.name}")
    solved, evaluations, calls, spent = meter.counts
    return Run(bool(solved), int(evaluations), int(calls), round(spent, 2))


def _summary(runs: list[Run]) -> list[str]:
    """An unsolved problem counts as endless."""
    medians = (
        statistics.median(getattr(run, field) if run.solved else np.inf for run in runs)
        for field in ("evaluations", "constraint_calls")
    )
    solved, seconds = sum(run.solved for run in runs), sum(run.seconds for run in runs)
    return [str(solved), *(f"{m:,.0f}" if m < np.inf else "-" for m in medians), f"{seconds:.0f}"]


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.minimize.constrained", None, __doc__)
    parser.add_argument("--development", action="store_true", help="use the problems seen before")
    parser.add_argument("--methods", nargs="+", choices=list(METHODS), default=list(METHODS))
    parser.add_argument("--cap", type=int, default=20_000, help="evaluations for one problem")
    parser.add_argument("--seconds", type=float, default=5, help="CPU limit for one problem")
    parser.add_argument("--csv", default=os.devnull, help="a file for the figures by problem")
    args = parser.parse_args(argv)
    problems = DEVELOPMENT if args.development else HELD_OUT
    # First calls import modules, which must not count against the timer.
    optimize.shgo(sum, [(0, 1)] * 2, n=8, sampling_method="sobol")
    minimize(sum, [(0, 1)], "auto", max_evals=1)

    def rows(file: TextIO) -> Iterator[list[str]]:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["method", "problem", *Run._fields])
        for method in args.methods:
            runs = [measure(method, problem, args.cap, args.seconds) for problem in problems]
            writer.writerows([method, p.name, *run] for p, run in zip(problems, runs, strict=True))
            file.flush()
            yield [method, *_summary(runs)]

    header = [f"Solved of {len(problems)}", "Median evaluations", "Median constraint calls"]
    with open(args.csv, "w", newline="") as file:
        print_table(["Method", *header, "CPU seconds"], rows(file))


if __name__ == "__main__":
    main()
