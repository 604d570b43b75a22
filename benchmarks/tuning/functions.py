"""Tasks made of formulas: what a new user tries first, and COCO's BBOB. Every minimum is 0."""

from __future__ import annotations

import math

import numpy as np
from optuna.distributions import FloatDistribution, IntDistribution

from benchmarks.tuning.task import Distribution, MissingDataError, Params, Task

BBOB_DIMENSION, N_BBOB_FUNCTIONS = 5, 24


def bowl(n_axes: int, rng: np.random.Generator, is_plain: bool = True) -> Task:
    """A smooth bowl whose minimum is 0: a sum of squares, or else rotated and lopsided."""
    centre, weights = rng.uniform(0.1, 0.9, n_axes), rng.uniform(0.3, 3, n_axes)
    rotation = np.linalg.qr(rng.normal(size=(n_axes, n_axes)))[0]
    names = [f"x{i}" for i in range(n_axes)]

    def loss(params: Params) -> float:
        gaps = np.array([params[name] for name in names]) - centre
        if is_plain:
            return float(weights @ gaps**2)
        turned = 2 * rotation @ gaps
        return float(weights @ (np.expm1(turned) - turned) / 2)

    return Task(dict.fromkeys(names, FloatDistribution(0, 1)), loss)


def forgotten_log(n_others: int, rng: np.random.Generator, is_integer: bool) -> Task:
    """A bowl in the logarithm of a parameter that was declared without ``log=True``."""
    others, best = bowl(n_others, rng), 10 ** rng.uniform(1, 3)
    rate: Distribution = IntDistribution(1, 10**5) if is_integer else FloatDistribution(1, 10**5)
    best = round(best) if is_integer else best

    def loss(params: Params) -> float:
        return math.log10(params["rate"] / best) ** 2 / 4 + others.loss(params)

    return Task({"rate": rate, **others.space}, loss)


def failing_region(shape: int, rng: np.random.Generator) -> Task:
    """A bowl whose trials always fail beside the minimum: in a slab, a wedge or a ball."""
    n_axes = int(rng.integers(2, 6))
    centre, names = rng.uniform(0.2, 0.8, n_axes), [f"x{i}" for i in range(n_axes)]
    weights, gap = rng.uniform(0.3, 3, n_axes), rng.uniform(0.02, 0.15)
    normal = np.zeros(n_axes)
    normal[: shape + 1] = rng.choice([-1, 1], n_axes)[: shape + 1]
    normal /= np.linalg.norm(normal)

    def loss(params: Params) -> float:
        gaps = np.array([params[name] for name in names]) - centre
        in_ball = np.linalg.norm(gaps - (gap + 0.4) * normal) < 0.4
        fails = in_ball if shape == 2 else gaps @ normal > gap
        return math.inf if fails else float(weights @ gaps**2)

    return Task(dict.fromkeys(names, FloatDistribution(0, 1)), loss)


def bbob(function: int, instance: int) -> Task:
    """One of the 24 noiseless functions, less its minimum."""
    try:
        import cocoex
    except ImportError as error:
        raise MissingDataError("the coco-experiment package is not installed") from error
    problem = cocoex.BareProblem("bbob", function, BBOB_DIMENSION, instance)
    names = [f"x{i}" for i in range(BBOB_DIMENSION)]
    return Task(
        dict.fromkeys(names, FloatDistribution(-5, 5)),
        lambda params: float(problem([params[name] for name in names]) - problem.best_value()),
    )
