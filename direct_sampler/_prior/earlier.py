"""What is kept of one earlier search."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._basics.arrays import FloatArray
from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .matching import Matcher
from .values import Configuration, dump_configuration, restore_configuration, to_plain

MAX_TRIALS = 96

_Item = TypeVar("_Item")


class PlacedSearch(NamedTuple):
    """An earlier search on the axes of a space, with a row for each trial from best to worst.

    `codes` are the nearest to its values, or NaN where it has none. `overshoots` say how far
    beyond the space's ranges those values lay.
    """

    codes: FloatArray
    overshoots: FloatArray
    losses: FloatArray


@dataclass(frozen=True)
class EarlierSearch:
    """Some trials for one objective, from best to worst.

    A loss is infinite if the trial failed, was pruned or was infeasible. A configuration leaves
    out the parameters that its trial did not read.
    """

    configurations: tuple[Configuration, ...]
    losses: tuple[float, ...]

    @classmethod
    def of(
        cls, configurations: Sequence[Mapping[str, Any]], losses: Sequence[float]
    ) -> EarlierSearch:
        """From trials in any order. NaN and the infinities mark those without a result."""
        known = np.where(np.isfinite(losses), losses, np.inf)
        if not np.isfinite(known).any():
            raise ValueError("the earlier search has no trial that finished with a result")
        rows = _thin(np.argsort(known, kind="stable").tolist(), MAX_TRIALS)
        return cls(
            tuple({str(k): to_plain(v) for k, v in configurations[row].items()} for row in rows),
            tuple(known[list(rows)].tolist()),
        )

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for params in self.configurations for name in params))

    def thinned(self, count: int) -> EarlierSearch:
        return EarlierSearch(_thin(self.configurations, count), _thin(self.losses, count))

    def within(self, matchers: Mapping[str, Matcher]) -> EarlierSearch | None:
        """The trials that say something about a space; None if no result does.

        A trial of a choice that has gone is dropped, unless no result has a choice that is left:
        then the parameter counts as a new one. Numbers outside their new range stay.
        """
        trials = list(zip(self.configurations, self.losses, strict=True))
        shared = set()
        for name in self.names:
            if name in matchers:
                nearest = matchers[name].nearest
                left = [(p, y) for p, y in trials if name not in p or nearest(p[name]) is not None]
                if any(name in params and loss < math.inf for params, loss in left):
                    trials = left
                    shared.add(name)
        trials = [({k: v for k, v in p.items() if k in shared}, y) for p, y in trials]
        trials = [(params, loss) for params, loss in trials if params]
        return EarlierSearch(*zip(*trials, strict=True)) if trials else None

    def placed(self, axes: Mapping[str, Matcher]) -> PlacedSearch:
        codes = np.full((len(self.losses), len(axes)), np.nan)
        overshoots = np.zeros(codes.shape)
        for row, params in enumerate(self.configurations):
            for i, (name, matcher) in enumerate(axes.items()):
                if name in params:
                    codes[row, i] = matcher.nearest(params[name])
                    overshoots[row, i] = matcher.overshoot(params[name])
        return PlacedSearch(codes, overshoots, np.array(self.losses))

    def to_dict(self) -> dict[str, Any]:
        return {
            "configurations": [dump_configuration(params) for params in self.configurations],
            "losses": [loss if loss < math.inf else None for loss in self.losses],
        }

    @classmethod
    def from_dict(cls, stored: Any) -> EarlierSearch:
        configurations, losses = (stored_list(stored, key) for key in ("configurations", "losses"))
        if len(configurations) != len(losses):
            raise ValueError(f"{len(configurations)} configurations have {len(losses)} losses")
        for loss in losses:
            if loss is not None and (isinstance(loss, bool) or not is_finite(loss)):
                raise ValueError(f"a loss must be a finite number or null, got {brief_repr(loss)}")
        return cls.of(
            [restore_configuration(params) for params in configurations],
            [math.inf if loss is None else float(loss) for loss in losses],
        )


def stored_list(stored: Any, key: str) -> list[Any]:
    if not isinstance(stored, Mapping) or key not in stored:
        raise ValueError(f"{key!r} is missing from {brief_repr(stored)}")
    if not isinstance(stored[key], list):
        raise ValueError(f"{key!r} must be a list, got {brief_repr(stored[key])}")
    return list(stored[key])


def _thin(ranked: Sequence[_Item], count: int) -> tuple[_Item, ...]:
    """The best few, and others evenly through the ranks: the poor ones show what to avoid."""
    if len(ranked) <= count:
        return tuple(ranked)
    n_best = count // 8
    others = np.linspace(n_best, len(ranked) - 1, count - n_best).round().astype(int)
    return tuple(ranked[i] for i in [*range(n_best), *others.tolist()])
