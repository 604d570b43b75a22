"""Guesses and earlier searches as bounded plain data."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.text import brief_repr
from .._basics.warn import warn
from .._space import Space, SpaceLike
from .earlier import EarlierSearch, PlacedSearch, stored_list
from .matching import Matcher
from .sources import read_search
from .values import Configuration, dump_configuration, from_plain, restore_configuration, to_plain

VERSION = 1
MAX_GUESSES, MAX_SEARCHES = 32, 12
# Shared evenly by the earlier searches.
MAX_TOTAL_TRIALS = 384


class Prior:
    """What ``prior=`` keeps of guesses and earlier searches. Make one with `Prior.of`.

    It never changes, belongs to no space, and holds at most 32 guesses and 384 trials of 12
    searches. It is false if it holds nothing.
    """

    __module__ = "direct_sampler.integration"  # Pickles name it as users import it.
    __slots__ = ("_guesses", "_searches")

    def __init__(self) -> None:
        self._guesses: tuple[Configuration, ...] = ()
        self._searches: tuple[EarlierSearch, ...] = ()

    @classmethod
    def of(cls, source: Any) -> Prior:
        """Read anything that ``prior=`` takes.

        Parameters
        ----------
        source : dict, search, Prior, list of these, or None
            A dict is a guess at some or all parameters. A search is a `Direct`, an Optuna study,
            a fitted search with ``cv_results_``, or Ray's ``ResultGrid``. One with several
            objectives counts as a search for each.
        """
        if isinstance(source, Prior):
            return source
        if source is None:
            return cls()
        if isinstance(source, Mapping):
            return cls._holding([_read_guess(source)], [])
        if not isinstance(source, list | tuple):
            return cls._holding([], read_search(source))
        parts = [cls.of(part) for part in source]
        return cls._holding(
            [guess for part in parts for guess in part._guesses],
            [search for part in parts for search in part._searches],
        )

    @classmethod
    def of_trials(
        cls, configurations: Iterable[Mapping[str, Any]], losses: Iterable[float | None]
    ) -> Prior:
        """An earlier search from any record of it, such as a table.

        Parameters
        ----------
        configurations : iterable of dict
            Each trial's values by name.
        losses : iterable of float or None
            Each trial's result; lower is better. None or NaN marks a trial that failed.
        """
        configurations, losses = list(configurations), list(losses)
        if len(configurations) != len(losses):
            raise ValueError(f"{len(configurations)} configurations have {len(losses)} losses")
        for params, loss in zip(configurations, losses, strict=True):
            if not isinstance(params, Mapping):
                raise TypeError(f"a configuration must be a dict, got {brief_repr(params)}")
            if not (loss is None or isinstance(loss, Real)):
                raise TypeError(f"a loss must be a number or None, got {brief_repr(loss)}")
        known = [math.inf if loss is None else float(loss) for loss in losses]
        return cls._holding([], [EarlierSearch.of(configurations, known)])

    @classmethod
    def _holding(cls, guesses: list[Configuration], searches: list[EarlierSearch]) -> Prior:
        guesses = [guess for guess in guesses if guess]
        if len(guesses) > MAX_GUESSES:
            warn(f"the prior has {len(guesses)} guesses; only the first {MAX_GUESSES} are used")
        if len(searches) > MAX_SEARCHES:
            warn(f"the prior has {len(searches)} searches; only the last {MAX_SEARCHES} are used")
        searches = searches[-MAX_SEARCHES:]
        prior = cls()
        prior._guesses = tuple(guesses[:MAX_GUESSES])
        prior._searches = tuple(s.thinned(MAX_TOTAL_TRIALS // len(searches)) for s in searches)
        return prior

    @property
    def guesses(self) -> list[dict[str, Any]]:
        """The guesses, in the order in which they are tried.

        After storing, an object such as an estimator is a label, until `within` finds its choice.
        """
        return [{k: from_plain(v) for k, v in guess.items()} for guess in self._guesses]

    @property
    def guess(self) -> dict[str, Any] | None:
        """The first of the `guesses`, or None."""
        return next(iter(self.guesses), None)

    @property
    def best(self) -> dict[str, Any] | None:
        """The best configuration of the last earlier search, or None. Objects are labels."""
        if not self._searches:
            return None
        return {k: from_plain(v) for k, v in self._searches[-1].configurations[0].items()}

    def within(self, space: SpaceLike | Space) -> Prior:
        """The part that a space can use, which may be nothing. It passes `check`.

        Parameters
        ----------
        space : dict or list
            A space as `Direct` takes it, or a part of one.
        """
        matchers = _matchers(space)
        guesses: list[Configuration] = []
        for guess in self._guesses:
            usable = {}
            for name, value in guess.items():
                with suppress(KeyError, ValueError):
                    usable[name] = matchers[name].plain(matchers[name].exact(value))
            guesses.append(usable)
        searches = [search.within(matchers) for search in self._searches]
        return self._holding(guesses, [search for search in searches if search])

    def check(self, space: SpaceLike | Space) -> None:
        """Raise a ValueError if a guess is not in a space, or no earlier search bears on it.

        Parameters
        ----------
        space : dict or list
            A space as `Direct` takes it.
        """
        matchers = _matchers(space)
        offered = f"the space has {brief_repr(list(matchers))}"
        for guess in self._guesses:
            for name, value in guess.items():
                if name not in matchers:
                    raise ValueError(f"the prior guesses an unknown parameter {name!r}; {offered}")
                try:
                    matchers[name].exact(value)
                except ValueError as error:
                    raise ValueError(f"the prior's guess at parameter {name!r}: {error}") from None
        unrelated = [search for search in self._searches if not search.within(matchers)]
        if unrelated:
            names = unrelated[0].names
            what = "parameter" if matchers.keys().isdisjoint(names) else "parameter's values"
            fault = (
                f"an earlier search in the prior has no {what} in common with this one: "
                f"it has {brief_repr(names)}, and {offered}"
            )
            if len(unrelated) == len(self._searches):
                raise ValueError(fault)
            warn(f"{fault}. It is left out")

    def to_dict(self) -> dict[str, Any]:
        """The prior as plain JSON data."""
        return {
            "version": VERSION,
            "guesses": [dump_configuration(guess) for guess in self._guesses],
            "searches": [search.to_dict() for search in self._searches],
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Prior:
        """The prior that `to_dict` described.

        Parameters
        ----------
        data : dict
            What `to_dict` returned.
        """
        version = data.get("version") if isinstance(data, Mapping) else None
        if type(version) is int and version > VERSION:
            raise ValueError(
                f"this prior was stored by a newer direct-sampler (version {version}; this one "
                f"reads up to {VERSION}): upgrade the package"
            )
        try:
            if type(version) is not int or version < 1:
                raise ValueError(f"it needs a 'version' from 1 on, but is {brief_repr(data)}")
            return cls._holding(
                [restore_configuration(guess) for guess in stored_list(data, "guesses")],
                [EarlierSearch.from_dict(search) for search in stored_list(data, "searches")],
            )
        except ValueError as error:
            raise ValueError(f"the stored prior is damaged: {error}") from None

    def __bool__(self) -> bool:
        return bool(self._guesses or self._searches)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Prior) and self._as_text() == other._as_text()

    def __hash__(self) -> int:
        return hash(self._as_text())

    def _as_text(self) -> str:
        return json.dumps(self.to_dict(), sort_keys=True)

    def __repr__(self) -> str:
        parts = [f"the guess {brief_repr(guess)}" for guess in self._guesses[:1]]
        if len(self._guesses) > 1:
            parts = [f"{len(self._guesses)} guesses"]
        if self._searches:
            count = len(self._searches)
            owner = "an earlier search" if count == 1 else f"{count} earlier searches"
            parts.append(f"{sum(len(s.losses) for s in self._searches)} trials of {owner}")
        return f"<Prior: {' and '.join(parts) or 'empty'}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.to_dict()

    def __setstate__(self, state: dict[str, Any]) -> None:
        stored = self.from_dict(state)
        self._guesses, self._searches = stored._guesses, stored._searches

    def __deepcopy__(self, memo: dict[int, Any]) -> Prior:
        return self


def place(prior: Prior, space: Space) -> tuple[FloatArray, list[PlacedSearch]]:
    """The guesses as rows of codes, with NaN for what they leave out, and the earlier searches.

    Those that name no axis are left out: they know only the space's constants.
    """
    axes = {name: Matcher(space.axis_of[name]) for name in space.axis_names}
    guesses = [
        [
            matcher.exact(guess[name]) if name in guess else math.nan
            for name, matcher in axes.items()
        ]
        for guess in prior._guesses
        if not axes.keys().isdisjoint(guess)
    ]
    searches = [search.within(axes) for search in prior._searches]
    placed = [search.placed(axes) for search in searches if search]
    return np.reshape(guesses, (-1, space.n_axes)), placed


def _read_guess(guess: Mapping[Any, Any]) -> Configuration:
    for name in guess:
        if not isinstance(name, str):
            raise ValueError(
                f"a guess has values by parameter name, got the key {brief_repr(name)}"
            )
    return {str(name): to_plain(value, keep_original=True) for name, value in guess.items()}


def _matchers(space: SpaceLike | Space) -> dict[str, Matcher]:
    if isinstance(space, Mapping) and not space:
        return {}
    axes = (space if isinstance(space, Space) else Space(space)).axis_of
    return {name: Matcher(axis) for name, axis in axes.items()}
