"""A space as JSON data."""

from __future__ import annotations

import math
from typing import Any

from .._basics.text import brief_repr
from .._space.axes import ContinuousAxis
from .._space.dimensions import Categorical, Dimension, Float, Int, Ordinal, Quantile
from .._space.space import Space, SpaceLike


class SpaceMismatchError(ValueError):
    """The stored space is sound, but the caller's is missing or another."""


def dump_space(space: Space) -> list[dict[str, Any]]:
    entries = []
    for name, dimension in space.dimensions.items():
        entry: dict[str, Any] = {"name": name}
        axis = space.axis_of[name]
        if isinstance(dimension, Float | Int):
            kind = int if isinstance(dimension, Int) else float
            step = None if dimension.step is None else kind(dimension.step)
            entry.update(type=kind.__name__, low=kind(dimension.low), high=kind(dimension.high))
            entry.update(log=bool(dimension.log), step=step)
        elif isinstance(dimension, Quantile):
            assert isinstance(axis, ContinuousAxis)
            # Rounded, because special functions differ in their last bits between platforms.
            entry.update(type="quantile", range=f"{axis.low:.9g} to {axis.high:.9g}")
        else:
            entry.update(type=type(dimension).__name__.lower())
            entry.update(choices=[_dump_choice(choice) for choice in dimension.choices])
            if isinstance(dimension, Ordinal):
                entry.update(weights=dimension.weights and [float(w) for w in dimension.weights])
        entries.append(entry)
    return entries


def restore_space(entries: list[dict[str, Any]], given: SpaceLike | None) -> Space:
    """The stored space, or the caller's after checking that it is the same."""
    if not (isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)):
        raise ValueError("'space' must be a list with an object for each parameter")
    names = [entry["name"] for entry in entries]
    if not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise ValueError(f"the parameters need different names, but have {brief_repr(names)}")
    if given is None:
        return Space({entry["name"]: _restore_dimension(entry) for entry in entries})
    offered = Space(given).dimensions
    if set(offered) != set(names):
        odd = [name for name in (*names, *offered) if (name in offered) != (name in names)]
        raise SpaceMismatchError(
            f"it has the parameters {brief_repr(names)}, and differs from `space` in "
            f"{brief_repr(odd)}"
        )
    space = Space({name: offered[name] for name in names})
    for stored, entry in zip(entries, dump_space(space), strict=True):
        key = next((key for key in entry if stored.get(key) != entry[key]), None)
        if key is not None:
            raise SpaceMismatchError(
                f"parameter {stored['name']!r} was saved as {key}={brief_repr(stored.get(key))}, "
                f"but `space` has {key}={brief_repr(entry[key])}"
            )
    return space


def _restore_dimension(entry: dict[str, Any]) -> Dimension:
    kind = entry["type"]
    if kind in ("float", "int"):
        number = Int if kind == "int" else Float
        return number(entry["low"], entry["high"], log=entry["log"], step=entry["step"])
    if kind == "quantile":
        raise _needs_space(entry["name"], "a quantile function")
    if kind not in ("ordinal", "categorical"):
        raise ValueError(f"unknown parameter type {brief_repr(kind)}")
    if not isinstance(entry["choices"], list):
        raise ValueError(f"the choices of {entry['name']!r} must be a list")
    choices = [_restore_choice(entry["name"], choice) for choice in entry["choices"]]
    return Ordinal(choices, entry["weights"]) if kind == "ordinal" else Categorical(choices)


def _dump_choice(choice: Any) -> Any:
    kind = type(choice)
    if kind is float and not math.isfinite(choice):
        return {"float": repr(choice)}
    if choice is None or kind in (bool, int, float, str):
        return choice
    if kind in (tuple, list):
        return {kind.__name__: [_dump_choice(item) for item in choice]}
    if kind is dict:
        return {"dict": [[_dump_choice(key), _dump_choice(item)] for key, item in choice.items()]}
    # Only a label: loading never imports or builds an object.
    return {"object": str(getattr(choice, "__name__", kind.__name__))}


def _restore_choice(name: str, stored: Any) -> Any:
    if not isinstance(stored, dict):
        return stored
    if len(stored) != 1:
        raise ValueError(f"a choice of {name!r} is an object without one tag: {brief_repr(stored)}")
    ((kind, content),) = stored.items()
    if kind == "object":
        raise _needs_space(name, f"the choice {content}")
    if kind == "float":
        return float(content)
    if kind == "dict":
        return {_restore_choice(name, key): _restore_choice(name, item) for key, item in content}
    return {"tuple": tuple, "list": list}[kind](_restore_choice(name, item) for item in content)


def _needs_space(name: str, what: str) -> SpaceMismatchError:
    return SpaceMismatchError(
        f"parameter {name!r} has {what}, which JSON cannot hold; "
        "pass the original space: Direct.load(path, space=...)"
    )
