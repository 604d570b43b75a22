"""When two choices are the same one."""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable
from typing import Any

import numpy as np

# Enough of an array to tell most apart; equality settles the rest.
_HASHED_ELEMENTS = 64


def value_key(value: Any) -> Hashable:
    """A dict key for any value. Keys are equal if the values are, in their types too.

    So ``1``, ``1.0`` and ``True`` have three keys, also inside a list. Lists, dicts, arrays
    and NaN have keys like anything else.

    Parameters
    ----------
    value : object
        A choice, or a dict of parameters. It must not change while its key is in use.
    """
    try:
        hash(value)
        is_own_key = not (isinstance(value, float) and value != value)
    except TypeError:
        is_own_key = False
    return _types_of(value), value if is_own_key else _ByEquality(value)


def are_equal(a: Any, b: Any) -> bool:
    """``a == b`` for any two objects, with NaN equal to itself."""
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return a is b or np.array_equal(a, b)
    try:
        return bool(a is b or a == b or (a != a and b != b))
    except (TypeError, ValueError):  # Containers of arrays have no single truth value.
        return False


class _ByEquality:
    """Makes a key of an unhashable value. Equal values give equal keys."""

    def __init__(self, value: Any) -> None:
        self._value, self._hash = value, _content_hash(value)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _ByEquality) and are_equal(self._value, other._value)


def _types_of(value: Any) -> tuple[object, ...]:
    """The type of a value, and those of the values inside it."""
    if isinstance(value, tuple | list):
        return type(value), *map(_types_of, value)
    if isinstance(value, dict):
        return type(value), frozenset((key, _types_of(item)) for key, item in value.items())
    return (type(value),)


def _content_hash(value: Any) -> int:
    """The same for equal values, and 0 for those that cannot be looked into."""
    if isinstance(value, np.ndarray):
        return _content_hash(value.flat[:_HASHED_ELEMENTS].tolist())
    if isinstance(value, tuple | list):
        return hash(tuple(map(_content_hash, value)))
    if isinstance(value, dict):
        return hash(frozenset((key, _content_hash(item)) for key, item in value.items()))
    if isinstance(value, set):
        return hash(frozenset(value))
    try:
        return 0 if isinstance(value, float) and value != value else hash(value)
    except TypeError:
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
        return _content_hash([getattr(value, field.name) for field in fields if field.compare])
