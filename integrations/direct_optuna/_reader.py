"""Reads trials as points of one search: one set of options and one space."""

from __future__ import annotations

import hashlib
import json
import math
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import FrozenTrial, TrialState

from ._attributes import Claim, Verdict, read
from ._distributions import carry_over, count_values, from_stored, to_stored
from ._host import enqueued_params
from ._space_tracker import SpaceTracker


class Reading(NamedTuple):
    point: dict[str, Any]
    # Whether this search chose the point, and the trial really ran it.
    is_own: bool
    inactive: list[str]


class Reader:
    def __init__(self, options: dict[str, Any], tracker: SpaceTracker) -> None:
        self.axes = tracker.axes()
        self._declared = tracker.declared
        self._pinned = tracker.pinned()
        self._dependent = {name for name in self.axes if tracker.is_dependent(name)}
        self._choices = {n for n, a in self.axes.items() if isinstance(a, CategoricalDistribution)}
        self._varying = {name for name, axis in self.axes.items() if not axis.single()}
        self._first_on_branch: dict[frozenset[tuple[str, Any]], int] = {}
        self._first_to_raise: dict[frozenset[tuple[str, float]], int] = {}
        described = [
            [name, _describe(axis), name in self._dependent] for name, axis in self.axes.items()
        ]
        self.signature = _digest([options, described, self._pinned])
        self.declared_signature = _digest([[n, _describe(d)] for n, d in self._declared.items()])

    def to_stored(self, point: dict[str, Any]) -> dict[str, Any]:
        return point | {name: to_stored(self.axes[name], point[name]) for name in self._choices}

    def from_stored(self, stored: dict[str, Any]) -> dict[str, Any]:
        return {n: from_stored(axis, stored[n]) for n, axis in self.axes.items() if n in stored}

    def answer(self, name: str, value: Any, requested: BaseDistribution) -> Any:
        """What a trial gets for a value on the axis, given the range that it asks for."""
        return carry_over(value, self.axes[name], requested, keep_if_inside=name in self._declared)

    def given(self, trial: FrozenTrial) -> dict[str, Any]:
        """The values on the axes that the trial has or was enqueued with."""
        params = trial.params
        if not trial.state.is_finished():
            params = enqueued_params(trial) | params
        point = {name: value for name, value in params.items() if name in self.axes}
        for name in (self._dependent | self._choices).intersection(trial.params):
            point[name] = carry_over(point[name], trial.distributions[name], self.axes[name])
        for name in self._frozen(trial):
            del point[name]
        return point

    def read(self, trial: FrozenTrial, claim: Claim | None) -> Reading | None:
        """None if the trial says nothing about this space. The point may lie outside it."""
        params = trial.params
        if self._pinned and any(params.get(n, value) != value for n, value in self._pinned.items()):
            return None
        claimed = self.from_stored(claim.point) if claim and claim.point else {}
        # A failure may come between two suggests, so only a trial that got to train shows
        # which parameters do not matter.
        verdict = read(trial, Verdict) if trial.state == TrialState.FAIL else None
        has_trained = (
            trial.state == TrialState.COMPLETE
            or (trial.state == TrialState.PRUNED and bool(trial.intermediate_values))
            or (verdict is not None and (verdict.returned or self._had_asked_for_all(trial)))
            or (verdict is not None and not verdict.lost and self._raises_again(trial))
        )
        if trial.state == TrialState.COMPLETE and not self.axes.keys() <= params.keys():
            self._first_on_branch.setdefault(self._branch(trial), trial.number)
        inactive = []
        if has_trained:
            inactive = [name for name in self.axes if name not in params] + self._frozen(trial)
        is_current = claim is not None and claim.search == self.signature and bool(claimed)
        if claim and is_current and self._ran_as_claimed(trial, claimed):
            return Reading(claimed, claim.on_path, inactive)
        if len(inactive) == len(self.axes):
            return None
        point = claimed | self.given(trial)
        if len(point) < len(self.axes) and not has_trained:
            return None
        return Reading(point, False, inactive)

    def _branch(self, trial: FrozenTrial) -> frozenset[tuple[str, Any]]:
        """The names that a trial asked for, each with the number of its choice if it has one."""
        return frozenset(
            (name, kind.to_internal_repr(trial.params[name]) if name in self._choices else None)
            for name, kind in trial.distributions.items()
        )

    def _had_asked_for_all(self, trial: FrozenTrial) -> bool:
        """Whether an earlier trial completed with the same choices and no further parameter."""
        return self._first_on_branch.get(self._branch(trial), trial.number) < trial.number

    def _raises_again(self, trial: FrozenTrial) -> bool:
        """Whether an earlier trial raised with the same values, one of them continuous.

        Without a continuous one, a passing outage could rule out whole branches.
        """
        kinds = trial.distributions
        if all(count_values(kind) < math.inf for kind in kinds.values()):
            return False
        values = frozenset((n, k.to_internal_repr(trial.params[n])) for n, k in kinds.items())
        return self._first_to_raise.setdefault(values, trial.number) < trial.number

    def _frozen(self, trial: FrozenTrial) -> list[str]:
        """The axes that this trial narrowed to one value, so that they could not matter."""
        return [n for n, d in trial.distributions.items() if n in self._varying and d.single()]

    def _ran_as_claimed(self, trial: FrozenTrial, claimed: dict[str, Any]) -> bool:
        if trial.params == claimed:
            return True
        for name, value in trial.params.items():
            if name in claimed and value != claimed[name]:
                requested = trial.distributions[name]
                expected = self.answer(name, claimed[name], requested)
                if requested.to_internal_repr(expected) != requested.to_internal_repr(value):
                    return False
        return True


def _digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]


def _describe(axis: Any) -> list[Any]:
    """In our own terms, so that the signature outlasts changes in Optuna's JSON."""
    if isinstance(axis, CategoricalDistribution):
        return [len(axis.choices)]
    return [axis.low, axis.high, axis.log, axis.step and float(axis.step)]
