"""Where in a space trials are cheapest, from a cost function or from the parameters' names."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._basics.checks import is_finite
from .._space import Space, SpaceLike
from .._space.axes import Axis, ChoiceAxis

# Parameters that a fit's time grows with, by their names in the common libraries.
_LENGTHS = re.compile(
    r"(n|num|max)?_?(estimators|trees|(boost_)?rounds?|iter|iterations?|epochs?|steps)"
)
_SIZES = re.compile(
    r"""
    (max_)?depth | (n|num|max)_(leaves|leaf_nodes) | max_bins? | border_count
    | max_features | max_samples | n_components | n_clusters | n_init | n_knots
    | hidden_(layer_)?(sizes?|dims?|units) | (n_|num_|max_)?(hidden_)?(layers|units|filters)
    """,
    re.VERBOSE,
)
_LEARNING_RATES = ("learning_rate", "learning_rate_init", "lr", "eta", "eta0")
# The sizes of "sqrt" and "log2" depend on the data; as shares, they are typically this small.
_NAMED_SHARES = {"log2": 0.1, "sqrt": 0.2}

# An axis is tried at this many values, in each of so many configurations of the other axes.
_N_VALUES, _N_CONTEXTS = 5, 4
_MAX_CHOICES = 64
# A parameter that changes the cost by less than this factor has no cheap end.
_LEAST_RATIO = 1.2


def usual_cheap_end(space: SpaceLike) -> dict[str, Any]:
    """The cheapest value of each parameter whose name is that of a usual size, for ``cheap=``.

    It knows names such as ``n_estimators``, ``max_depth`` and ``hidden_layer_sizes``, also behind
    a prefix such as ``model__``. The dict is empty if the space has none.

    Parameters
    ----------
    space : dict
        The dimensions by name.
    """
    parsed, cheap = Space(space), {}
    for name, axis in _varying_axes(parsed):
        stem = _stem(name)
        if stem == "batch_size" or _LENGTHS.fullmatch(stem) or _SIZES.fullmatch(stem):
            values = _ends(axis)
            # Larger batches make fewer steps.
            sizes = np.array([_size(v, stem) for v in values]) * (-1 if stem == "batch_size" else 1)
            if len(set(sizes[~np.isnan(sizes)])) > 1:
                cheap[name] = values[np.nanargmin(sizes)]
    return cheap


def cheap_end(space: SpaceLike, cost: Callable[[dict[str, Any]], float]) -> dict[str, Any]:
    """The cheapest value of each parameter that `cost` depends on, for ``cheap=``.

    Parameters
    ----------
    space : dict
        The dimensions by name.
    cost : callable
        Takes a dict of all parameters. It is called about 20 times for each parameter. What is not
        a finite number of at least 0 is passed over.
    """
    parsed, cheap = Space(space), {}
    # The golden ratio's multiples spread evenly, and differ from axis to axis.
    steps = np.arange(_N_CONTEXTS)[:, None] * (1 + np.arange(parsed.n_axes)) * (math.sqrt(5) - 1)
    contexts = [parsed.decode(codes) for codes in parsed.to_codes((0.5 + steps / 2) % 1)]
    for name, axis in _varying_axes(parsed):
        values = _samples(axis)
        costs = np.array([[_valid(cost({**c, name: v})) for v in values] for c in contexts])
        is_known = np.isfinite(costs).any(axis=0)
        costs = costs[:, is_known]
        costs = costs[np.isfinite(costs).all(axis=1)]
        if costs.size and (costs.max(axis=1) / _LEAST_RATIO > costs.min(axis=1)).any():
            cheap[name] = values[np.flatnonzero(is_known)[(costs / len(costs)).sum(0).argmin()]]
    return cheap


def rates_to_raise(space: Space, cheap: Iterable[str]) -> list[str]:
    """The learning rates of a space, if one of the `cheap` parameters is a training's length."""
    if not any(_LENGTHS.fullmatch(_stem(name)) for name in cheap):
        return []
    return [n for n, axis in _varying_axes(space) if _stem(n) in _LEARNING_RATES and _rises(axis)]


def _rises(axis: Axis) -> bool:
    values = _samples(axis)
    first, last = values[0], values[-1]
    return axis.ordered and is_finite(first) and is_finite(last) and first < last


def _stem(name: str) -> str:
    """The name without a prefix or a layer's number: "units" for "model__units_2"."""
    return re.sub(r"_l?\d+$|(?<=units)\d+$", "", re.split(r"__|[./:]", name)[-1].lower())


def _varying_axes(space: Space) -> list[tuple[str, Axis]]:
    return [(name, axis) for name, axis in space.axis_of.items() if axis.size != 1]


def _samples(axis: Axis) -> list[Any]:
    """Values from one end of an axis to the other."""
    if isinstance(axis, ChoiceAxis) and axis.size <= _MAX_CHOICES:
        return axis.choices
    codes = np.unique(axis.to_codes(np.linspace(0, 1, _N_VALUES)))
    return [axis.decode(code) for code in codes.tolist()]


def _ends(axis: Axis) -> list[Any]:
    """Values among which an axis has its least size and its greatest."""
    if isinstance(axis, ChoiceAxis):
        return axis.choices
    # A grid may begin with -1 and 0, which mean "no limit".
    return [axis.decode(code) for code in range(min(axis.size or 0, 3))] + _samples(axis)


def _size(value: Any, stem: str) -> float:
    """How large a model `value` makes: infinite for "no limit", and NaN if there is no telling."""
    if value is None:
        return math.inf
    if isinstance(value, str):
        return _NAMED_SHARES.get(value, math.nan)
    if isinstance(value, tuple | list):
        return float(sum(value)) if all(map(is_finite, value)) else math.nan
    if not is_finite(value):
        return math.nan
    is_unlimited = value < 0 or (value == 0 and stem in ("max_depth", "max_leaves"))
    return math.inf if is_unlimited else float(value)


def _valid(cost: Any) -> float:
    return float(cost) if is_finite(cost) and cost >= 0 else math.nan
