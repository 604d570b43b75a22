"""Every variant on the paper's 96 problems, at a budget of 500 evaluations."""

from __future__ import annotations

import numpy as np

from benchmarks.paper.problems import PERCENT_ERROR, SUITE, Problem
from direct_sampler import Direct

BUDGET = 500
HEADER = ("Variant", "Within 0.01%", "Within 1%", "Geometric mean error, %")


def percent_error(problem: Problem, variant: str, budget: int = BUDGET) -> float:
    """The error of the best of the first `budget` points, but no less than the paper's target."""
    search = Direct(problem.bounds, variant)
    values: list[float] = []
    while len(values) < budget and not (values and problem.is_solved_by(min(values))):
        ids, points = search.ask_array(budget - len(values))
        if not len(ids):
            break
        found = problem.function(points)
        search.tell_array(ids, found)
        values += found.tolist()
    return max(100 * (min(values) - problem.minimum) / (abs(problem.minimum) or 1), PERCENT_ERROR)


def summary(variant: str) -> list[str]:
    """One row under HEADER."""
    errors = np.array([percent_error(problem, variant) for problem in SUITE])
    counts = [str(np.count_nonzero(errors <= limit)) for limit in (PERCENT_ERROR, 1.0)]
    return [variant, *counts, f"{np.exp(np.log(errors).mean()):.2f}"]
