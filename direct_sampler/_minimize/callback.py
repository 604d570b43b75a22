"""The two forms of scipy's callbacks."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .._basics.text import brief_repr
from .objective import takes

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def read_callback(callback: Any) -> Callable[[OptimizeResult], object] | None:
    """A function that passes `callback` what it wants of a result."""
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback must be callable or None, got {brief_repr(callback)}")
    takes_one = takes(callback, 1)
    if takes_one is not None and [*inspect.signature(callback).parameters] == [
        "intermediate_result"
    ]:
        return lambda result: callback(intermediate_result=result)
    if takes_one is False:
        raise TypeError(
            "callback must take one argument: write callback(x) for the best point, or "
            "callback(intermediate_result) for the whole result"
        )
    return lambda result: callback(result.x)
