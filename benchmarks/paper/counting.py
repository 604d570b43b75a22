"""Count evaluations by the paper's stopping rules."""

from __future__ import annotations

from typing import NamedTuple

from direct_sampler import Direct

from .gkls import Gkls
from .problems import Problem

CAP = 10**6


class Count(NamedTuple):
    """How one search ended. An unsolved problem counts as the cap."""

    evaluations: int
    solved: bool
    best: float
    rounds: int


def count(problem: Problem | Gkls, variant: str, cap: int = CAP) -> Count:
    """Search until the paper's rule for this kind of problem says stop, or until `cap`.

    A suite problem ends with the round that solves it. A GKLS function ends at the first point
    near its minimizer, and is searched without the local step of GL.
    """
    if isinstance(problem, Gkls) and variant.endswith("GL"):
        search = Direct(problem.bounds, variant, local_step=False)
    else:
        search = Direct(problem.bounds, variant)
    function = problem if isinstance(problem, Gkls) else problem.function
    evaluations, best = 0, float("inf")
    while evaluations < cap:
        ids, points = search.ask_array()
        if not len(ids):
            break
        values = function(points)
        if isinstance(problem, Gkls):
            near = problem.is_near_minimizer(points)
            solved = bool(near.any())
            if solved:
                values = values[: near.argmax() + 1]
        else:
            solved = problem.is_solved_by(float(values.min()))
        evaluations += len(values)
        best = min(best, float(values.min()))
        if solved and evaluations <= cap:
            return Count(evaluations, True, best, search.round)
        if evaluations < cap:
            search.tell_array(ids, values)
    return Count(cap, False, best, search.round)
