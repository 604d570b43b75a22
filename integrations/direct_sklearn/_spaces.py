"""Turn scikit-learn's ways of writing a search space into the engine's dimensions."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import joblib
import numpy as np

from direct_sampler import Categorical, Dimension, Float, Int, Ordinal
from direct_sampler.integration import brief_repr, value_key, warn

from ._copied_normals import mend_normals
from ._draws import draw, follow_cdf, has_stock_draws
from ._scipy_distributions import from_quantiles
from ._trimmed import quantile_function

Subspace = dict[str, Dimension]

# Draws that represent a distribution without quantiles. They reach about as far into its tails
# as the quantiles of other distributions do.
_N_DRAWS = 1000


def to_subspaces(written: Any) -> list[Subspace]:
    """One dict of dimensions for each dict of the written space."""
    subspaces = [written] if isinstance(written, Mapping) else list(written)
    if not subspaces:
        raise ValueError("The search space is an empty list; it needs at least one dict.")
    converted = []
    for subspace in subspaces:
        if not isinstance(subspace, Mapping):
            raise TypeError(f"A list of search spaces must hold dicts, got {brief_repr(subspace)}.")
        dimensions = {}
        for name, values in subspace.items():
            if not isinstance(name, str):
                raise TypeError(f"Parameter names must be strings, got {brief_repr(name)}.")
            try:
                dimensions[name] = _to_dimension(values)
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"Parameter {name!r}: {error}") from None
            if isinstance(values, tuple) and len(values) == 2 and _all_numbers(values):
                _warn_about_pair(name, *sorted(values))
        converted.append(dimensions)
    return converted


def _to_dimension(values: Any) -> Dimension:
    if isinstance(values, Dimension):
        return values
    if (dimension := _from_optuna(values)) is not None:
        return dimension
    if hasattr(values, "rvs"):
        return _from_rvs(values)
    if quantile_function(values) is not None:
        mend_normals(values)
        return from_quantiles(values)
    if isinstance(values, range) and values:
        low, high = sorted((values[0], values[-1]))
        return Int(low, high, step=abs(values.step))
    return _from_choices(_as_list(values))


def _from_optuna(values: Any) -> Dimension | None:
    """An Optuna distribution's dimension, told by its class's name: importing Optuna is slow."""
    classes = {f"{base.__module__}.{base.__name__}" for base in type(values).__mro__}
    if "optuna.distributions.CategoricalDistribution" in classes:
        return Categorical(values.choices)
    for kind in (Float, Int):
        if f"optuna.distributions.{kind.__name__}Distribution" in classes:
            return kind(values.low, values.high, bool(values.log), values.step)
    return None


def _from_rvs(distribution: Any) -> Dimension:
    """Its quantiles if they describe what ``rvs`` gives; else a fixed sample of that."""
    if getattr(distribution, "numargs", 0):  # A scipy family that lacks its shape arguments.
        name, shapes = distribution.name, distribution.shapes
        raise TypeError(f"{name} is missing its arguments; write {name}({shapes}).")
    draws = None if has_stock_draws(distribution) else _checked_draws(distribution)
    # ``rvs`` is all that need work. scipy derives a missing cdf and pdf from each other for ever.
    with suppress(Exception):
        if draws is None or follow_cdf(draws, distribution):
            return from_quantiles(distribution)
    return _from_draws(draws or _checked_draws(distribution))


def _checked_draws(distribution: Any) -> list[Any]:
    try:
        return draw(distribution, _N_DRAWS)
    except ValueError as error:
        cause = str(error).split(". ")[0].rstrip(".")
        raise ValueError(
            f"the distribution has no values ({cause}); check its arguments."
        ) from None


def _from_draws(draws: list[Any]) -> Dimension:
    """The numbers in order and then all else, each as wide as it is frequent; or mere choices."""
    keys = [_draw_key(value) for value in draws]
    counts, value_of = Counter(keys), dict(zip(keys, draws, strict=True))
    numbers = sorted((key for key in counts if is_number(value_of[key])), key=value_of.__getitem__)
    others = [key for key in counts if not is_number(value_of[key])]
    if others and len(numbers) < 2:
        return Categorical(value_of.values())
    in_order = numbers + others
    return Ordinal(map(value_of.get, in_order), weights=map(counts.__getitem__, in_order))


def _draw_key(value: Any) -> Hashable:
    """Each draw may be a new estimator, which equals no other however alike they are."""
    if hasattr(value, "get_params"):
        with suppress(Exception):  # It cannot be pickled.
            return str(joblib.hash(value))
    return value_key(value)


def _as_list(values: Any) -> list[Any]:
    if not isinstance(values, str | bytes | Mapping):
        if not isinstance(values, Sequence) and hasattr(values, "__array__"):
            if np.ndim(values) > 0:
                # pandas' own types, such as nullable integers, would not survive numpy.
                is_pandas = np.ndim(values) == 1 and hasattr(values, "isna")
                return list(values if is_pandas else np.asarray(values))
        elif hasattr(values, "__len__") and hasattr(values, "__getitem__"):
            if not hasattr(values, "get_params"):  # A Pipeline is one value, not its steps.
                return [values[index] for index in range(len(values))]
        elif isinstance(values, Iterable):
            raise TypeError(
                f"expected values in a fixed order, got {brief_repr(values)}. Write them as a list."
            )
    raise TypeError(
        f"expected a list, tuple, range, array or distribution, got {brief_repr(values)}. "
        "A single value needs to be wrapped in a list."
    )


def _from_choices(choices: list[Any]) -> Dimension:
    if not choices:
        raise ValueError("there are no values to choose from.")
    if _all_numbers(choices):
        return Ordinal(sorted(choices))
    given = [choice for choice in choices if choice is not None]
    if len(given) > 1 and _all_numbers(given):
        return Ordinal([*sorted(given), None])  # As in max_depth, None mostly means no limit.
    return Categorical(choices)


def is_number(value: Any) -> bool:
    """Whether a value has a place on an ordered axis, which NaN and the bools have not."""
    if isinstance(value, Integral):
        return not isinstance(value, bool)
    return isinstance(value, Real) and not math.isnan(value)


def _all_numbers(values: Sequence[Any]) -> bool:
    return all(is_number(value) for value in values)


def _warn_about_pair(name: str, low: Any, high: Any) -> None:
    ranges = f"Float({low}, {high})"
    if all(isinstance(end, int | np.integer) for end in (low, high)):
        ranges = f"Int({low}, {high}) or {ranges}"
    warn(
        f"Parameter {name!r}: a tuple of two numbers means just these two values, as in "
        f"scikit-learn. For the range between them write direct_sampler's {ranges}; "
        f"to keep the two values without this warning write [{low}, {high}]."
    )
