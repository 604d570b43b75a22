"""A digest of a function with its arguments, which spares a checkpoint a check by evaluation.

Equal digests mean the same code and data. Different ones prove nothing.
"""

from __future__ import annotations

import hashlib
import pickle
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .objective import Objective

_LIBRARY_FOLDERS = tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
_CACHED_FUNCTION = type(cache(len))
# Pickling may copy an array, or read all of one that is mapped from a file.
_LARGEST_ARRAY = 2**28


def digest_of(objective: Objective) -> str | None:
    """None if the function or its data cannot be pickled."""
    digest = hashlib.blake2b(digest_size=16)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pickler = _ContentPickler(SimpleNamespace(write=digest.update), protocol=5)
            pickler.dump((objective.function, objective.args))
    except Exception:  # The user's own methods run here.
        return None
    return digest.hexdigest()


class _ContentPickler(pickle.Pickler):
    """Writes what the user's functions and classes hold, where pickle writes their names.

    The bytes are only hashed, and could not be loaded.
    """

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, np.ndarray) and thing.nbytes > _LARGEST_ARRAY:
            raise pickle.PicklingError("the array is too large")
        if isinstance(thing, ModuleType):
            content: Any = thing.__name__ if _is_library(thing.__name__) else _public(thing)
        elif isinstance(thing, CodeType):
            content = thing.co_code, thing.co_consts, thing.co_names
        elif isinstance(thing, FunctionType):
            content = list(_ingredients(thing))
        elif isinstance(thing, type) and not _is_library(thing.__module__):
            content = thing.__bases__, _public(thing)
        elif isinstance(thing, _CACHED_FUNCTION):
            content = thing.__wrapped__
        elif isinstance(thing, property):
            content = thing.fget
        elif isinstance(thing, staticmethod | classmethod):
            content = thing.__func__
        else:
            return NotImplemented
        # As the state of an object, the content may refer back to the thing.
        return object, (), (content,)


def _ingredients(function: FunctionType) -> Iterator[Any]:
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    if _is_library(function.__globals__.get("__name__")):
        yield function.__module__, function.__qualname__
        return
    yield function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
    yield [function.__globals__.get(name) for name in _names_in(function.__code__)]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _public(owner: type | ModuleType) -> dict[str, Any]:
    """Its attributes, without those that Python keeps for itself."""
    return {
        name: value
        for name, value in vars(owner).items()
        if name == "__call__" or not name.startswith(("__", "_abc_"))
    }


def _is_library(module_name: str | None) -> bool:
    """Whether a module is Python's own or installed, and so does not change between runs."""
    if module_name in sys.builtin_module_names:
        return True
    path = getattr(sys.modules.get(module_name or ""), "__file__", None)
    return isinstance(path, str) and path.startswith(_LIBRARY_FOLDERS)
