"""Between a point of the inferred space, the values that the objective gets, and the tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from direct_sampler import Direct
from direct_sampler.integration import inside_ends

from .._options import GUIDED
from .._trials.parsed import ParsedTrial
from .._trials.ranges import Choices, Key, Numbers, Range, Steps
from .inferred import InferredSpace
from .tree import Node
from .view import StudyView

Point = dict[str, Any]


class PlannedPoint(NamedTuple):
    """Where a trial is heading. It gives a value for any question, and the same in every worker."""

    space: InferredSpace
    point: Point
    # As in a claim.
    relative: Sequence[str]
    exact: Sequence[str]
    # What is settled already: the values that the trial has, and those it was enqueued with.
    steps: Steps
    enqueued: Mapping[str, Any]

    @classmethod
    def at(cls, space: InferredSpace, point: Point) -> PlannedPoint:
        """One of the engine's points."""
        return cls(space, point, space.relative, (), {}, {})

    @classmethod
    def of(cls, space: InferredSpace, trial: ParsedTrial) -> PlannedPoint:
        if (claim := trial.claim) is None:
            return cls(space, {}, (), (), trial.steps, trial.enqueued)
        return cls(
            space, claim.point or {}, claim.relative, claim.exact, trial.steps, trial.enqueued
        )

    def through(self, steps: Steps) -> PlannedPoint:
        """This point, moved to take the given values."""
        moved = {
            name: asked.coordinate_of(key)
            for name, (asked, key) in steps.items()
            if key in asked and (asked.count > 1 or name in self.space.axes)
        }
        relative = [name for name in self.relative if name in self.point and name not in moved]
        exact = list(dict.fromkeys([*self.exact, *moved]))
        return self._replace(point=self.point | moved, relative=relative, exact=exact)

    def is_settled(self, name: str) -> bool:
        return name in self.steps or name in self.enqueued

    def is_as_proposed(self) -> bool:
        """Whether the values that are settled are those of the point."""
        for name in (*self.steps, *self.enqueued):
            if name in self.space.axes:
                asked = self.steps[name][0] if name in self.steps else self.space.axes[name]
                if self.key_for(name, asked) != self.own_key(name, asked):
                    return False
        return True

    def key_for(self, name: str, asked: Range) -> Key:
        if name in self.steps:
            return self.steps[name][1]
        if name in self.enqueued:
            try:
                return asked.key_of(self.enqueued[name])
            except (TypeError, ValueError, OverflowError):
                pass  # Optuna will fail that trial.
        return self.own_key(name, asked)

    def own_key(self, name: str, asked: Range) -> Key:
        """The value that the point stands for in this range."""
        coordinate, axis = self.point.get(name), self.space.axes.get(name)
        if isinstance(asked, Choices):
            if type(coordinate) is not int or coordinate >= len(asked.keys):
                coordinate = first_coordinate(self.space, name, asked)
            return asked.keys[coordinate]
        if coordinate is None:
            key = first_coordinate(self.space, name, asked)
        elif name in self.relative:
            key = asked.at(coordinate)
        elif coordinate not in asked:
            key = asked.at((axis if isinstance(axis, Numbers) else asked).position(coordinate))
        else:
            key = coordinate if axis is asked else asked.key_of(coordinate)
            if name in self.exact:
                return key
        if asked.step is None and self.space.options["variant"] == GUIDED:
            return inside_ends(key, asked.dimension)
        return key


class Route(NamedTuple):
    """How far the tree can follow a planned point."""

    steps: Steps
    # The node there, if a trial has been there, and the result that another would repeat.
    node: Node | None
    result: ParsedTrial | None
    # A range on the way is not the one that the last trial there was asked for.
    is_guessed: bool


def route_of(view: StudyView, planned: PlannedPoint) -> Route:
    steps: Steps = {}
    node: Node | None = view.tree.root
    is_guessed = False
    while node is not None:
        result = node.result and view.expected_result(node)
        if result is not None or node.name is None:
            return Route(steps, node, result, is_guessed)
        asked = view.expected_range(node)
        is_guessed = is_guessed or (asked is not node.range and asked != node.range)
        key = planned.key_for(node.name, asked)
        steps[node.name] = asked, key
        node = node.children.get(key)
    return Route(steps, None, None, is_guessed)


def point_of(space: InferredSpace, trial: ParsedTrial) -> Point | None:
    """The coordinates of the values that a trial had; None if they lie outside the space."""
    point = {}
    for name, (asked, key) in trial.steps.items():
        axis = space.axes.get(name)
        if name in space.relative:
            if key not in asked:
                return None
            if asked.count > 1:
                point[name] = asked.position(key)  # type: ignore[union-attr]
        elif key not in (axis or space.fixed.get(name, asked)):
            return None
        elif axis is not None:
            point[name] = axis.coordinate_of(key)
    return point


def completed(space: InferredSpace, point: Point) -> Point:
    """`point`, with the first point's coordinates on the axes that it lacks."""
    return {
        name: point[name] if name in point else first_coordinate(space, name, axis)
        for name, axis in space.axes.items()
    }


def first_coordinate(space: InferredSpace, name: str, asked: Range) -> Any:
    """What a parameter gets before it has an axis: where a search of it alone would start."""
    return _first_coordinate(asked, space.options["variant"])


@lru_cache(maxsize=4096)
def _first_coordinate(asked: Range, variant: str) -> Any:
    first = Direct({"x": asked.dimension}, variant).ask()
    assert first is not None
    return first.params["x"]
