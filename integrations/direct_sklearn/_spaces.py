"""Turn scikit-learn's ways of writing a search space into the engine's dimensions."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np

from direct_sampler import Categorical, Dimension, Int, Ordinal
from direct_sampler.integration import brief_repr, value_key, warn
from direct_sklearn._scipy_distributions import from_quantiles
from direct_sklearn._trimmed import quantile_function

Subspace = dict[str, Dimension]

# Draws that represent a distribution without quantiles. They reach about as far into its tails
# as the quantiles of other distributions do.
_N_DRAWS = 1000


def to_subspaces(written: Any) -> list[Subspace]:
    """Convert a dict, or a list of dicts, to one dict of dimensions per sub-space."""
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
    if any(base.__module__ == "optuna.distributions" for base in type(values).__mro__):
        from direct_optuna import to_dimension  # Importing Optuna is slow: only on demand.

        return to_dimension(values)
    if hasattr(values, "rvs"):
        with suppress(ValueError):
            return from_quantiles(values)
        return _from_draws(values)
    if quantile_function(values) is not None:
        return from_quantiles(values)
    if isinstance(values, range) and values:
        low, high = sorted((values[0], values[-1]))
        return Int(low, high, step=abs(values.step))
    return _from_choices(_as_list(values))


def _from_draws(distribution: Any) -> Dimension:
    """Represent whatever ``RandomizedSearchCV`` can sample by a fixed sample of it.

    This also serves ``uniform(0.01, 0)``, for which scipy has draws but no quantiles.
    """
    generator = np.random.RandomState(0)
    try:
        draws = [distribution.rvs(random_state=generator) for _ in range(_N_DRAWS)]
    except ValueError as error:
        cause = str(error).split(". ")[0].rstrip(".")
        raise ValueError(
            f"the distribution has no values ({cause}); check its arguments."
        ) from None
    draws = [draw.item() if isinstance(draw, np.generic) else draw for draw in draws]
    if not _all_numbers(draws):
        return Categorical({value_key(draw): draw for draw in draws}.values())
    values, counts = zip(*sorted(Counter(draws).items()), strict=True)
    return Ordinal(values, weights=counts)


def _as_list(values: Any) -> list[Any]:
    if not isinstance(values, str | bytes | Mapping):
        if not isinstance(values, Sequence) and hasattr(values, "__array__"):
            array = np.asarray(values)
            if array.ndim > 0:
                is_plain = array.ndim == 1 and array.dtype.kind in "biufU"
                return list(array.tolist() if is_plain else array)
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
    return Ordinal(sorted(choices)) if _all_numbers(choices) else Categorical(choices)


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
