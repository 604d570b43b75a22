"""Hash any value by what it was built from.

Hashing a pickle will not do: equal objects can pickle differently, lambdas do not pickle at all,
and a frozen distribution carries numpy's global random state.
"""

from __future__ import annotations

import dataclasses
import dis
import hashlib
import inspect
import marshal
import re
from collections.abc import Iterator, Mapping, Set
from datetime import date, time, timedelta
from decimal import Decimal
from functools import partial
from numbers import Number
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from direct_sampler import Quantile

from ._copied_normals import mend_normals
from ._draws import draw, has_stock_draws, scipy_family
from ._trimmed import quantile_function

_SCALARS = {type(None), bool, int, float, str, bytes}
_TOLD_BY_TEXT = (Decimal, date, time, timedelta)  # Common in columns of objects.
_MARSHAL_VERSION = 2  # The last that does not write which objects are identical.
_N_DRAWS = 31  # A prime, so that an rvs which cycles through a list is not taken to repeat.
_LEVELS = np.linspace(0.001, 0.999, 41)
_ADDRESS = re.compile(r"0x[0-9a-fA-F]{6,}")
_INSIDE_BRACES = re.compile(r"(?<=\{)[^{}]*(?=\})")


class Digest:
    """A running hash that no address, hash seed or generator's state enters.

    With `with_state`, a plain object's attributes and the constants that a function encloses
    count too. They are what tells two choices apart, whereas in a scorer they are often counters.
    """

    def __init__(self, with_state: bool) -> None:
        self._with_state = with_state
        self._hash = hashlib.sha256()
        self._enclosing: dict[int, type] = {}  # The objects that are being hashed, by id.

    def text(self) -> str:
        """The hash so far, in hexadecimal."""
        return self._hash.hexdigest()

    def add(self, value: Any) -> None:
        """Hash a value and all its parts."""
        if type(value) in _SCALARS or (type(value) is list and set(map(type, value)) <= _SCALARS):
            self._hash.update(marshal.dumps(value, _MARSHAL_VERSION))
        elif isinstance(value, _TOLD_BY_TEXT):
            self.add([type(value).__name__, str(value)])
        elif id(value) in self._enclosing:
            self.add("itself")
        else:
            self._enclosing[id(value)] = type(value)
            try:
                self._add_object(value)
            except Exception:  # The user's own methods run here. If they fail, the type has to do.
                self.add(type(value).__qualname__)
            del self._enclosing[id(value)]

    def _add_object(self, value: Any) -> None:
        if isinstance(value, np.ndarray) and value.dtype.kind not in "OTV":
            self.add([value.dtype.str, *value.shape])
            self._hash.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif isinstance(value, np.generic):
            self.add(value.item())
        else:
            for part in self._parts_of(value):
                self.add(part)
            self._hash.update(b")")

    def _parts_of(self, value: Any) -> Iterator[Any]:
        if isinstance(value, np.ndarray):
            yield from (list(value.shape), value.ravel().tolist())
        elif isinstance(value, Mapping):
            yield "mapping"
            yield from value.items()
        elif isinstance(value, Set):
            yield from ("set", sorted(map(self._alone, value)))
        elif isinstance(value, list | tuple):
            yield "list" if isinstance(value, list) else "tuple"
            yield from value
        elif isinstance(value, type):
            yield _name_of(value)
        elif isinstance(value, FunctionType):
            yield from self._parts_of_function(value)
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, MethodType):
            yield from (value.__name__, value.__self__)
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        else:
            yield type(value)
            yield from self._parts_of_instance(value)

    def _parts_of_function(self, function: FunctionType) -> Iterator[Any]:
        yield _name_of(function)
        if function.__name__ == "<lambda>":
            yield function.__code__
        if self._with_state:
            yield from (function.__defaults__, function.__kwdefaults__)
            yield _enclosed_constants(function)

    def _parts_of_instance(self, value: Any) -> Iterator[Any]:
        if hasattr(value, "get_params"):
            yield _chosen_params(value)
        elif hasattr(value, "rvs"):
            yield from _parts_of_distribution(value)
        elif isinstance(value, Quantile) or quantile_function(value) is not None:
            mend_normals(value)
            # Rounded, since the last digits differ between versions of scipy.
            yield [f"{level:.8g}" for level in np.ravel(quantile_function(value)(_LEVELS))]
        elif dataclasses.is_dataclass(value):
            yield [getattr(value, field.name) for field in dataclasses.fields(value) if field.init]
        elif hasattr(value, "__array__"):
            yield np.asarray(value)
        elif any("__repr__" in vars(base) for base in type(value).__mro__[:-1]):
            yield _steady_repr(value)
        elif self._with_state and hasattr(value, "__dict__"):
            # The paths through a graph of linked objects are too many to follow far.
            if list(self._enclosing.values()).count(type(value)) <= 2:
                yield dict(sorted(vars(value).items()))
        else:
            yield _kept_arguments(value)

    def _alone(self, value: Any) -> str:
        digest = Digest(self._with_state)
        digest._enclosing = self._enclosing
        digest.add(value)
        return digest.text()


def _name_of(definition: Any) -> str:
    """Its package and name. Libraries move things between their private modules."""
    return f"{str(definition.__module__).partition('.')[0]}.{definition.__qualname__}"


def _chosen_params(estimator: Any) -> dict[str, Any]:
    """The parameters that may change a score, without the defaults, to which releases add."""
    declared = inspect.signature(type(estimator).__init__).parameters
    chosen = {}
    for name, value in sorted(estimator.get_params(deep=False).items()):
        default = declared[name].default if name in declared else inspect.Parameter.empty
        is_default = type(value) in _SCALARS and repr(value) == repr(default)
        # A pipeline's cache is often a new temporary folder in each run.
        is_cache = name == "memory" and not isinstance(value, Number)
        if not (is_default or is_cache or name in ("n_jobs", "verbose")):
            chosen[name] = value
    return chosen


def _parts_of_distribution(distribution: Any) -> Iterator[Any]:
    family = getattr(distribution, "dist", distribution)
    yield type(family)
    yield [getattr(distribution, name, None) for name in ("args", "kwds")]
    if hasattr(family, "xk"):
        yield family.xk.tolist(), family.pk.tolist()
    elif not (scipy_family(distribution) and has_stock_draws(distribution)):
        yield _kept_arguments(distribution)
        # One with a generator of its own never draws the same again.
        first, second = (Digest(with_state=True) for _ in range(2))
        for digest in (first, second):
            digest.add(draw(distribution, _N_DRAWS))
        yield first.text() == second.text() and first.text()


def _kept_arguments(value: Any) -> dict[str, Any]:
    """The arguments of an object's constructor, as far as it keeps them under their names."""
    names = inspect.signature(type(value).__init__).parameters
    return {name: getattr(value, name, getattr(value, f"_{name}", None)) for name in names}


def _enclosed_constants(function: FunctionType) -> dict[str, Any]:
    """The variables of a closure, but for the counters and logs that a call may change."""
    code = function.__code__
    assigned = {step.argval for step in dis.get_instructions(code) if step.opname == "STORE_DEREF"}
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    return {
        name: cell.cell_contents
        for name, cell in cells
        if name not in assigned and not isinstance(cell.cell_contents, list | dict | set)
    }


def _steady_repr(value: Any) -> str:
    """A repr without addresses, and with the items of its sets sorted."""
    text = _ADDRESS.sub("", repr(value)).replace(str(id(value)), "")
    return _INSIDE_BRACES.sub(lambda items: ", ".join(sorted(items[0].split(", "))), text)
