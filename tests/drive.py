"""Objectives and ask/tell loops that several test files use."""

import math

import numpy as np

from direct_sampler import VARIANTS, Categorical, Float, Int

ALL_VARIANTS = (*VARIANTS, "guided")
BOX = [(-5.0, 10.0), (0.0, 15.0), (-1.0, 3.0)]
MIXED = {
    "rate": Float(1e-4, 1.0, log=True),
    "depth": Int(1, 9),
    "kind": Categorical(["a", None, (1, 2)]),
}


def bumpy(params):
    x = np.array(list(params.values()))
    return float(((x - 1.3) ** 2).sum() + 3 * np.sin(2 * x).sum())


def mixed(params):
    bonus = {"a": 0.5, None: 0.0, (1, 2): 1.0}[params["kind"]]
    return (math.log10(params["rate"]) + 2.7) ** 2 + (params["depth"] - 7) ** 2 / 9 + bonus


def budget_for(variant, plain):
    """The guided variant fits a model for every point, so it gets fewer."""
    return min(plain, 24) if variant == "guided" else plain


def run(search, objective, n):
    """Evaluate up to n points one by one, and return their parameters."""
    seen = []
    while len(seen) < n and (candidate := search.ask()) is not None:
        search.tell(candidate, objective(candidate.params))
        seen.append(candidate.params)
    return seen


def distinct(configurations):
    return len({repr(sorted(params.items())) for params in configurations})
