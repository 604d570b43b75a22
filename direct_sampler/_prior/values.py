"""Parameter values as plain data, which finds its choices again in another process."""

from __future__ import annotations

import ast
import hashlib
import inspect
import math
import re
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._basics.text import brief_repr

# A longer description ends in a digest.
MAX_TEXT = 200
# Objects nested deeper than this, or in themselves, are described by their type.
MAX_DEPTH = 8
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


@dataclass(frozen=True)
class Label:
    """Stands for a value that JSON has no scalar for. Only a guess keeps its `original`."""

    text: str
    original: Any = field(default=None, compare=False)

    def __repr__(self) -> str:
        return self.text


Plain = bool | int | float | str | Label | None
Configuration = Mapping[str, Plain]


def to_plain(value: Any, keep_original: bool = False) -> Plain:
    """A JSON scalar as it is, and a label for anything else."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Label) or _is_scalar(value):
        plain: Plain = value
        return plain
    text = _describe(value, MAX_DEPTH)
    if len(text) > MAX_TEXT:
        digest = hashlib.blake2b(ascii(text).encode(), digest_size=8).hexdigest()
        text = f"{text[: MAX_TEXT - 20]}... {digest}"
    return Label(text, value if keep_original else None)


def from_plain(value: Plain) -> Any:
    """The value itself, if it is at hand or its label is a literal; or else the label."""
    if not isinstance(value, Label):
        return value
    if value.original is not None:
        return value.original
    try:
        return ast.literal_eval(value.text)
    except (ValueError, TypeError, SyntaxError):
        return value


def dump_configuration(configuration: Configuration) -> dict[str, Any]:
    return {
        name: {"label": value.text} if isinstance(value, Label) else value
        for name, value in configuration.items()
    }


def restore_configuration(stored: Any) -> Configuration:
    if not (isinstance(stored, Mapping) and all(isinstance(name, str) for name in stored)):
        raise ValueError(f"a configuration must be values by name, got {brief_repr(stored)}")
    return {name: _restore_value(name, value) for name, value in stored.items()}


def _restore_value(name: str, stored: Any) -> Plain:
    if _is_scalar(stored):
        return to_plain(stored)
    text = stored.get("label") if isinstance(stored, Mapping) else None
    if not isinstance(text, str) or len(text) > 2 * MAX_TEXT:
        raise ValueError(
            f"the value of {name!r} is neither a scalar nor a label: {brief_repr(stored)}"
        )
    return Label(text)


def _is_scalar(value: Any) -> bool:
    kind = type(value)
    if kind is str:
        return len(value) <= MAX_TEXT
    return value is None or kind in (bool, int) or (kind is float and math.isfinite(value))


def _describe(value: Any, depth: int) -> str:
    """Like ``repr``, but the same in every process and whatever the print options."""
    if not depth:
        return type(value).__name__
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        pairs = (f"{_describe(k, depth - 1)}: {_describe(v, depth - 1)}" for k, v in value.items())
        return f"{{{', '.join(sorted(pairs))}}}"
    if isinstance(value, tuple | list | Set):
        items = [_describe(item, depth - 1) for item in value]
        if isinstance(value, Set):
            return f"{{{', '.join(sorted(items))}}}"
        inside = ", ".join(items)
        return f"[{inside}]" if isinstance(value, list) else f"({inside}{',' * (len(items) == 1)})"
    if inspect.isclass(value) or inspect.isroutine(value):
        return f"<{getattr(value, '__qualname__', type(value).__name__)}>"
    try:
        if hasattr(value, "get_params"):
            return _describe_estimator(value, depth)
        return _ADDRESS.sub("", repr(value))
    except Exception:  # The user's own methods run here.
        return f"<{type(value).__name__}>"


def _describe_estimator(estimator: Any, depth: int) -> str:
    """Defaults are left out, so that a release with further parameters gives the same text."""
    declared = inspect.signature(type(estimator)).parameters
    settings = []
    for name, value in sorted(estimator.get_params(deep=False).items()):
        text = _describe(value, depth - 1)
        if name not in declared or text != _describe(declared[name].default, depth - 1):
            settings.append(f"{name}={text}")
    return f"{type(estimator).__name__}({', '.join(settings)})"
