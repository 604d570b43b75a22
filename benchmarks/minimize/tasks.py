"""The problems, each with the value that counts as solving it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..paper.functions import Array
from ..paper.problems import PERCENT_ERROR, SUITE

BBOB_DIMENSIONS = (2, 5, 10)
BBOB_FUNCTIONS = range(1, 25)
BBOB_ERROR = 0.01
BBOB_EVALUATIONS_PER_DIMENSION = 1000


@dataclass(frozen=True)
class Task:
    """A function of one point or of rows of points, solved by a value of at most `target`."""

    name: str
    function: Callable[[Array], Array]
    bounds: list[tuple[float, float]]
    target: float
    cap: int


def paper_tasks(cap: int, widened: bool = False) -> list[Task]:
    """The paper's 96 problems, to an error of 0.01%.

    Widening moves every point that a search tries, so it shows how much of a count is luck.
    Only problems whose minimum is 0 for any box are widened, and the others are left out.
    """
    tasks = []
    for problem in SUITE:
        bounds = np.array(problem.bounds)
        if widened:
            if problem.minimum != 0 or problem.name == "Schwefel":
                continue
            shares = np.random.default_rng(len(tasks)).uniform(0, 0.2, bounds.shape)
            bounds += shares * [-1, 1] * np.diff(bounds)
        target = problem.minimum + PERCENT_ERROR / 100 * (abs(problem.minimum) or 1)
        name = f"{problem.name} {problem.n}"
        tasks.append(Task(name, problem.function, list(map(tuple, bounds.tolist())), target, cap))
    return tasks


def bbob_tasks(instances: Iterable[int]) -> list[Task]:
    """COCO's 24 noiseless functions in three dimensions each."""
    import cocoex

    tasks = []
    for instance in instances:
        for n in BBOB_DIMENSIONS:
            for number in BBOB_FUNCTIONS:
                function = cocoex.BareProblem("bbob", number, n, instance)
                target = function.best_value() + BBOB_ERROR
                cap = BBOB_EVALUATIONS_PER_DIMENSION * n
                name = f"f{number} i{instance} {n}"
                tasks.append(Task(name, function, [(-5.0, 5.0)] * n, target, cap))
    return tasks
