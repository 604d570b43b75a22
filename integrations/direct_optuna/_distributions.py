"""Between Optuna's distributions and the engine's dimensions."""

from __future__ import annotations

import json
import math
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from direct_sampler import Categorical, Dimension, Float, Int

from ._host import contains

_Range = FloatDistribution | IntDistribution


def to_dimension(distribution: BaseDistribution) -> Dimension:
    """The engine's dimension for an Optuna distribution."""
    if isinstance(distribution, CategoricalDistribution):
        return Categorical(distribution.choices)
    if isinstance(distribution, IntDistribution):
        return Int(distribution.low, distribution.high, distribution.log, distribution.step)
    if isinstance(distribution, FloatDistribution):
        return Float(distribution.low, distribution.high, distribution.log, distribution.step)
    raise ValueError(f"expected a float, int or categorical distribution, got {distribution!r}")


def to_distribution(name: str, declared: Any) -> BaseDistribution:
    """An entry of `search_space` as an Optuna distribution."""
    try:
        if isinstance(declared, Categorical):
            return CategoricalDistribution(declared.choices)
        if isinstance(declared, Int):
            return IntDistribution(declared.low, declared.high, declared.log, declared.step)
        if isinstance(declared, Float):
            return FloatDistribution(declared.low, declared.high, declared.log, declared.step)
    except ValueError as error:
        raise ValueError(f"parameter {name!r}: {error}") from None
    if isinstance(declared, CategoricalDistribution | _Range):
        return declared
    raise ValueError(
        f"parameter {name!r}: expected an Optuna distribution, Float, Int or Categorical, "
        f"got {declared!r}"
    )


def count_values(distribution: BaseDistribution) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return len(distribution.choices)
    assert isinstance(distribution, _Range)
    if distribution.step is None:
        return 1 if distribution.single() else math.inf
    return round((distribution.high - distribution.low) / distribution.step) + 1


def to_stored(distribution: BaseDistribution, value: Any) -> Any:
    """A number that JSON keeps exactly: the value, or a choice's index."""
    if not isinstance(distribution, CategoricalDistribution):
        return value
    # Optuna's own look-up takes True for 1.
    for index, choice in enumerate(distribution.choices):
        if type(choice) is type(value) and choice == value:
            return index
    return int(distribution.to_internal_repr(value))


def from_stored(distribution: BaseDistribution, stored: Any) -> Any:
    is_choice = isinstance(distribution, CategoricalDistribution)
    return distribution.to_external_repr(stored) if is_choice else stored


def have_same_choices(a: BaseDistribution, b: BaseDistribution) -> bool:
    """As JSON, because a storage gives tuples back as lists, and dicts' keys as strings."""
    if not (isinstance(a, CategoricalDistribution) and isinstance(b, CategoricalDistribution)):
        return False
    return json.dumps(a.choices, default=repr) == json.dumps(b.choices, default=repr)


def carry_over(
    value: Any, source: BaseDistribution, target: BaseDistribution, keep_if_inside: bool = False
) -> Any:
    """The value at the same relative position in `target` as `value` has in `source`."""
    if source == target:
        return value
    if isinstance(target, CategoricalDistribution) and have_same_choices(source, target):
        return target.choices[to_stored(source, value)]
    if not (isinstance(source, _Range) and isinstance(target, _Range)):
        return value
    if keep_if_inside and contains(target, value):
        return target.to_external_repr(target.to_internal_repr(value))
    start, end = _extent(source)
    position = (_scale(source, value) - start) / (end - start) if end > start else 0.5
    start, end = _extent(target)
    moved = start + position * (end - start)
    moved = math.exp(moved) if target.log else moved
    if target.step is not None:
        moved = target.low + round((moved - target.low) / target.step) * target.step
    return min(max(moved, target.low), target.high)


def _scale(distribution: _Range, value: float) -> float:
    return math.log(value) if distribution.log else value


def _extent(distribution: _Range) -> tuple[float, float]:
    margin = (distribution.step or 0) / 2
    low, high = distribution.low - margin, distribution.high + margin
    return _scale(distribution, low), _scale(distribution, high)
