"""The fixed space in which the engine searches, as the trials so far suggest it."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    check_distribution_compatibility,
)

from direct_sampler.integration import brief_repr

from .._options import OPTIONS_OF_OLD_CLAIMS
from .._trials.log import AskingOrder
from .._trials.parsed import OPEN, ParsedTrial
from .._trials.ranges import Choices, Numbers, Range, range_of
from .knowledge import Knowledge
from .variation import Branches, RangeHistory

_UNIT = Numbers(0.0, 1.0, False, None, False)


@dataclass(frozen=True)
class InferredSpace:
    """The engine's space. It is a guide to the next point, and no record of what has run."""

    # The engine's arguments that decide its points.
    options: dict[str, Any]
    knowledge: Knowledge
    axes: dict[str, Range]
    # The axes that are positions, from 0 to 1, in a range that follows other parameters.
    relative: list[str]
    # The ranges that all trials will probably be asked for, those with one value too.
    fixed: dict[str, Range]
    # Each name's place in the order of asking, as far as it is known.
    places: dict[str, int]
    # Equal for workers with the same options and space: as written now, and by earlier releases.
    signatures: tuple[str, str]

    @cached_property
    def foreseen(self) -> dict[str, Range]:
        """The ranges that do not depend on a trial's other values."""
        return self.fixed | {n: axis for n, axis in self.axes.items() if n not in self.relative}


class SpaceInference:
    """Gathers the parameters from the trials."""

    def __init__(
        self,
        options: dict[str, Any],
        declared: dict[str, BaseDistribution],
        order: AskingOrder,
        knowledge: Knowledge,
    ) -> None:
        self.parameters: dict[str, RangeHistory] = {}
        self.branches = Branches()
        self._options, self._declared, self._order = options, declared, order
        self._knowledge = knowledge
        self._has_varied = False
        self._space: InferredSpace | None = None

    @property
    def is_uniform(self) -> bool:
        """Whether all trials have been asked the same."""
        return len(self.branches) < 2 and not self._has_varied

    @property
    def space(self) -> InferredSpace:
        if self._space is None or self._space.places is not self._order.places:
            self._space = self._infer()
        return self._space

    def note(self, trial: ParsedTrial, edited: Container[str]) -> None:
        """Take in a trial's new names, and once it has ended, its ranges."""
        steps, number, claim = trial.steps, trial.number, trial.claim
        pinned = claim.pinned if claim else ()
        for name, (asked, _) in steps.items():
            history = self.parameters.get(name)
            if history is None:
                history = RangeHistory(trial.frozen.distributions[name], asked, number)
                self.parameters[name], self._space = history, None
            elif asked is history.steady_range and not pinned:
                continue
            if trial.status is not OPEN and history.note(
                name, steps, number, claim is not None, name in edited, name in pinned
            ):
                self._has_varied, self._space = True, None
        if trial.is_whole and self.branches.note(steps, number, self._first_use):
            self._space = None

    def check_kind(self, name: str, distribution: BaseDistribution) -> None:
        history, is_declared = self.parameters.get(name), name in self._declared
        known = self._declared.get(name) or (history and history.distribution)
        if not known or range_of(known) == range_of(distribution):
            return
        if not is_declared and isinstance(distribution, CategoricalDistribution):
            return  # Optuna has a message of its own for this.
        try:
            check_distribution_compatibility(known, distribution)
        except ValueError:
            where = "search_space" if is_declared else "this study"
            advice = "make the two agree" if is_declared else "give it another name"
            raise ValueError(
                f"parameter {name!r} is {_brief(known)} in {where}, and cannot become "
                f"{_brief(distribution)}: {advice}"
            ) from None

    def _first_use(self, name: str) -> int:
        return self.parameters[name].first_number

    def _infer(self) -> InferredSpace:
        axes: dict[str, Range] = {}
        fixed, relative, pinned = {}, [], {}
        for name in dict.fromkeys([*self._declared, *self._order.sorted(self.parameters)]):
            history = self.parameters.get(name)
            if history is not None and history.is_pinned:
                only = fixed[name] = history.range
                pinned[name] = only.values[0] if isinstance(only, Choices) else only.low
            elif name in self._declared:
                axes[name] = range_of(self._declared[name])
            elif history is not None and history.is_dependent:
                axes[name] = _UNIT
                relative.append(name)
            elif history is not None:
                fixed[name] = history.range
                if history.range.count > 1:
                    axes[name] = history.range
        described = [[name, _describe(axis), name in relative] for name, axis in axes.items()]
        outdated = [self.branches.n_outdated] if self.branches.n_outdated else []
        signatures = (
            _digest([self._options, described, pinned, *outdated]),
            _digest([OPTIONS_OF_OLD_CLAIMS | self._options, described, pinned, *outdated]),
        )
        return InferredSpace(
            self._options, self._knowledge, axes, relative, fixed, self._order.places, signatures
        )


def signature_of(declared: dict[str, Range]) -> str:
    return _digest([[name, _describe(axis)] for name, axis in declared.items()])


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
