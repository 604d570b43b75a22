"""`minimize` as a ``method=`` of ``scipy.optimize.minimize``."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._basics.text import brief_repr
from .._basics.warn import warn
from .._space import Space
from .arguments import ENGINE_OPTIONS
from .start import usable_x0

_Function = TypeVar("_Function", bound=Callable[..., Any])

_DERIVATIVES = ("jac", "hess", "hessp")
# What scipy's own methods call our arguments.
_SYNONYMS = {"tol": "len_tol", "maxfev": "maxfun"}


def also_a_scipy_method(function: _Function) -> _Function:
    """Accept scipy.optimize.minimize's call too: (func, x0, bounds=..., jac=..., ...)."""
    known = {*inspect.signature(function).parameters, *ENGINE_OPTIONS, "direction"} - {"options"}

    @wraps(function)
    def wrapper(*args: Any, **options: Any) -> Any:
        if len(args) < 2 or "bounds" not in options:
            return function(*args, **options)
        if len(args) > 2 or not set(options) >= set(_DERIVATIVES):
            raise TypeError(
                "the second argument is the box: write minimize(func, bounds), and x0=... for a "
                "starting point"
            )
        from scipy.optimize import OptimizeWarning

        func, x0 = args
        bounds = _read_bounds(options.pop("bounds"), np.size(x0))
        options["x0"] = usable_x0(x0, Space(bounds))
        if given := [name for name in _DERIVATIVES if options.pop(name) is not None]:
            warn(f"minimize uses no derivatives; leave out {' and '.join(given)}", RuntimeWarning)
        for theirs, ours in _SYNONYMS.items():
            value = options.pop(theirs, None)
            if options.get(ours) is None and value is not None:
                options[ours] = value
            elif value is not None and value != options[ours]:
                warn(f"{ours} replaces {theirs}: they mean the same, so give only one")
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
