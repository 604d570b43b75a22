"""Strict and eager searches with simulated workers and uneven trial times.

Run: python -m benchmarks.optuna.simulated_workers [--variants ...] [--seeds 2]
"""

import argparse
import heapq
import math
import random
from collections.abc import Iterator
from statistics import mean, median
from typing import NamedTuple

import numpy as np

from benchmarks.markdown import print_table
from benchmarks.paper.problems import Problem, problem
from direct_sampler import Candidate, Direct

PROBLEMS = [
    ("Branin", 2),
    ("Ackley", 2),
    ("Hartman3", 3),
    ("Powell", 4),
    ("Levy", 5),
    ("StyblinskiTang", 5),
    ("Hartman6", 6),
    ("SumSquares", 10),
]
# The target closes all but this share of the gap between a random point and the minimum.
GAP_LEFT = 0.01
SPREAD_OF_LOG_TIME = 1.0
GUIDED_BATCH = 8
# A look-ahead point counts as used if the search wants it within so many rounds of the end.
ROUNDS_TO_USE = 20
MOST_EVALUATIONS = 3000


class Run(NamedTuple):
    time: float
    utilisation: float
    n_ahead: int
    n_used: int


def target_of(task: Problem) -> float:
    low, high = np.array(task.bounds).T
    typical = np.median(task.function(np.random.default_rng(0).uniform(low, high, (2000, task.n))))
    return float(task.minimum + GAP_LEFT * (typical - task.minimum))


def simulate(task: Problem, variant: str, parallel: str, n_workers: int, seed: int) -> Run:
    is_batched = variant == "guided" and parallel == "strict" and n_workers > 1
    search = Direct(task.bounds, variant, batch_size=GUIDED_BATCH if is_batched else 1)
    target, dice, now = target_of(task), random.Random(seed), 0.0
    running: list[tuple[float, int, Candidate]] = []
    busy, ahead = 0.0, []
    while search.n_evaluations < MOST_EVALUATIONS:
        while len(running) < n_workers:
            search.parallel = "strict"
            candidate = search.ask()
            if candidate is None and parallel == "eager":
                search.parallel = "eager"
                candidate = search.ask()
                ahead.append(candidate)
            if candidate is None:
                break
            duration = dice.lognormvariate(-(SPREAD_OF_LOG_TIME**2) / 2, SPREAD_OF_LOG_TIME)
            heapq.heappush(running, (now + duration, candidate.id, candidate))
        busy += len(running) * (running[0][0] - now)
        now, _, candidate = heapq.heappop(running)
        value = task.function(candidate.x)
        search.tell(candidate, value)
        if value <= target:
            n_used = 0 if variant == "guided" else count_used(task, search, ahead)
            return Run(now, busy / now / n_workers, len(ahead), n_used)
    return Run(math.inf, busy / now / n_workers, 0, 0)


def count_used(task: Problem, search: Direct, ahead: list[Candidate]) -> int:
    serial = Direct(task.bounds, search.variant)
    while ahead and serial.round < search.round + ROUNDS_TO_USE:
        ids, points = serial.ask_array()
        serial.tell_array(ids, task.function(points))
    return sum(candidate.params in serial for candidate in ahead)


def rows(variant: str, n_seeds: int) -> Iterator[list[str]]:
    cases = [(problem(*key), seed) for key in PROBLEMS for seed in range(n_seeds)]
    serial = [simulate(task, variant, "strict", 1, seed) for task, seed in cases]
    for parallel, n_workers in [
        ("strict", 1),
        *((m, n) for n in (8, 64) for m in ("strict", "eager")),
    ]:
        runs = serial
        if n_workers > 1:
            runs = [simulate(task, variant, parallel, n_workers, seed) for task, seed in cases]
        pairs = zip(serial, runs, strict=True)
        speed_ups = [one.time / many.time for one, many in pairs if one.time < math.inf]
        n_ahead = 0 if variant == "guided" else sum(run.n_ahead for run in runs)
        yield [
            variant,
            str(n_workers),
            parallel if n_workers > 1 else "either",
            f"{mean(run.utilisation for run in runs):.0%}",
            f"{sum(run.n_used for run in runs) / n_ahead:.0%}" if n_ahead else "",
            f"{median(run.time for run in runs):.1f}",
            f"{median(speed_ups):.1f}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variants", nargs="+", default=["1-DTC-GL", "N-DTC-IO"])
    parser.add_argument("--seeds", type=int, default=2)
    args = parser.parse_args()
    header = ["Variant", "Workers", "Mode", "Utilisation", "Look-ahead used", "Time", "Speed-up"]
    print_table(header, (row for variant in args.variants for row in rows(variant, args.seeds)))


if __name__ == "__main__":
    main()
