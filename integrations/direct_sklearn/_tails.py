"""Values that a user names in the tails which a distribution has lost, like 1 of ``uniform()``.

Estimators' defaults often lie there, and are a natural guess.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from direct_sampler import Float, Quantile

from ._configurations import Params
from ._spaces import Subspace, is_number


def widened(subspaces: list[Subspace], space: Any, guesses: list[Params]) -> list[Subspace]:
    """The sub-spaces, with each range of floats reaching out to the guesses in its tails."""
    subspaces = [dict(subspace) for subspace in subspaces]
    for name, value in (item for guess in guesses for item in guess.items()):
        for subspace in _supporting(name, value, space, subspaces):
            if isinstance(old := subspace[name], Float):
                low, high = min(old.low, float(value)), max(old.high, float(value))
                subspace[name] = Float(low, high, log=old.log)
    return subspaces


def moved_inside(
    values: Mapping[str, Any], space: Any, subspaces: list[Subspace], kinds: tuple[type, ...]
) -> Params:
    """The values, with those in the tails of these `kinds` of dimension moved to their ends."""
    moved = dict(values)
    for name, value in values.items():
        dimensions = (subspace[name] for subspace in _supporting(name, value, space, subspaces))
        nearest = [float(np.clip(value, *_ends(d))) for d in dimensions if isinstance(d, kinds)]
        if nearest:
            moved[name] = nearest[int(np.argmin(np.abs(np.subtract(nearest, value))))]
    return moved


def _supporting(name: str, value: Any, space: Any, subspaces: list[Subspace]) -> Iterator[Subspace]:
    """The sub-spaces where `name` was written as a distribution that has `value`."""
    dicts = [space] if isinstance(space, Mapping) else space
    for written, subspace in zip(dicts, subspaces, strict=True):
        if is_number(value) and np.isfinite(float(value)) and hasattr(written.get(name), "support"):
            low, high = ends = written[name].support()
            # The end of uniform(0.1, 0.7) is a rounding error short of 0.8.
            if low <= value <= high or np.isclose(value, ends, rtol=1e-12, atol=0).any():
                yield subspace


def _ends(dimension: Any) -> Any:
    if isinstance(dimension, Quantile):
        return dimension.ppf(np.array([0.0, 1.0]))
    return dimension.low, dimension.high
