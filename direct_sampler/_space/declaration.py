"""Reads the ways in which users write a space."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._basics.text import brief_repr
from .dimensions import Dimension, Float, check_dimension

# A round of the twelve variants takes memory in proportion to the square of this.
MAX_DIMENSIONS = 2000


class _HasBounds(Protocol):
    """scipy.optimize.Bounds, without importing scipy."""

    @property
    def lb(self) -> Any: ...
    @property
    def ub(self) -> Any: ...


SpaceLike = (
    Mapping[str, Dimension | tuple[float, float]]
    | Iterable[Dimension | Sequence[float]]
    | NDArray[Any]
    | _HasBounds
)


def read_dimensions(declared: SpaceLike) -> dict[str, Dimension]:
    """Checked dimensions by name. A ValueError names the parameter at fault."""
    dimensions = {}
    for name, entry in _named_entries(declared):
        try:
            dimensions[name] = _as_dimension(entry, is_named=isinstance(declared, Mapping))
            check_dimension(dimensions[name])
        except ValueError as error:
            raise ValueError(f"parameter {name!r}: {error}") from None
    return dimensions


def _named_entries(declared: Any) -> list[tuple[str, Any]]:
    if hasattr(declared, "lb") and hasattr(declared, "ub"):
        declared = np.stack(np.broadcast_arrays(*np.atleast_1d(declared.lb, declared.ub)), axis=1)
    if isinstance(declared, str | bytes | Set) or not np.iterable(declared):
        raise ValueError(
            "the space must be a dict of dimensions, a list of (low, high) bounds or "
            f"scipy's Bounds, got {brief_repr(declared)}"
        )
    entries: Any = declared if isinstance(declared, Sized) else list(declared)
    if len(entries) == 0:
        raise ValueError(f"the space is empty: {brief_repr(declared)} has no parameter")
    if len(entries) > MAX_DIMENSIONS:
        raise ValueError(f"the space has {len(entries)} parameters; the limit is {MAX_DIMENSIONS}")
    if not isinstance(entries, Mapping):
        return [(f"x{i}", entry) for i, entry in enumerate(entries)]
    for name in entries:
        if not isinstance(name, str):
            raise ValueError(f"parameter names must be strings, got {brief_repr(name)}")
    return [(str(name) if isinstance(name, np.str_) else name, e) for name, e in entries.items()]


def _as_dimension(entry: Any, is_named: bool) -> Dimension:
    if isinstance(entry, Dimension):
        return entry
    if isinstance(entry, np.ndarray):
        entry = entry.tolist()
    # Under a name, a list could as well be two choices.
    if isinstance(entry, tuple if is_named else tuple | list) and len(entry) == 2:
        if any(isinstance(end, str | bool | np.bool_ | tuple | list) for end in entry):
            raise ValueError(
                f"a pair is a range, so low and high must be numbers, got {brief_repr(entry)}; "
                f"for two choices write Categorical({brief_repr(list(entry))})"
            )
        return Float(*entry)
    raise ValueError(
        "expected Float, Int, Categorical, Ordinal or a (low, high) tuple, got "
        f"{brief_repr(entry)}; {_advice(entry, is_named)}"
    )


def _advice(entry: Any, is_named: bool) -> str:
    """What someone who wrote `entry` probably wants."""
    if hasattr(entry, "ppf") or hasattr(entry, "icdf"):
        return "for a distribution write Float(low, high, log=...) or Quantile(ppf, cdf)"
    if type(entry).__module__ == "optuna.distributions":
        return "convert it with direct_optuna.to_dimension"
    if isinstance(entry, range) and entry:
        low, high = sorted((entry[0], entry[-1]))
        return f"write Int({low}, {high}, step={abs(entry.step)})"
    if isinstance(entry, Mapping):
        return "a space is one flat dict; for a choice among dicts write Categorical([...])"
    if isinstance(entry, tuple | list | Set):
        return "write Categorical([...]) for choices, or Float(low, high, log=..., step=...)"
    if is_named:
        return f"for a constant write Categorical([{brief_repr(entry)}])"
    return "a list holds one entry per parameter, as in [(0, 1)]"
