"""Translate a search's arguments into the options of its engines, one for each dict."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np

from direct_sampler import Categorical, Direct, Float, Quantile
from direct_sampler.integration import Prior, brief_repr, cheap_end, usual_cheap_end

from ._arguments import is_guided, written_space
from ._configurations import Params
from ._engines import PLACEHOLDER
from ._metrics import named_metrics
from ._spaces import Subspace
from ._tails import moved_inside, widened
from ._user_functions import OfParams

_SEEDS = 2**32


def build_engines(
    search: Any, subspaces: list[Subspace], seed: int | None, prior: Prior | None
) -> list[Direct]:
    """Engines without results."""
    batch_size = search.batch_size
    if batch_size == "auto" or (len(subspaces) > 1 and is_guided(search)):
        batch_size = 1  # The width is that of the whole round, which the planner fills.
    cheap = _read_cheap(search, subspaces)
    return [
        Direct(
            subspace or {PLACEHOLDER: Categorical([None])},
            search.variant,
            direction=["maximize"] * max(len(named_metrics(search.search_metric)), 1),
            batch_size=batch_size,
            seed=seed,
            cheap=cheap_values or None,
            prior=(prior and prior.within(subspace)) or None,
            allowed=allowed_in(search, subspace),
        )
        for subspace, cheap_values in zip(subspaces, cheap, strict=True)
    ]


def allowed_in(search: Any, subspace: Subspace) -> Any:
    """An engine's `allowed`. The user's must not see the placeholder, so it is asked here."""
    if search.allowed is None:
        return None
    allowed = OfParams("allowed", search.allowed)
    if subspace:
        return allowed
    return None if allowed({}) else operator.not_


def draw_seed(search: Any) -> int | None:
    """Guided's seed. A generator is drawn from, so each fit gets another, as in scikit-learn."""
    state = search.random_state
    if state is None or not is_guided(search):
        return None
    if isinstance(state, Integral):
        return int(state) if int(state) >= 0 else int(state) % _SEEDS
    if isinstance(state, np.random.Generator):
        return int(state.integers(_SEEDS))
    if isinstance(state, np.random.RandomState) or state is np.random:
        return int(state.randint(_SEEDS, dtype=np.int64))
    raise ValueError(
        f"random_state must be an int, a RandomState or None, got {brief_repr(state)}."
    )


def read_prior(search: Any, subspaces: list[Subspace]) -> Prior | None:
    """The search's prior. Each of its parts must suit some dict of the space."""
    space = written_space(search)
    given = search.prior if isinstance(search.prior, list | tuple) else [search.prior]
    parts = [
        Prior.of(moved_inside(p, space, subspaces, (Quantile,)) if isinstance(p, Mapping) else p)
        for p in given
    ]
    prior = Prior.of(parts)
    if not prior:
        return None
    for part in parts if len(subspaces) > 1 else [prior]:
        _check_suits_one(part, widened(subspaces, space, prior.guesses))
    return prior


def guessed_subspace(prior: Prior | None, subspaces: list[Subspace]) -> int | None:
    """The index of the first dict that holds most of the first guess, or of the earlier best."""
    if prior is None or len(subspaces) == 1:
        return None
    guess = Prior.of(prior.guess or prior.best)
    return int(np.argmax([len(guess.within(subspace).guess or ()) for subspace in subspaces]))


def storable_prior(given: Any) -> Any:
    """``prior`` for a pickle: guesses as they are, and earlier searches cut to a bounded size."""
    if isinstance(given, list | tuple):
        return [storable_prior(part) for part in given]
    if given is not None and not isinstance(given, Mapping):
        with suppress(TypeError, ValueError):  # It is for fit to refuse.
            return Prior.of(given)
    return given


def _check_suits_one(prior: Prior, subspaces: list[Subspace]) -> None:
    """Raise the error of the dict that comes closest, unless there is one without."""
    errors = []
    for subspace in subspaces:
        try:
            return prior.check(subspace)
        except ValueError as error:
            errors.append(error)
    names = set(prior.guess or ())
    raise errors[int(np.argmax([len(names.intersection(subspace)) for subspace in subspaces]))]


def _read_cheap(search: Any, subspaces: list[Subspace]) -> list[Params | None]:
    if search.cheap is not None:
        cheap = moved_inside(search.cheap, written_space(search), subspaces, (Float, Quantile))
        # Matched as a guess is, since clone makes an estimator here and in the space two objects.
        parts = [Prior.of(cheap).within(subspace).guess for subspace in subspaces]
        if unused := {n: v for n, v in cheap.items() if not any(n in (p or ()) for p in parts)}:
            raise ValueError(f"cheap does not fit the space, which lacks {brief_repr(unused)}.")
        return parts
    if callable(search.cost):
        allowed = OfParams("allowed", search.allowed or (lambda _: True))

        def cost(params: Params) -> Any:  # It need not be defined where nothing may run.
            return OfParams("cost", search.cost)(params) if allowed(params) else np.nan

        return [cheap_end(subspace, cost) if subspace else None for subspace in subspaces]
    return [usual_cheap_end(s) if s and search.cost is not None else None for s in subspaces]
