"""Works out a define-by-run study's search space from its trials."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    check_distribution_compatibility,
)
from optuna.trial import FrozenTrial

from ._attributes import Claim, Verdict, read
from ._distributions import count_values, have_same_choices
from ._host import enqueued_params

# A range that is replaced within so many trials was not edited: it follows another parameter.
_SHORT_LIFE = 10


@dataclass
class _Parameter:
    # The first trial that had it, and its place in that trial.
    order: tuple[int, int]
    axis: BaseDistribution
    # Each range with the first and the last trial that used it.
    uses: dict[BaseDistribution, list[int]] = field(default_factory=dict)
    axis_use: list[int] = field(default_factory=list)
    is_dependent: bool = False

    def note(self, number: int, distribution: BaseDistribution) -> bool:
        """Whether this use changes the axis."""
        if CategoricalDistribution in (type(distribution), type(self.axis)):
            return False  # Optuna lets no choices change.
        if self.is_dependent:
            is_finer = count_values(distribution) > count_values(self.axis)
            self.axis = distribution if is_finer else self.axis
            return is_finer
        if len(self.uses) == 1 and distribution == self.axis:
            use = self.axis_use
        else:
            use = self.uses.setdefault(distribution, [number, number])
        use[:] = min(use[0], number), max(use[1], number)
        if len(self.uses) == 1:
            self.axis_use = use
            return False
        before = self.axis
        ranges = sorted(self.uses, key=self.uses.__getitem__)
        spans = [self.uses[r] for r in ranges]
        self.is_dependent = any(old[1] >= new[0] for old, new in pairwise(spans)) or any(
            new[0] - old[0] < _SHORT_LIFE for old, new in pairwise(spans[1:])
        )
        self.axis = max(ranges, key=count_values) if self.is_dependent else ranges[-1]
        return self.is_dependent or self.axis != before


class SpaceTracker:
    """The result depends on the trials alone, so all workers arrive at the same space."""

    def __init__(self, declared: dict[str, BaseDistribution]) -> None:
        self.declared = declared
        # Counts the changes, so that readers know when to start afresh.
        self.revision = 0
        self._too_wide: set[str] = set()
        self._parameters: dict[str, _Parameter] = {}
        # Parameters that a wrapping sampler holds fixed: the last trial to show it, and the value.
        self._pins: dict[str, tuple[int, Any]] = {}

    def axes(self) -> dict[str, BaseDistribution]:
        found = sorted(self._parameters.items(), key=lambda item: item[1].order)
        space = self.declared | {name: parameter.axis for name, parameter in found}
        return {name: axis for name, axis in space.items() if name not in self._pins}

    def pinned(self) -> dict[str, Any]:
        return {name: value for name, (_, value) in self._pins.items()}

    def is_dependent(self, name: str) -> bool:
        return name in self._parameters and self._parameters[name].is_dependent

    def observe(self, trial: FrozenTrial) -> None:
        for place, (name, distribution) in enumerate(trial.distributions.items()):
            if name not in self.declared and not distribution.single():
                self._note(name, distribution, (trial.number, place))
        verdict = read(trial, Verdict)
        pinned = verdict.pinned if verdict else []
        for name in pinned:
            number, value = self._pins.get(name, (-1, None))
            if trial.number > number and name in trial.params:
                self._pins[name] = trial.number, trial.params[name]
                self.revision += number < 0 or value != trial.params[name]
        if self._pins and trial.state.is_finished() and (claim := read(trial, Claim)):
            chosen = set(claim.point or ()) & set(trial.params)
            for name in chosen.difference(pinned, enqueued_params(trial)):
                self._unpin(name, trial.number)

    def request(
        self, name: str, distribution: BaseDistribution, order: tuple[int, int]
    ) -> str | None:
        """Note that a trial asks for a parameter. Returns a message if its range has changed."""
        self._unpin(name, order[0])
        parameter = self._parameters.get(name)
        known = parameter.axis if parameter else self.declared.get(name, distribution)
        if known != distribution and not have_same_choices(known, distribution):
            try:
                check_distribution_compatibility(known, distribution)
            except ValueError as error:
                raise ValueError(
                    f"parameter {name!r} is {known} in this search, and cannot become "
                    f"{distribution}: {error}"
                ) from None
        if name in self.declared:
            if count_values(distribution) >= count_values(known) or name in self._too_wide:
                return None
            self._too_wide.add(name)
            return (
                f"search_space declares {name!r} as {known}, but the objective asks for the fewer "
                f"values of {distribution}. DirectSampler may repeat them; declare that range."
            )
        was_dependent = self.is_dependent(name)
        if not self._note(name, distribution, order) or parameter is None or was_dependent:
            return None
        if parameter.is_dependent:
            return (
                f"The range of {name!r} varies between trials, so DirectSampler now searches its "
                "relative position in each trial's range. If you edited the range instead, "
                "declare it in search_space."
            )
        return (
            f"The range of {name!r} changed from {known} to {distribution}. DirectSampler re-bases "
            "the search on the new range, and keeps the results that lie inside it."
        )

    def _note(self, name: str, distribution: BaseDistribution, order: tuple[int, int]) -> bool:
        parameter = self._parameters.get(name)
        if parameter is None:
            parameter = self._parameters[name] = _Parameter(order, distribution)
            self.revision += 1
        elif order < parameter.order:
            before = list(self.axes())
            parameter.order = order
            self.revision += list(self.axes()) != before
        has_changed = parameter.note(order[0], distribution)
        self.revision += has_changed
        return has_changed

    def _unpin(self, name: str, number: int) -> None:
        if name in self._pins and self._pins[name][0] < number:
            del self._pins[name]
            self.revision += 1
