"""Two guesses at why trials differ, which guide the search and nothing else.

A range that varies follows another parameter, or was edited. A name that a trial lacks belongs
to another branch, or was added later.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from optuna.distributions import BaseDistribution

from .._trials.ranges import Choices, Key, Numbers, Range, Steps

# People run more trials than this between two edits, so a shorter-lived range follows a parameter.
_SHORT_LIFE = 5
# A range that has outlasted so many trials, and a change of every earlier value, follows none.
_LONG_LIFE = 8
# People may undo an edit once. A range that comes back more often follows a parameter for good.
_MOST_RETURNS = 2


class RangeHistory:
    """The ranges that one name has had. Either the latest holds, or they follow other values."""

    def __init__(self, distribution: BaseDistribution, first: Range, number: int) -> None:
        self.distribution = distribution
        self.range = first
        # The smallest range that holds all the others.
        self.hull = first
        self.first_number = number
        self.is_dependent = False
        self.is_pinned = False
        # The range, once further trials that ask for it can teach nothing.
        self.steady_range: Range | None = None
        self._earlier_ranges: set[Range] = set()
        self._n_returns = 0
        self._has_own_trials = False
        # Of the latest range: its first trial, its uses, and the values that have stayed as then.
        self._since = -1
        self._life = 0
        self._unchanged: Steps = {}

    def note(
        self, name: str, steps: Steps, number: int, is_ours: bool, is_edit: bool, is_pinned: bool
    ) -> bool:
        """Take in a trial that has ended, and say whether the guess changed.

        `is_ours` says that this sampler served it: an added trial may be of another objective.
        `is_edit` says that the same values have led to another range before.
        """
        if self._has_own_trials and not is_ours:
            return False
        asked, is_our_first = steps[name][0], is_ours and not self._has_own_trials
        self._has_own_trials = is_ours
        if (asked is self.range or asked == self.range) and is_pinned == self.is_pinned:
            self._life += 1
            if self._life >= _LONG_LIFE and is_ours and not (self.is_dependent or is_pinned):
                self.steady_range = asked
            return self.is_dependent and self._has_settled(steps)
        if number < self._since and not self.is_dependent:
            return False  # A slow trial from before the edit.
        was_dependent, self.steady_range = self.is_dependent, None
        earlier = _varying_before(name, steps)
        is_certain = is_pinned or self.is_pinned or not earlier or not isinstance(asked, Numbers)
        if is_certain or not self._life or (is_our_first and not self._earlier_ranges):
            self.is_dependent = False
        elif is_edit:
            self._n_returns = 0
        else:
            has_returned = asked in self._earlier_ranges
            self._n_returns += has_returned
            self.is_dependent |= has_returned or self._life < _SHORT_LIFE
        self._earlier_ranges.add(self.range)
        self.range, self.hull, self.is_pinned = asked, _hull(self.hull, asked), is_pinned
        self._since, self._life, self._unchanged = number, 1, earlier
        return not (was_dependent and self.is_dependent)

    def _has_settled(self, steps: Steps) -> bool:
        self._unchanged = {n: s for n, s in self._unchanged.items() if steps.get(n) == s}
        if self._life >= _LONG_LIFE and not self._unchanged and self._n_returns < _MOST_RETURNS:
            self.is_dependent = False
        return not self.is_dependent


def _varying_before(name: str, steps: Steps) -> Steps:
    earlier: Steps = {}
    for other, step in steps.items():
        if other == name:
            break
        if step[0].count > 1:
            earlier[other] = step
    return earlier


def _hull(a: Range, b: Range) -> Range:
    if not (isinstance(a, Numbers) and isinstance(b, Numbers)) or a.is_integer != b.is_integer:
        return b
    hull = replace(b, low=min(a.low, b.low), high=max(a.high, b.high), log=a.log and b.log)
    if hull.covers(a) and hull.covers(b):
        return hull
    return replace(hull, step=1 if b.is_integer else None)


class _Branch:
    """The whole trials that were asked for one set of names, and the values that they had."""

    def __init__(self, number: int) -> None:
        self.first = self.last = number
        # A parameter has probably been added since.
        self.is_outdated = False
        # Most studies have one branch, and never ask for its values: they are gathered on demand.
        self._ungathered: list[Steps] = []
        self._discrete: dict[str, set[Key]] = {}
        self._spans: dict[str, tuple[float, float]] = {}

    def add(self, steps: Steps, number: int) -> None:
        self.first, self.last = min(self.first, number), max(self.last, number)
        self._ungathered.append(steps)

    def discrete_values(self, name: str) -> set[Key]:
        while self._ungathered:
            for other, (asked, key) in self._ungathered.pop().items():
                if asked.count < math.inf:
                    self._discrete.setdefault(other, set()).add(key)
                if not isinstance(key, str):
                    low, high = self._spans.get(other, (key, key))
                    self._spans[other] = min(low, key), max(high, key)
        return self._discrete.get(name, set())

    def is_apart_from(self, other: _Branch, name: str) -> bool:
        """Whether a test of this one parameter could tell the trials of the two branches apart."""
        mine, theirs = self.discrete_values(name), other.discrete_values(name)
        my_span, their_span = self._spans.get(name), other._spans.get(name)
        if my_span and their_span and len(mine) != 1:
            return my_span[1] < their_span[0] or their_span[1] < my_span[0]
        return mine.isdisjoint(theirs)


class Branches:
    """The sets of names with which trials have got to the end of the objective."""

    def __init__(self) -> None:
        self._by_names: dict[frozenset[str], _Branch] = {}
        self.n_outdated = 0

    def __len__(self) -> int:
        return len(self._by_names)

    def note(self, steps: Steps, number: int, first_use: Callable[[str], int]) -> bool:
        """Take in a whole trial, and say whether the guess changed."""
        names = frozenset(steps)
        branch = self._by_names.get(names) or self._by_names.setdefault(names, _Branch(number))
        branch.add(steps, number)
        has_changed = branch.is_outdated and branch.last == number
        if has_changed:
            branch.is_outdated = False
        for old_names, old in self._by_names.items():
            if old.last < branch.first and not old.is_outdated and old_names < names:
                is_added = all(first_use(name) > old.last for name in names - old_names)
                if is_added and not any(old.is_apart_from(branch, name) for name in old_names):
                    old.is_outdated = has_changed = True
        if has_changed:
            self.n_outdated = sum(branch.is_outdated for branch in self._by_names.values())
        return has_changed

    def __contains__(self, names: Iterable[str]) -> bool:
        return frozenset(names) in self._by_names

    def is_outdated(self, names: Iterable[str]) -> bool:
        branch = self._by_names.get(frozenset(names)) if self.n_outdated else None
        return branch is not None and branch.is_outdated

    def sure_to_follow(self, names: Iterable[str]) -> set[str] | None:
        """The further names that all whole trials with these had; None if there is none."""
        asked = frozenset(names)
        fitting = [
            n for n, branch in self._by_names.items() if asked <= n and not branch.is_outdated
        ]
        return set(fitting[0]).intersection(*fitting) - asked if fitting else None

    def may_follow(self, steps: Steps) -> set[str]:
        """The names of the branches that a trial with these steps may be on."""
        fitting = {names: b for names, b in self._by_names.items() if steps.keys() <= names}
        for name, (asked, key) in steps.items():
            if isinstance(asked, Choices):  # A choice that has run belongs to its own branches.
                fitting = {
                    n: b for n, b in fitting.items() if key in b.discrete_values(name)
                } or fitting
        return set().union(*fitting)

    def has_had(self, name: str, key: Key) -> bool:
        """Whether a whole trial has had this discrete value."""
        return any(key in branch.discrete_values(name) for branch in self._by_names.values())
