"""How users declare one parameter's range."""

import math
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass
from functools import wraps
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from .._basics.checks import check_flag, is_finite
from .._basics.pickling import Record, public
from .._basics.text import brief_repr

_Range = TypeVar("_Range", bound=type)


def _with_checked_log(cls: _Range) -> _Range:
    """Refuse a step or a prior's name in third place, where other libraries take them."""
    init = vars(cls)["__init__"]

    @wraps(init)
    def checked(self: Any, *args: Any, **kwargs: Any) -> None:
        init(self, *args, **kwargs)
        if len(args) > 2 and self.log and not isinstance(self.log, bool | np.bool_):
            call = f"{cls.__name__}({self.low!r}, {self.high!r}"
            meant = f"step={self.log!r}" if isinstance(self.log, Real) else "log=True"
            raise TypeError(
                f"the third argument of {cls.__name__} is log, True or False, got "
                f"{brief_repr(self.log)}; leave it out, or name it: {call}, {meant})"
            )
        object.__setattr__(self, "log", check_flag("log", self.log))

    cls.__init__ = checked  # type: ignore[misc]
    return cls


@public
@_with_checked_log
@dataclass(frozen=True)
class Float(Record):
    """A real number between `low` and `high`, both included.

    Parameters
    ----------
    low : float
        The least value; finite.
    high : float
        The greatest value; finite. Equal bounds make a constant.
    log : bool, default=False
        Search on a logarithmic scale; needs ``low > 0``.
    step : float, default=None
        Allow only ``low``, ``low + step``, ... up to `high`.
    """

    low: float
    high: float
    log: bool = False
    step: float | None = None


@public
@_with_checked_log
@dataclass(frozen=True)
class Int(Record):
    """An integer between `low` and `high`, both included.

    Parameters
    ----------
    low : int
        The least value.
    high : int
        The greatest value. Equal bounds make a constant.
    log : bool, default=False
        Search on a logarithmic scale; needs ``low > 0``.
    step : int, default=1
        Allow only ``low``, ``low + step``, ... up to `high`.
    """

    low: int
    high: int
    log: bool = False
    step: int = 1


@public
@dataclass(frozen=True, init=False)
class Categorical(Record):
    """One of several objects of any kind, with no order among them.

    Parameters
    ----------
    choices : iterable
        The objects. Equal choices count once.
    """

    choices: tuple[Any, ...]

    def __init__(self, choices: Iterable[Any]) -> None:
        object.__setattr__(self, "choices", _as_tuple("choices", choices))


@public
@dataclass(frozen=True, init=False)
class Ordinal(Record):
    """One of several objects whose neighbours in the list behave alike.

    Parameters
    ----------
    choices : iterable
        The objects, in order. Equal choices count once.
    weights : iterable of float, default=None
        Each choice's share of the axis. None gives equal shares.
    """

    choices: tuple[Any, ...]
    weights: tuple[float, ...] | None

    def __init__(self, choices: Iterable[Any], weights: Iterable[float] | None = None) -> None:
        object.__setattr__(self, "choices", _as_tuple("choices", choices))
        shares = None if weights is None else _as_tuple("weights", weights)
        object.__setattr__(self, "weights", shares)


@public
@dataclass(frozen=True)
class Quantile(Record):
    """A real number searched on the scale of a distribution.

    Parameters
    ----------
    ppf : callable
        Maps an array in [0, 1] to values. It must rise, and be finite at both ends.
    cdf : callable
        Its inverse, which maps an array of values to [0, 1].
    """

    ppf: Callable[[Any], Any]
    cdf: Callable[[Any], Any]


Dimension = Float | Int | Categorical | Ordinal | Quantile


def _as_tuple(name: str, items: Iterable[Any]) -> tuple[Any, ...]:
    # A set's order changes between runs, and a string is nearly always a slip.
    if isinstance(items, str | bytes | Set | Mapping) or not np.iterable(items):
        raise TypeError(
            f"{name} must be a list or another ordered collection, got {brief_repr(items)}"
        )
    return tuple(item.item() if isinstance(item, np.generic) else item for item in items)


def check_dimension(dimension: Dimension) -> None:
    """Raise a ValueError that says what is wrong with `dimension`, if anything is."""
    if isinstance(dimension, Float | Int):
        _check_range(dimension)
    elif isinstance(dimension, Quantile):
        _check_quantile(dimension)
    elif not dimension.choices:
        raise ValueError("the list of choices is empty")
    elif isinstance(dimension, Ordinal) and dimension.weights is not None:
        weights = dimension.weights
        if len(weights) != len(dimension.choices) or not all(
            is_finite(w) and w > 0 for w in weights
        ):
            raise ValueError(
                f"weights must be one positive number per choice, got {brief_repr(weights)}"
            )


def _check_quantile(quantile: Quantile) -> None:
    ends = _call_on_pair("ppf", quantile.ppf, np.array([0.0, 1.0]))
    low, high = ends.tolist()
    if not (is_finite(low) and is_finite(high) and low <= high):
        raise ValueError(
            f"ppf must rise from one finite number to another, but goes from {low} to {high}; "
            "truncate an unbounded distribution, as scipy.stats.truncnorm does"
        )
    _call_on_pair("cdf", quantile.cdf, ends)


def _call_on_pair(name: str, function: Any, pair: Any) -> Any:
    fault = f"{name} must be a function from an array to an array, got {brief_repr(function)}"
    try:
        return np.asarray(function(pair), dtype=float).reshape(2)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{fault} ({error})" if callable(function) else fault) from None


def _check_range(dimension: Float | Int) -> None:
    low, high, step = dimension.low, dimension.high, dimension.step
    numbers = {"low": low, "high": high}
    if step is not None:
        numbers["step"] = step
    for label, number in numbers.items():
        if not is_finite(number):
            raise ValueError(f"{label} must be a finite number, got {brief_repr(number)}")
        if isinstance(dimension, Int) and not (isinstance(number, Integral) or number % 1 == 0):
            raise ValueError(f"{label} must be a whole number, got {number!r}; or use Float")
    if low > high:
        raise ValueError(f"the bounds are reversed: low={low!r} is above high={high!r}")
    if dimension.log and low <= 0:
        raise ValueError(f"log=True needs low > 0, got low={low!r}")
    if step is not None and step <= 0:
        raise ValueError(f"step must be positive, got {step!r}")
    if step is not None and math.isinf((float(high) / 2 - float(low) / 2) / float(step) * 2):
        raise ValueError(f"step={step!r} makes too many values to count; use a larger one, or none")
