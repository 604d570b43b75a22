"""Turn scikit-learn's ways of writing a search space into the engine's dimensions."""

import math
import warnings
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from direct_sampler import Categorical, Dimension, Int, Ordinal
from direct_sklearn._distributions import from_distribution, quantile_function


def to_subspaces(written: Any) -> list[dict[str, Dimension]]:
    """Convert a dict, or a list of dicts, to one dict of dimensions per sub-space."""
    subspaces = [written] if isinstance(written, Mapping) else list(written)
    if not subspaces:
        raise ValueError("The search space is an empty list; it needs at least one dict.")
    converted = []
    for subspace in subspaces:
        if not isinstance(subspace, Mapping):
            raise TypeError(f"A list of search spaces must hold dicts, got {subspace!r}.")
        dimensions = {}
        for name, values in subspace.items():
            if not isinstance(name, str):
                raise TypeError(f"Parameter names must be strings, got {name!r}.")
            try:
                dimensions[name] = _to_dimension(values)
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"Parameter {name!r}: {error}") from error
            if isinstance(values, tuple) and len(values) == 2 and _all_numbers(values):
                _warn_about_pair(name, *sorted(values))
        converted.append(dimensions)
    return converted


def _to_dimension(values: Any) -> Dimension:
    if isinstance(values, Dimension):
        return values
    if any(base.__module__ == "optuna.distributions" for base in type(values).__mro__):
        from direct_optuna import to_dimension  # Importing Optuna is slow: only on demand.

        return to_dimension(values)
    if quantile_function(values) is not None:
        return from_distribution(values)
    if hasattr(values, "rvs"):
        raise TypeError(
            f"{values!r} has an rvs method but no quantile function (ppf). DIRECT draws no "
            "random samples: use a scipy.stats distribution, Float, Int or a list of values."
        )
    if isinstance(values, range) and values:
        low, high = sorted((values[0], values[-1]))
        return Int(low, high, step=abs(values.step))
    return _from_choices(_as_list(values))


def _as_list(values: Any) -> list[Any]:
    if isinstance(values, Sequence) and not isinstance(values, str | bytes):
        return list(values)
    if hasattr(values, "__array__") and (array := np.asarray(values)).ndim > 0:
        return list(array.tolist() if array.ndim == 1 and array.dtype.kind in "biufU" else array)
    raise TypeError(
        f"expected a list, tuple, range, array or distribution, got {values!r}. "
        "A single value needs to be wrapped in a list."
    )


def _from_choices(choices: list[Any]) -> Dimension:
    if not choices:
        raise ValueError("there are no values to choose from.")
    return Ordinal(sorted(choices)) if _all_numbers(choices) else Categorical(choices)


def _all_numbers(values: Sequence[Any]) -> bool:
    return all(
        isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value)
        for value in values
    )


def _warn_about_pair(name: str, low: Any, high: Any) -> None:
    ranges = f"Float({low}, {high})"
    if all(isinstance(end, int | np.integer) for end in (low, high)):
        ranges = f"Int({low}, {high}) or {ranges}"
    warnings.warn(
        f"Parameter {name!r}: a tuple of two numbers means just these two values, as in "
        f"scikit-learn. For the range between them write direct_sampler's {ranges}; "
        f"to keep the two values without this warning write [{low}, {high}].",
        UserWarning,
        stacklevel=6,
    )
