"""The four ways to sample and split a rectangle."""

from dataclasses import dataclass
from functools import cached_property

UNIT = 6**60  # the side of the cube: it can be halved or cut in three 59 times


@dataclass
class Rectangle:
    points: tuple  # the centre, or the two points on the diagonal
    sides: tuple
    depth: int = 0

    @cached_property
    def centre(self):
        return tuple((a + b) // 2 for a, b in zip(self.points[0], self.points[-1], strict=True))

    @property
    def squared_diagonal(self):
        return sum(side**2 for side in self.sides)

    @property
    def longest_axes(self):
        return [axis for axis, side in enumerate(self.sides) if side == max(self.sides)]

    def part(self, axis, parts, *points):
        side, remainder = divmod(self.sides[axis], parts)
        assert remainder == 0, "the search went deeper than UNIT allows"
        return Rectangle(points, moved(self.sides, axis, side - self.sides[axis]), self.depth + 1)


def moved(point, axis, step):
    return (*point[:axis], point[axis] + step, *point[axis + 1 :])


def first_rectangle(partition, n):
    starts = {"1-DTDV": (0, UNIT), "1-DBDP": (UNIT // 3, 2 * UNIT // 3)}.get(partition, [UNIT // 2])
    return Rectangle(tuple((start,) * n for start in starts), (UNIT,) * n)


# A split calls `evaluate` on its points in emission order. It returns the children, first the one
# that keeps the parent's number. `cuts` counts the cuts of each axis in the whole search.


def split_n_dtc(rectangle, evaluate, cuts):
    (centre,) = rectangle.points
    step = max(rectangle.sides) // 3
    lowest = {
        axis: min(evaluate(moved(centre, axis, -step)), evaluate(moved(centre, axis, step)))
        for axis in rectangle.longest_axes
    }
    middle, outer = rectangle, []
    for axis in sorted(lowest, key=lambda axis: (lowest[axis], axis)):
        middle, minus, plus = _trisect(middle, axis)
        outer += [minus, plus]
    return [middle, *outer]


def split_1_dtc(rectangle, evaluate, cuts):
    axis = min(rectangle.longest_axes, key=lambda axis: (cuts[axis], axis))
    cuts[axis] += 1
    middle, minus, plus = _trisect(rectangle, axis)
    evaluate(minus.centre)
    evaluate(plus.centre)
    return [middle, minus, plus]


def _trisect(rectangle, axis):
    step = rectangle.sides[axis] // 3
    return [rectangle.part(axis, 3, moved(rectangle.centre, axis, s)) for s in (0, -step, step)]


def split_1_dtdv(rectangle, evaluate, cuts):
    axis = rectangle.longest_axes[0]
    p, q, u, v = _cross_over(rectangle, axis, 2 * rectangle.sides[axis] // 3, evaluate)
    return [rectangle.part(axis, 3, *pair) for pair in [(p, v), (u, v), (u, q)]]


def split_1_dbdp(rectangle, evaluate, cuts):
    axis = rectangle.longest_axes[0]
    p, q, u, v = _cross_over(rectangle, axis, rectangle.sides[axis] // 2, evaluate)
    return [rectangle.part(axis, 2, *pair) for pair in [(p, v), (u, q)]]


def _cross_over(rectangle, axis, distance, evaluate):
    p, q = rectangle.points
    step = distance if q[axis] > p[axis] else -distance
    u, v = moved(p, axis, step), moved(q, axis, -step)
    evaluate(u)
    evaluate(v)
    return p, q, u, v


SPLITS = {
    "N-DTC": split_n_dtc,
    "1-DTC": split_1_dtc,
    "1-DTDV": split_1_dtdv,
    "1-DBDP": split_1_dbdp,
}
