"""Checks of public arguments."""

from __future__ import annotations

import math
from numbers import Integral, Real
from typing import Any


def is_finite(number: Any) -> bool:
    """Whether `number` is a real number that a float can hold."""
    try:
        return isinstance(number, Real) and math.isfinite(number)
    except OverflowError:
        return False


def check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def check_count(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int. Whole floats pass, because people write 1e6."""
    is_whole = isinstance(value, (int, Integral)) or (is_finite(value) and value % 1 == 0)
    if isinstance(value, bool) or not is_whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return int(value)
