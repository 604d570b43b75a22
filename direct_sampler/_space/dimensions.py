"""How users declare one parameter's range."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from .._basics.checks import is_finite


@dataclass(frozen=True)
class Float:
    """A real number between `low` and `high`, both included.

    Parameters
    ----------
    low, high : float
        Finite bounds. Equal bounds make a constant.
    log : bool
        Search on a logarithmic scale; needs ``low > 0``.
    step : float, optional
        Allow only ``low``, ``low + step``, ... up to `high`.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None


@dataclass(frozen=True)
class Int:
    """An integer between `low` and `high`, both included.

    Parameters
    ----------
    low, high : int
        Equal bounds make a constant.
    log : bool
        Search on a logarithmic scale; needs ``low > 0``.
    step : int
        Allow only ``low``, ``low + step``, ... up to `high`.
    """

    low: int
    high: int
    log: bool = False
    step: int = 1


@dataclass(frozen=True, init=False)
class Categorical:
    """One of several objects of any kind, with no order among them. Equal choices count once."""

    choices: tuple[Any, ...]

    def __init__(self, choices: Iterable[Any]) -> None:
        object.__setattr__(self, "choices", _as_choices(choices))


@dataclass(frozen=True, init=False)
class Ordinal:
    """One of several objects whose neighbours in the list behave alike.

    Parameters
    ----------
    choices : iterable
        The objects, in order. Equal choices count once.
    weights : iterable of float, optional
        Each choice's share of the axis; equal by default.
    """

    choices: tuple[Any, ...]
    weights: tuple[float, ...] | None

    def __init__(self, choices: Iterable[Any], weights: Iterable[float] | None = None) -> None:
        object.__setattr__(self, "choices", _as_choices(choices))
        object.__setattr__(self, "weights", None if weights is None else _as_choices(weights))


@dataclass(frozen=True)
class Quantile:
    """A real number searched on the scale of a distribution.

    Parameters
    ----------
    ppf : callable
        Maps an array in [0, 1] to values. It must rise, and be finite at both ends.
    cdf : callable
        Its inverse.
    """

    ppf: Callable[[Any], Any]
    cdf: Callable[[Any], Any]


Dimension = Float | Int | Categorical | Ordinal | Quantile


def _as_choices(choices: Iterable[Any]) -> tuple[Any, ...]:
    # A set's order changes between runs, and a string is nearly always a slip.
    if isinstance(choices, str | bytes | Set | Mapping) or not isinstance(choices, Iterable):
        raise TypeError(f"choices must be a list or another ordered collection, got {choices!r}")
    return tuple(c.item() if isinstance(c, np.generic) else c for c in choices)


def check_dimension(dimension: Dimension) -> None:
    """Raise a ValueError that says what is wrong with `dimension`, if anything is."""
    if isinstance(dimension, Float | Int):
        _check_range(dimension)
    elif isinstance(dimension, Quantile):
        low, high = np.asarray(dimension.ppf(np.array([0.0, 1.0])), dtype=float).tolist()
        _check_range(Float(low, high))
    elif not dimension.choices:
        raise ValueError("the list of choices is empty")
    elif isinstance(dimension, Ordinal) and dimension.weights is not None:
        weights = dimension.weights
        if len(weights) != len(dimension.choices) or not all(
            is_finite(w) and w > 0 for w in weights
        ):
            raise ValueError(f"weights must be one positive number per choice, got {weights!r}")


def _check_range(dimension: Float | Int) -> None:
    low, high, step = dimension.low, dimension.high, dimension.step
    numbers = {"low": low, "high": high}
    if step is not None:
        numbers["step"] = step
    for label, number in numbers.items():
        if not is_finite(number):
            raise ValueError(f"{label} must be a finite number, got {number!r}")
        if isinstance(dimension, Int) and not (isinstance(number, Integral) or number % 1 == 0):
            raise ValueError(f"{label} must be a whole number, got {number!r}")
    if low > high:
        raise ValueError(f"the bounds are reversed: low={low!r} is above high={high!r}")
    if dimension.log and low <= 0:
        raise ValueError(f"log=True needs low > 0, got low={low!r}")
    if step is not None and step <= 0:
        raise ValueError(f"step must be positive, got {step!r}")
