"""What a result may say beside its value. Each such detail is declared here, once.

The ledger makes a detail's column when it is first told. Appending, mending, hiding, saving and
listing all loop over `DETAILS`, so a new one needs only its entry here and a keyword in `tell`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import FloatArray
from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .outcomes import is_sequence, read_number


class Curve(NamedTuple):
    """What a trial reported on its way: finite losses, lower is better, by rising step."""

    steps: FloatArray
    losses: FloatArray


@dataclass(frozen=True, eq=False)
class Detail:
    """An optional column of the ledger. `blank` fills the rows that were not told it.

    `read` checks what a user or a file gives, and returns what is kept; None keeps nothing.
    `write` turns that back into JSON data. Both get the sign that makes a value a loss.
    """

    name: str
    blank: float | None
    read: Callable[[Any, float], Any]
    write: Callable[[Any, float], Any]

    def blanks(self, count: int) -> NDArray[Any]:
        return np.full(count, self.blank)

    def is_blank(self, entry: Any) -> bool:
        return entry is None or (isinstance(entry, float) and math.isnan(entry))

    def __deepcopy__(self, memo: dict[int, Any]) -> Detail:
        return self  # Ledgers find their columns by its identity.


def _read_cost(told: Any, sign: float) -> float:
    cost = read_number(told, "cost")
    if not 0 <= cost < math.inf:
        raise ValueError(f"cost must be a finite number of at least 0, got {brief_repr(told)}")
    return cost


def _read_loss(told: Any, sign: float) -> float | None:
    loss = sign * read_number(told) + 0.0
    return loss if math.isfinite(loss) else None


def _read_curve(told: Any, sign: float) -> Curve | None:
    """From a dict, or from the pairs that JSON holds. A value that is not finite is left out."""
    pairs = list(told.items()) if isinstance(told, Mapping) else told
    if not is_sequence(pairs) or not all(map(_is_step_and_value, pairs := list(pairs))):
        raise ValueError(
            f"intermediate must be a dict from steps to values, such as {{0: 0.9, 1: 0.7}}, "
            f"got {brief_repr(told)}"
        )
    losses = {float(step): read_number(value, "an intermediate value") for step, value in pairs}
    finite = sorted((step, sign * loss + 0.0) for step, loss in losses.items() if is_finite(loss))
    return Curve(*np.array(finite).T) if finite else None


def _is_step_and_value(pair: Any) -> bool:
    is_pair = isinstance(pair, tuple | list) and len(pair) == 2
    return is_pair and (isinstance(pair[0], Integral) or is_finite(pair[0]))


def _write_curve(curve: Curve, sign: float) -> list[list[float]]:
    pairs: list[list[float]] = np.column_stack([curve.steps, sign * curve.losses + 0.0]).tolist()
    return pairs


COST = Detail("cost", math.nan, _read_cost, lambda cost, sign: float(cost))
# The value that was told with `pruned=True`. It is evidence for a model, and never a result.
PRUNED_VALUE = Detail("pruned_value", math.nan, _read_loss, lambda x, sign: sign * float(x) + 0.0)
INTERMEDIATE = Detail("intermediate", None, _read_curve, _write_curve)

DETAILS = (COST, PRUNED_VALUE, INTERMEDIATE)
