"""The rules for DirectSearchCV's own arguments."""

from __future__ import annotations

import inspect
import os
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from direct_sampler.integration import warn

from ._metrics import named_metrics
from ._private_api import BaseSearchCV, private


class SearchBase(BaseSearchCV):  # type: ignore[misc]
    """``BaseSearchCV`` with the constraints on DirectSearchCV's own arguments; it has no state."""


def _constraints() -> dict[str, Any]:
    interval, options = private("Interval"), private("StrOptions")
    count, seconds = (
        interval(Integral, 1, None, closed="left"),
        interval(Real, 0, None, closed="neither"),
    )
    return {
        **BaseSearchCV._parameter_constraints,
        "param_distributions": [dict, list, tuple, None],
        "param_grid": [dict, list, tuple, None],
        "variant": [str],
        "n_iter": [count],
        "batch_size": [count, options({"auto"})],
        "n_iter_no_change": [count, None],
        "tol": [interval(Real, 0, None, closed="left")],
        "search_metric": [str, list, tuple, None],
        "max_time": [seconds, None],
        "warm_start": ["boolean"],
        "progress": ["boolean"],
        "racing": ["boolean"],
        "cost": [options({"time"}), callable, None],
        "cheap": [dict, None],
        "allowed": [callable, None],
        "checkpoint": [str, os.PathLike, None],
        "fit_timeout": [seconds, None],
        "parallel": [options({"strict", "eager"})],
        # These are checked where they are read, with better messages.
        "initial_params": "no_validation",
        "random_state": "no_validation",
        "prior": "no_validation",
    }


with suppress(AttributeError, TypeError):  # check_private_api reports it.
    SearchBase._parameter_constraints = _constraints()


def check_combination(search: Any) -> None:
    """Refuse arguments that do not go together, and warn of one that has no effect."""
    if (search.param_distributions is None) == (search.param_grid is None):
        raise ValueError("Give the search space as either param_distributions or param_grid.")
    if search.racing and len(named_metrics(search.search_metric)) > 1:
        raise ValueError(
            "racing compares candidates by one metric, but search_metric names several: one that "
            "is behind in a metric may still be a good trade-off. Name one, or set racing=False."
        )
    if search.cost is not None and not is_guided(search):
        raise ValueError(
            f"cost needs variant 'guided': the candidates of {search.variant!r} follow from the "
            "scores alone."
        )
    if search.tol and search.n_iter_no_change is None:
        warn(f"tol={search.tol} has no effect unless n_iter_no_change is set too.")


def is_guided(search: Any) -> bool:
    return bool(search.variant.lower() == "guided")


def written_space(search: Any) -> Any:
    """The search space, under whichever name it was given."""
    return search.param_distributions if search.param_grid is None else search.param_grid


def defaults_of(estimator_class: type) -> dict[str, Any]:
    """The constructor's arguments that have a default, with it."""
    parameters = inspect.signature(estimator_class).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


def is_default(value: Any, default: Any) -> bool:
    return value is default or (isinstance(value, str | Real) and bool(value == default))
