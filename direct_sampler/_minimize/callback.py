"""The forms of scipy's callbacks, and their ways to stop a run."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._basics.text import brief_repr
from .objective import takes

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

# Gets the result so far and the share of the budget spent. True means stop.
Listener = Callable[["OptimizeResult", float], bool]


def read_callback(callback: Any) -> Listener | None:
    if callback is None:
        return None
    call = _caller(callback)

    def listener(result: OptimizeResult, share_spent: float) -> bool:
        try:
            answer = call(result, share_spent)
        except StopIteration:
            return True
        # Not just any true value: a lambda that writes to a file returns a count.
        return answer is True or answer is np.True_

    return listener


def _caller(callback: Any) -> Callable[[OptimizeResult, float], object]:
    if not callable(callback):
        raise TypeError(f"callback must be callable or None, got {brief_repr(callback)}")
    takes_one = takes(callback, 1)
    names = [] if takes_one is None else list(inspect.signature(callback).parameters)
    if names == ["intermediate_result"]:
        return lambda result, _: callback(intermediate_result=result)
    if takes_one is not False:
        return lambda result, _: callback(result.x)
    if takes(callback, 2):  # differential_evolution's `convergence` also ends the run at 1.
        return lambda result, share_spent: callback(result.x, share_spent)
    raise TypeError(
        "callback must take one argument: write callback(x) for the best point, or "
        "callback(intermediate_result) for the whole result"
    )
