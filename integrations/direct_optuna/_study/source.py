"""A digest of an objective's code. It only hints that a covered space is worth a closer look."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType
from typing import Any

# Deep enough for a wrapper around an objective that calls a helper or two.
_MOST_DEPTH = 8


def source_digest(objective: Any) -> str | None:
    """It follows the code, the functions that it calls in its module, and its constants.

    Lists, dicts and other objects are left out: they often change as a study runs.
    """
    if not callable(objective):
        return None
    if not isinstance(objective, FunctionType | MethodType | partial):
        objective = objective.__call__
    text = "\n".join(_parts(objective, _MOST_DEPTH, set()))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8] if text else None


def _parts(thing: Any, depth: int, seen: set[FunctionType]) -> Iterator[str]:
    if type(thing) in (type(None), bool, float, str) or (type(thing) is int and abs(thing) < 1e99):
        yield repr(thing)
    elif depth:
        if isinstance(thing, CodeType):
            yield thing.co_code.hex()
        for part in _contents(thing, seen):
            yield from _parts(part, depth - 1, seen)


def _contents(thing: Any, seen: set[FunctionType]) -> list[Any]:
    if type(thing) is tuple:
        return list(thing[:100])  # A longer one is data.
    if isinstance(thing, CodeType):
        return [*thing.co_names, *thing.co_consts]
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, MethodType):
        return [thing.__func__]
    if not isinstance(thing, FunctionType) or thing in seen:
        return []
    seen.add(thing)
    found = [thing.__code__, thing.__defaults__]
    for cell in thing.__closure__ or ():
        with suppress(ValueError):  # It is empty.
            found.append(cell.cell_contents)
    for name in thing.__code__.co_names:
        named = thing.__globals__.get(name)
        if not isinstance(named, FunctionType) or named.__globals__ is thing.__globals__:
            found.append(named)
    return found
