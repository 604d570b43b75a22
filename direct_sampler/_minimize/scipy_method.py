"""`minimize` as a ``method=`` of ``scipy.optimize.minimize``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._basics.text import brief_repr
from .._basics.warn import warn
from .arguments import ENGINE_OPTIONS

_Function = TypeVar("_Function", bound=Callable[..., Any])

_ALWAYS_PASSED = {"bounds", "jac", "hess", "hessp", "constraints"}
# What scipy's own methods call our arguments.
_SYNONYMS = {"tol": "len_tol", "maxfev": "maxfun"}


def also_a_scipy_method(function: _Function) -> _Function:
    """Accept scipy.optimize.minimize's call too: (func, x0, bounds=..., jac=..., ...)."""
    known = {*inspect.signature(function).parameters, *ENGINE_OPTIONS, "direction"}

    @wraps(function)
    def wrapper(*args: Any, **options: Any) -> Any:
        if len(args) < 2 or "bounds" not in options:
            return function(*args, **options)
        if len(args) > 2 or not set(options) >= _ALWAYS_PASSED:
            raise TypeError("minimize needs no starting point; write minimize(func, bounds)")
        from scipy.optimize import OptimizeWarning

        func, x0 = args
        if options["constraints"]:
            raise ValueError("constraints are not supported here; use Direct.tell for them")
        bounds = _read_bounds(options["bounds"], np.size(x0))
        options = {name: value for name, value in options.items() if name not in _ALWAYS_PASSED}
        for theirs, ours in _SYNONYMS.items():
            if (value := options.pop(theirs, None)) is not None:
                options.setdefault(ours, value)
        is_verbose = options.pop("disp", False)
        if unknown := sorted(set(options) - known):
            warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning)
        result = function(func, bounds, **{name: options[name] for name in set(options) & known})
        if is_verbose:
            print(f"{result.message} Best value {result.fun:g} after {result.nfev} evaluations.")
        return result

    return cast(_Function, wrapper)


def _read_bounds(bounds: Any, n: int) -> Any:
    """A single pair holds for every coordinate."""
    if hasattr(bounds, "lb"):
        bounds = np.stack(np.broadcast_arrays(*np.atleast_1d(bounds.lb, bounds.ub)), axis=1)
    elif bounds is not None and not hasattr(bounds, "__len__"):
        bounds = list(bounds)
    if bounds is None or len(bounds) not in (1, n):
        raise ValueError(
            f"bounds must have a pair for each of x0's {n} entries, got {brief_repr(bounds)}"
        )
    return bounds if len(bounds) == n else list(bounds) * n
