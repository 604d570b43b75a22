"""The user's function: how it is called, and what it may return."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import FloatArray
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._results.outcomes import is_sequence, read_number

SEVERAL_OBJECTIVES = (
    "minimize has one objective; for several, use Direct(space, 'guided', direction=[...])"
)


@dataclass(frozen=True)
class Objective:
    """A function with its extra arguments; unlike a closure, it can go to another process."""

    function: Callable[..., Any]
    args: tuple[Any, ...]

    def __call__(self, x: NDArray[Any]) -> float:
        return read_value(self.function(x, *self.args))

    def at_rows(self, points: NDArray[Any]) -> FloatArray:
        """The values of a vectorized function."""
        values = self.function(points, *self.args)
        if hasattr(values, "__array__"):
            values = np.asanyarray(values)
            if values.size == len(points):
                values = values.reshape(-1)
                if values.dtype.kind in "fiub":
                    return np.asarray(np.ma.filled(values.astype(np.float64), np.nan))
        entries = list(values) if is_sequence(values) else None
        if entries is None and len(points) == 1:  # As from squeeze(), on a batch of one.
            entries = [values]
        if entries is None or len(entries) != len(points):
            got = brief_repr(values) if entries is None else f"{len(entries)} values"
            raise (TypeError if entries is None else ValueError)(
                f"func returned {got} for {len(points)} points; with vectorized=True it gets the "
                "points as rows, and must return one value for each row"
            )
        return np.array([read_value(entry) for entry in entries])


def read_objective(func: Any, args: Any) -> Objective:
    """scipy.optimize.direct spreads any `args`, where scipy's other solvers spread only a tuple.

    Outside tuples and lists, the signature of `func` therefore tells which is meant.
    """
    if not callable(func):
        raise TypeError(f"func must be callable, got {brief_repr(func)}")
    if isinstance(args, tuple | list):
        return Objective(func, tuple(args))
    if args is None:
        return Objective(func, (None,) if takes(func, 2) and not takes(func, 1) else ())
    if np.iterable(args) and takes(func, 2) is False:
        return Objective(func, tuple(args))
    is_vector = isinstance(args, np.ndarray | range) and np.iterable(args) and len(args) > 1
    if is_vector and takes(func, 1 + len(args)):
        warn("args is passed as one argument; write args=(value,), or tuple(value) to spread it")
    return Objective(func, (args,))


def read_value(value: Any) -> float:
    """One evaluation's result. As in scipy, a list or an array may wrap it."""
    if isinstance(value, float):
        return value
    if hasattr(value, "to_numpy") and np.size(value) == 1:  # pandas warns of float(series).
        value = value.to_numpy()
    try:
        return read_number(value, "the value of func")
    except TypeError:
        if isinstance(value, list | tuple | np.ndarray):
            count = math.prod(value.shape) if isinstance(value, np.ndarray) else len(value)
            if count > 1:
                raise TypeError(f"func returned {count} values, but {SEVERAL_OBJECTIVES}") from None
        if hasattr(value, "__array__") and np.size(value) == 1:
            return read_number(np.asarray(value), "the value of func")
        raise


def takes(function: Callable[..., Any], n_args: int) -> bool | None:
    """Whether it can be called with that many positional arguments; None if it does not say."""
    try:
        # A decorator may well change what the function takes.
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return None
    try:
        signature.bind(*range(n_args))
    except TypeError:
        return False
    return True
