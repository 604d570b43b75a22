"""Checks of public arguments. Each returns the argument as a plain Python value."""

from __future__ import annotations

import math
import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .text import brief_repr

_Choice = TypeVar("_Choice")


def is_finite(number: Any) -> bool:
    """Whether `number` is a real number that a float can hold."""
    try:
        return isinstance(number, Real) and math.isfinite(number)
    except OverflowError:
        return False


def check_choice(name: str, value: Any, choices: tuple[_Choice, ...]) -> _Choice:
    """The one of `choices` that `value` equals, in type too."""
    plain = value.item() if isinstance(value, np.generic) else value
    for choice in choices:
        if isinstance(plain, type(choice)) and plain == choice:
            return choice
    raise ValueError(
        f"{name} must be one of {', '.join(map(repr, choices))}, got {brief_repr(value)}"
    )


def check_count(name: str, value: Any, least: int = 1) -> int:
    """`value` as an int, or a ValueError. Whole floats pass, because people write 1e6.

    Parameters
    ----------
    name : str
        The argument's name, for the message.
    value : object
        What the user passed.
    least : int, default=1
        The lowest count allowed.
    """
    is_whole = isinstance(value, (int, Integral)) or (is_finite(value) and value % 1 == 0)
    if isinstance(value, bool) or not is_whole or value < least:
        raise ValueError(
            f"{name} must be a whole number of at least {least}, got {brief_repr(value)}"
        )
    return int(value)


def check_flag(name: str, value: Any) -> bool:
    """`value` as a bool, or a ValueError. 0, 1 and None pass, but not ``"no"``, which is true.

    Parameters
    ----------
    name : str
        The argument's name, for the message.
    value : object
        What the user passed.
    """
    if value is None or (isinstance(value, (int, np.bool_, Integral)) and value in (0, 1)):
        return bool(value)
    raise ValueError(f"{name} must be True or False, got {brief_repr(value)}")


def check_path(name: str, value: Any) -> Path:
    """`value` as a path, with ``~`` expanded as a shell would."""
    if not isinstance(value, str | bytes | os.PathLike):
        raise TypeError(f"{name} must be a file's path, as a str or Path, got {brief_repr(value)}")
    text = os.fsdecode(value)
    if not text:
        raise ValueError(f"{name} is empty; give a file's path, such as 'search.json'")
    return Path(os.path.expanduser(text))
