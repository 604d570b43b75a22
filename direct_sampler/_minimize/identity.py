"""Whether a checkpoint's values are those of this function, found by evaluating it again."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._engine.direct import Direct
from .._engine.driving import ledger_of, queue_points, search_over
from .._engine.inspection import settings_of
from .._results.ledger import Ledger
from .._results.outcomes import COMPLETE, UNKNOWN
from .evaluators import Evaluator

OpenEvaluator = Callable[[Direct], AbstractContextManager[Evaluator]]

# Another processor or BLAS may round differently: by this share of a value, or, where terms
# cancel, by this share of a typical value.
_OWN_SHARE, _TYPICAL_SHARE = 1e-9, 1e-13


def check_same_function(search: Direct, open_evaluator: OpenEvaluator, file: str) -> None:
    """Refuse a function that disagrees at the best or the worst point; warn if it is noisy."""
    ledger = ledger_of(search)
    values = _values(ledger)
    complete = np.flatnonzero(ledger.status.data == COMPLETE)
    if len(complete):
        rows = complete[[values[complete].argmin(), values[complete].argmax()]]
        typical = float(np.quantile(abs(values[complete]), 0.5, method="lower"))
    else:
        rows, typical = np.flatnonzero(ledger.status.data != UNKNOWN)[:1], 0.0

    def evaluate(row: int) -> float:
        scratch = search_over(settings_of(search), Ledger(ledger.space), 0)
        queue_points(scratch, ledger.codes.data[[row]], 0)
        with open_evaluator(scratch) as evaluator:
            evaluator.step(1)
        return _values(ledger_of(scratch)).item(0)

    def agree(one: float, other: float) -> bool:
        with np.errstate(over="ignore"):
            return bool(np.isclose(one, other, _OWN_SHARE, _TYPICAL_SHARE * typical, True))

    for row in dict.fromkeys(rows.tolist()):
        stored, fresh = values.item(row), evaluate(row)
        if agree(stored, fresh):
            continue
        if not agree(fresh, evaluate(row)):
            warn(
                f"func or args have changed since {file} was written, and func is too noisy to "
                "tell whether its values have. They are used; if the problem is another, delete it"
            )
            return
        x = ledger.space.to_points(ledger.codes.data[[row]])[0].tolist()
        raise ValueError(
            f"{file} comes from another func or other args: it has {stored!r} at {brief_repr(x)}, "
            f"where func now gives {fresh!r}. Choose another path, or delete the file"
        )


def _values(ledger: Ledger) -> FloatArray:
    """NaN where there is no result."""
    return np.where(ledger.status.data == COMPLETE, ledger.values.data, np.nan)
