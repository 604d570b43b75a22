"""Between Optuna's distributions and the engine's dimensions."""

from __future__ import annotations

from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from direct_sampler import Categorical, Dimension, Float, Int
from direct_sampler.integration import brief_repr


def to_dimension(distribution: BaseDistribution) -> Dimension:
    """The engine's dimension for an Optuna distribution.

    Parameters
    ----------
    distribution : optuna.distributions.BaseDistribution
        A float, int or categorical distribution.
    """
    if isinstance(distribution, CategoricalDistribution):
        return Categorical(distribution.choices)
    if isinstance(distribution, IntDistribution | FloatDistribution):
        kind: Any = Int if isinstance(distribution, IntDistribution) else Float
        is_log = bool(distribution.log)  # Optuna takes any true value.
        dimension: Dimension = kind(distribution.low, distribution.high, is_log, distribution.step)
        return dimension
    raise ValueError(
        "distribution must be a float, int or categorical distribution of Optuna, "
        f"got {brief_repr(distribution)}"
    )


def to_distribution(name: str, declared: Any) -> BaseDistribution:
    """An entry of `search_space` as an Optuna distribution."""
    try:
        if isinstance(declared, list):
            return CategoricalDistribution(declared)
        if isinstance(declared, Categorical):
            return CategoricalDistribution(declared.choices)
        if isinstance(declared, Int):
            return IntDistribution(declared.low, declared.high, declared.log, declared.step)
        if isinstance(declared, Float):
            return FloatDistribution(declared.low, declared.high, declared.log, declared.step)
    except ValueError as error:
        raise ValueError(f"parameter {name!r}: {error}") from None
    if isinstance(declared, CategoricalDistribution | IntDistribution | FloatDistribution):
        return declared
    raise ValueError(
        f"parameter {name!r}: write an Optuna distribution, Float(low, high), Int(low, high) or "
        f"a list of choices, got {brief_repr(declared)}"
    )
