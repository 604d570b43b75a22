"""Which axes a configuration will read, learned from those that finished ones did read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._basics.arrays import BoolArray, FloatArray

# Bounds the search for a rule in spaces with hundreds of axes.
MAX_PARENTS = 64


class Rule(NamedTuple):
    """`children` are active where the nearest seen value of an active `parent` had them active."""

    children: BoolArray
    parent: int
    values: FloatArray
    is_on: BoolArray
    is_ordered: bool

    def switches_on(self, positions: FloatArray) -> BoolArray:
        here = positions[:, self.parent]
        nearest = ((self.values[1:] + self.values[:-1]) / 2).searchsorted(here)
        is_on: BoolArray = self.is_on[nearest]
        # A choice that nobody has tried may read anything.
        return is_on if self.is_ordered else is_on | (self.values[nearest] != here)


class Conditions:
    """One rule for each group of axes that are switched on and off together.

    A rule only ever calls an axis inactive on evidence, and a wrong one costs no coverage:
    the cuts of the largest rectangles ignore it.
    """

    def __init__(self, positions: FloatArray, active: BoolArray, is_ordered: BoolArray) -> None:
        self._rules: list[Rule] = []
        # An unread ordered axis sits at its centre; an unread category is a choice of its own.
        self.blanks = np.where(is_ordered, 0.5, -1.0)
        counts = active.sum(axis=0)
        self._unread: BoolArray = (counts == 0) & (len(active) > 0)
        groups: dict[bytes, BoolArray] = {}
        # A parent is read more often than its children, so its own rule comes first.
        for axis in np.argsort(-counts, kind="stable").tolist():
            if 0 < counts[axis] < len(active):
                key = active[:, axis].tobytes()
                groups.setdefault(key, np.zeros(len(counts), dtype=bool))[axis] = True
        for children in groups.values():
            rule = _best_rule(children, positions, active, is_ordered)
            if rule is not None:
                self._rules.append(rule)

    @property
    def main_choice(self) -> int | None:
        """The categorical axis that switches the most others, if it switches several."""
        counts = np.zeros(len(self.blanks))
        for rule in self._rules:
            counts[rule.parent] += 0 if rule.is_ordered else rule.children.sum()
        return int(counts.argmax()) if counts.max() > 1 else None

    def active(self, positions: FloatArray) -> BoolArray:
        """Which axes each position will probably read."""
        active = np.repeat(~self._unread[None], len(positions), axis=0)
        for rule in self._rules:
            is_on = active[:, rule.parent] & rule.switches_on(positions)
            active[:, rule.children] = is_on[:, None]
        return active

    def blank(self, positions: FloatArray) -> FloatArray:
        """`positions` with every axis that will probably go unread set to its blank."""
        if not self._rules and not self._unread.any():
            return positions
        return np.where(self.active(positions), positions, self.blanks)


def _best_rule(
    children: BoolArray, positions: FloatArray, active: BoolArray, is_ordered: BoolArray
) -> Rule | None:
    was_on = active[:, children.argmax()]
    possible = np.flatnonzero(active[was_on].all(axis=0) & ~children)
    possible = possible[np.argsort(is_ordered[possible], kind="stable")][:MAX_PARENTS]
    best, least_cost = None, np.inf
    for parent in possible.tolist():
        rows = active[:, parent]
        values, group = np.unique(positions[rows, parent], return_inverse=True)
        is_on = np.bincount(group, was_on[rows]) > 0
        errors = np.count_nonzero(is_on[group] & ~was_on[rows])
        # Any column of distinct floats explains everything, but only with many thresholds.
        thresholds = np.count_nonzero(is_on[1:] != is_on[:-1]) if is_ordered[parent] else 0
        cost = float(errors + thresholds)
        if cost < least_cost and thresholds <= 2:
            best, least_cost = Rule(children, parent, values, is_on, is_ordered[parent]), cost
        if least_cost == 0:
            break
    return best
