"""scipy's constraints, in any of their forms, as one function of a point."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import FloatArray
from .._basics.text import brief_repr
from .._results.outcomes import is_sequence

_UPPER_BOUND_OF_TYPE = {"ineq": np.inf, "eq": 0.0}


class _Constraint(NamedTuple):
    """``lower <= function(x) <= upper``, with a bound for each of the function's values."""

    label: str
    function: Callable[[NDArray[Any]], Any]
    lower: FloatArray
    upper: FloatArray

    def values(self, x: NDArray[Any]) -> FloatArray:
        values = _numbers(self.function(x.copy()), self.label)
        if len(values) != len(self.lower):
            raise ValueError(
                f"{self.label} returned {len(values)} values at {brief_repr(x.tolist())}, "
                f"but {len(self.lower)} at its first call"
            )
        return values


class Constraints:
    """Each finite bound is a row, with a *residual*: how far the value lies beyond `bounds`.

    An inequality holds if its residual is at most 0. An equality is one row, whose residual
    should be 0. `n_calls` counts the points that were looked at.
    """

    def __init__(self, given: list[Any], sample: NDArray[Any]) -> None:
        """As in scipy, one call at a `sample` point shows how many values a function has."""
        labels = [f"constraints[{i}]" for i in range(len(given))]
        self._parts = [_read(c, label, sample) for c, label in zip(given, labels, strict=True)]
        lower = np.concatenate([part.lower for part in self._parts])
        upper = np.concatenate([part.upper for part in self._parts])
        above = np.flatnonzero(upper < np.inf)
        below = np.flatnonzero((lower > -np.inf) & (lower < upper))
        self._sources = np.concatenate([above, below])
        self._signs = np.repeat([1.0, -1.0], [len(above), len(below)])
        self.bounds: FloatArray = np.concatenate([upper[above], lower[below]])
        self.is_equality = (lower == upper)[self._sources]
        self.n_calls = 0

    def residuals(self, x: NDArray[Any]) -> FloatArray:
        self.n_calls += 1
        values = np.concatenate([part.values(x) for part in self._parts])
        residuals: FloatArray = self._signs * (values[self._sources] - self.bounds)
        return residuals

    def violations(self, residuals: FloatArray) -> FloatArray:
        """By how much each row is missed. NaN misses by infinity."""
        missed = np.where(self.is_equality, abs(residuals), np.maximum(residuals, 0.0))
        return np.where(np.isnan(missed), np.inf, missed)

    def report(self, x: NDArray[Any]) -> dict[str, Any]:
        """The fields that differential_evolution adds to its result."""
        sizes = [len(part.lower) for part in self._parts]
        missed = np.zeros(sum(sizes))
        np.maximum.at(missed, self._sources, self.violations(self.residuals(x)))
        worst = float(missed.max(initial=0.0))
        by_constraint = np.split(missed, np.cumsum(sizes)[:-1])
        return {"constr": by_constraint, "constr_violation": worst, "maxcv": worst}


def list_constraints(given: Any) -> list[Any]:
    """One constraint may stand alone."""
    if given is None:
        return []
    return list(given) if is_sequence(given) or isinstance(given, set) else [given]


def _read(given: Any, label: str, sample: NDArray[Any]) -> _Constraint:
    function, *bounds = _function_and_bounds(given, label, len(sample))
    if not callable(function):
        raise TypeError(f"the fun of {label} must be callable, got {brief_repr(function)}")
    count = len(_numbers(function(sample.copy()), label))
    try:
        lower, upper = (np.broadcast_to(np.asarray(b, float).ravel(), count) for b in bounds)
    except (TypeError, ValueError):
        raise ValueError(
            f"{label} has {count} values, so lb and ub must be a number or {count} numbers; "
            f"got {brief_repr(bounds[0])} and {brief_repr(bounds[1])}"
        ) from None
    is_possible = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
    if not is_possible.all():
        i = is_possible.argmin()
        raise ValueError(f"nothing satisfies {label}: it has lb={lower[i]} and ub={upper[i]}")
    return _Constraint(label, function, lower, upper)


def _function_and_bounds(given: Any, label: str, n: int) -> tuple[Any, Any, Any]:
    from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

    if isinstance(given, NonlinearConstraint):
        return given.fun, given.lb, given.ub
    if isinstance(given, Bounds):
        return (lambda x: x), given.lb, given.ub
    if isinstance(given, LinearConstraint):
        matrix: Any = given.A
        if matrix.shape[1] != n:
            raise ValueError(f"A of {label} has {matrix.shape[1]} columns for {n} parameters")
        return (lambda x: matrix @ _numbers(x, label)), given.lb, given.ub
    if isinstance(given, Mapping):
        kind, function = str(given.get("type")).lower(), given.get("fun")
        if kind not in _UPPER_BOUND_OF_TYPE or not callable(function):
            raise ValueError(
                f"{label} needs a 'type' of 'ineq' or 'eq' and a callable 'fun', "
                f"got {brief_repr(given)}"
            )
        args = given.get("args", ())
        return (lambda x: function(x, *args)), 0.0, _UPPER_BOUND_OF_TYPE[kind]
    raise TypeError(
        f"{label} must be scipy's LinearConstraint, NonlinearConstraint or Bounds, such as "
        f"NonlinearConstraint(g, -np.inf, 0) for g(x) <= 0; got {brief_repr(given)}"
    )


def _numbers(values: Any, label: str) -> FloatArray:
    try:
        if values is not None:  # numpy would read a forgotten `return` as NaN.
            return np.asarray(values, dtype=float).ravel()
    except (TypeError, ValueError):
        pass
    raise TypeError(f"the values of {label} must be real numbers, got {brief_repr(values)}")
