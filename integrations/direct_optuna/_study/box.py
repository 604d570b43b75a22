"""The fixed box in which the engine searches, as the trials so far suggest it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    check_distribution_compatibility,
)

from direct_sampler.integration import brief_repr

from .parameters import Parameter
from .ranges import Choices, Numbers, Range, range_of
from .runs import Fate, Run
from .shapes import Shapes

UNIT = Numbers(0.0, 1.0, False, None, False)


@dataclass(frozen=True)
class SearchBox:
    """The engine's space. It is a guide to the next point, and no record of what has run."""

    axes: dict[str, Range]
    # The axes that are positions, from 0 to 1, in a range that follows other parameters.
    relative: list[str]
    # The ranges that all trials will probably be asked for, those with one value too.
    fixed: dict[str, Range]
    # Each name's place in the order of asking, as far as it is known.
    places: dict[str, int]
    # Equal for workers that have the same options and the same box.
    signature: str


class SpaceSurvey:
    """Gathers the parameters from the trials, and draws the box around them."""

    NOTHING_DECLARED = hashlib.sha256(b"[]").hexdigest()[:16]

    def __init__(self, options: dict[str, Any], declared: dict[str, BaseDistribution]) -> None:
        self.parameters: dict[str, Parameter] = {}
        self.shapes = Shapes()
        # The names that a wrapping sampler holds fixed.
        self.pinned: set[str] = set()
        self._has_varied = False
        self.declared = {name: range_of(distribution) for name, distribution in declared.items()}
        self.declared_signature = _digest([[n, _describe(r)] for n, r in self.declared.items()])
        self._options, self._declared_distributions = options, declared
        # The first trial whose claim lists a name, and the place in that list.
        self._ranks: dict[str, tuple[int, int]] = {}
        self._last_ranked = -1

    @property
    def is_uniform(self) -> bool:
        """Whether all trials have been asked the same."""
        return len(self.shapes) < 2 and not self._has_varied

    def searched_range(self, name: str, distribution: BaseDistribution) -> Range:
        """The range that a suggest asks for, or the part of it that `search_space` declares."""
        asked = range_of(distribution)
        if name not in self.declared:
            return asked
        declared = self.declared[name]
        return declared if isinstance(declared, Numbers) and asked.covers(declared) else asked

    def check_kind(self, name: str, distribution: BaseDistribution) -> None:
        parameter = self.parameters.get(name)
        known = self._declared_distributions.get(name) or (parameter and parameter.distribution)
        if not known or range_of(known) == range_of(distribution):
            return
        if name not in self.declared and isinstance(distribution, CategoricalDistribution):
            return  # Optuna has a message of its own for this.
        try:
            check_distribution_compatibility(known, distribution)
        except ValueError:
            is_declared = name in self.declared
            where = "search_space" if is_declared else "this study"
            advice = "make the two agree" if is_declared else "give it another name"
            raise ValueError(
                f"parameter {name!r} is {_brief(known)} in {where}, and cannot become "
                f"{_brief(distribution)}: {advice}"
            ) from None

    def in_order(self, names: Iterable[str]) -> list[str]:
        """The probable order of asking. A storage's own order differs between processes."""
        ranks = self._ranks
        try:
            return sorted(names, key=ranks.__getitem__)
        except KeyError:
            return sorted(names, key=lambda name: (name not in ranks, ranks.get(name), name))

    def note_order(self, number: int, order: Iterable[str], point: dict[str, Any]) -> None:
        if not order and number > self._last_ranked and self._ranks.keys() >= point.keys():
            return
        names = dict.fromkeys(order) | dict.fromkeys(point) if order else point
        for place, name in enumerate(names):
            rank = self._ranks.get(name)
            if rank is None or (number <= rank[0] and (number, place) != rank):
                self._ranks[name] = number, place
                self._discard_box()
                self._last_ranked = max(self._last_ranked, number)

    def note(self, run: Run, edits: Iterable[str]) -> None:
        """Take in a trial's new names, and once it has ended, its ranges."""
        steps, number, claim = run.steps, run.number, run.claim
        pinned = claim.pinned if claim else ()
        for name, (asked, _) in steps.items():
            parameter = self.parameters.get(name)
            if parameter is None:
                parameter = Parameter(run.trial.distributions[name], asked, number)
                self.parameters[name] = parameter
                self._discard_box()
            elif asked is parameter.steady_range and not pinned:
                continue
            if run.fate is not Fate.OPEN and parameter.note(
                name, steps, number, claim is not None, name in edits, name in pinned
            ):
                self._has_varied = True
                self._discard_box()
                (self.pinned.add if parameter.is_pinned else self.pinned.discard)(name)
        if run.is_whole and self.shapes.note(steps, number, self._first_use):
            self._discard_box()

    def _first_use(self, name: str) -> int:
        return self.parameters[name].first_number

    def _discard_box(self) -> None:
        vars(self).pop("box", None)

    @cached_property
    def box(self) -> SearchBox:
        axes: dict[str, Range] = {}
        fixed, relative, pinned = {}, [], {}
        for name in dict.fromkeys([*self.declared, *self.in_order(self.parameters)]):
            parameter = self.parameters.get(name)
            if parameter is not None and parameter.is_pinned:
                only = fixed[name] = parameter.range
                pinned[name] = only.values[0] if isinstance(only, Choices) else only.low
            elif name in self.declared:
                axes[name] = self.declared[name]
            elif parameter is not None and parameter.is_dependent:
                axes[name] = UNIT
                relative.append(name)
            elif parameter is not None:
                fixed[name] = parameter.range
                if parameter.range.count > 1:
                    axes[name] = parameter.range
        described = [[name, _describe(axis), name in relative] for name, axis in axes.items()]
        outdated = [self.shapes.n_outdated] if self.shapes.n_outdated else []
        signature = _digest([self._options, described, pinned, *outdated])
        places = {name: place for place, name in enumerate(self.in_order(self._ranks))}
        return SearchBox(axes, relative, fixed, places, signature)


def _brief(distribution: BaseDistribution) -> str:
    is_long = isinstance(distribution, CategoricalDistribution)
    return brief_repr(distribution) if is_long else repr(distribution)


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _describe(axis: Range) -> list[Any]:
    """In our own terms, so that a signature outlasts changes in Optuna's JSON."""
    if isinstance(axis, Choices):
        return [axis.count]
    return [axis.low, axis.high, axis.log, axis.step and float(axis.step)]
