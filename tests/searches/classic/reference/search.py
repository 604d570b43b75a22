"""The loop that joins a selection to a partition."""

import math
import statistics
from collections import defaultdict
from operator import sub

from . import selections
from .partitions import SPLITS, UNIT, first_rectangle


class Reference:
    """Minimise `function`, which takes a point of the unit cube as a tuple of floats.

    A rectangle is retired once its longest side has been cut `max_level` times; by default never.
    """

    def __init__(
        self,
        function,
        n,
        variant,
        *,
        eps=1e-4,
        eps_rule="min",
        ties="one",
        local_step=True,
        max_level=None,
    ):
        self.function, self.n = function, n
        self.partition, self.selection = variant.rsplit("-", 1)
        self.eps, self.eps_rule, self.ties, self.local_step = eps, eps_rule, ties, local_step
        parts = 2 if self.partition == "1-DBDP" else 3
        self.finest_side = 0 if max_level is None else UNIT // parts**max_level
        self.rectangles = [first_rectangle(self.partition, n)]
        self.known = {}  # point -> value, in emission order
        self.cuts = [0] * n

    def rounds(self):
        """Yield the new points of each round that has any, after evaluating them."""
        for point in self.rectangles[0].points:
            self._evaluate(point)
        seen = 0
        while True:
            if len(self.known) > seen:
                yield [_to_floats(point) for point in list(self.known)[seen:]]
            seen = len(self.known)
            for number in self._select():
                split = SPLITS[self.partition]
                heir, *others = split(self.rectangles[number], self._evaluate, self.cuts)
                self.rectangles[number] = heir
                self.rectangles += others

    def _evaluate(self, point):
        if point not in self.known:
            self.known[point] = self.function(_to_floats(point))
        return self.known[point]

    def _select(self):
        by_depth = defaultdict(list)
        for number, rectangle in enumerate(self.rectangles):
            if max(rectangle.sides) > self.finest_side:
                by_depth[rectangle.depth].append(number)
        classes = [by_depth[depth] for depth in sorted(by_depth)]
        values = [self._value(rectangle) for rectangle in self.rectangles]
        if self.selection == "IA":
            return selections.improved_aggressive(classes, values, self.n)
        if self.selection == "GL":
            return selections.global_local(classes, values, self._distances())
        sizes = [self.rectangles[members[0]].squared_diagonal for members in classes]
        all_ties = self.ties == "all"
        return selections.improved_original(classes, sizes, values, self._margin, all_ties)

    def _value(self, rectangle):
        p, q = self.known[rectangle.points[0]], self.known[rectangle.points[-1]]
        return (p + q) / 2 if self.partition == "1-DTDV" else min(p, q)

    def _margin(self, lowest):
        if self.eps_rule == "min":
            return max(self.eps * abs(lowest), 1e-8)
        typical = {"median": statistics.median, "mean": statistics.fmean}[self.eps_rule]
        return self.eps * abs(lowest - typical(self.known.values()))

    def _distances(self):
        if not self.local_step:
            return None
        incumbent = min(self.known, key=self.known.get)
        return [math.hypot(*map(sub, rectangle.centre, incumbent)) for rectangle in self.rectangles]


def _to_floats(point):
    return tuple(coordinate / UNIT for coordinate in point)
