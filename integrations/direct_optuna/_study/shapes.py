"""A guess at why trials lack a parameter: they took another branch, or it was added later."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from .ranges import Key, Steps


class Shape:
    """The whole trials that were asked for one set of names, and the values that they had."""

    def __init__(self, number: int) -> None:
        self.first = self.last = number
        # A parameter has probably been added since.
        self.is_outdated = False
        # Most studies have one shape, and never ask for its values: they are gathered on demand.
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

    def is_apart_from(self, other: Shape, name: str) -> bool:
        """Whether a test of this one parameter could tell the trials of the two shapes apart."""
        mine, theirs = self.discrete_values(name), other.discrete_values(name)
        my_span, their_span = self._spans.get(name), other._spans.get(name)
        if my_span and their_span and len(mine) != 1:
            return my_span[1] < their_span[0] or their_span[1] < my_span[0]
        return mine.isdisjoint(theirs)


class Shapes:
    """The sets of names with which trials have got to the end of the objective."""

    def __init__(self) -> None:
        self._by_names: dict[frozenset[str], Shape] = {}
        self.n_outdated = 0

    def __len__(self) -> int:
        return len(self._by_names)

    def note(self, steps: Steps, number: int, first_use: Callable[[str], int]) -> bool:
        """Take in a whole trial, and say whether the guess changed."""
        names = frozenset(steps)
        shape = self._by_names.get(names) or self._by_names.setdefault(names, Shape(number))
        shape.add(steps, number)
        has_changed = shape.is_outdated and shape.last == number
        if has_changed:
            shape.is_outdated = False
        for old_names, old in self._by_names.items():
            if old.last < shape.first and not old.is_outdated and old_names < names:
                is_added = all(first_use(name) > old.last for name in names - old_names)
                if is_added and not any(old.is_apart_from(shape, name) for name in old_names):
                    old.is_outdated = has_changed = True
        if has_changed:
            self.n_outdated = sum(shape.is_outdated for shape in self._by_names.values())
        return has_changed

    def __contains__(self, names: Iterable[str]) -> bool:
        return frozenset(names) in self._by_names

    def is_outdated(self, names: Iterable[str]) -> bool:
        shape = self._by_names.get(frozenset(names)) if self.n_outdated else None
        return shape is not None and shape.is_outdated

    def sure_to_follow(self, names: Iterable[str]) -> set[str] | None:
        """The further names that all whole trials with these had; None if there is none."""
        asked = frozenset(names)
        fitting = [n for n, shape in self._by_names.items() if asked <= n and not shape.is_outdated]
        return set(fitting[0]).intersection(*fitting) - asked if fitting else None

    def has_had(self, name: str, key: Key) -> bool:
        """Whether a whole trial has had this discrete value."""
        return any(key in shape.discrete_values(name) for shape in self._by_names.values())
