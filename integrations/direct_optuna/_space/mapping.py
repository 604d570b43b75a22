"""Between a point of the inferred space, the values that the objective gets, and the tree."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .._trials.parsed import ParsedTrial
from .._trials.ranges import Choices, Key, Numbers, Range, Steps
from .allowed import WatchedParams, objection_of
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
        key = self.proposed_key(name, asked)
        is_exact = name in self.exact and key == self.point.get(name)
        return key if is_exact else self.space.knowledge.handed_out(name, key, asked)

    def value(self, name: str, asked: Range) -> Any:
        return asked.value_of(self.proposed_key(name, asked))

    def proposed_key(self, name: str, asked: Range) -> Key:
        """That value as the engine has it, before guided's step away from round numbers."""
        coordinate, axis = self.point.get(name), self.space.axes.get(name)
        if isinstance(asked, Choices):
            if type(coordinate) is not int or coordinate >= len(asked.keys):
                coordinate = self.space.knowledge.first_coordinate(name, asked)
            return asked.keys[coordinate]
        if coordinate is None:
            return self.space.knowledge.first_coordinate(name, asked)
        if name in self.relative:
            return asked.at(coordinate)
        if coordinate in asked:
            return coordinate if axis is asked else asked.key_of(coordinate)
        return asked.at((axis if isinstance(axis, Numbers) else asked).position(coordinate))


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
    point, planned = {}, PlannedPoint.of(space, trial)
    for name, (asked, key) in trial.steps.items():
        axis = space.axes.get(name)
        if trial.purpose and asked.count == math.inf and key == planned.own_key(name, asked):
            key = planned.proposed_key(name, asked)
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
        name: point[name] if name in point else space.knowledge.first_coordinate(name, axis)
        for name, axis in space.axes.items()
    }


def objection(view: StudyView, planned: PlannedPoint, route: Route) -> list[str] | None:
    """None if `allowed` has nothing against the point; or else the names that it objects to."""
    if view.options.allowed is None:
        return None
    steps, foreseen = route.steps | planned.steps, view.space.foreseen
    params = {name: asked.value_of(key) for name, (asked, key) in steps.items() if key in asked}
    if route.result is not None:
        return objection_of(view.options.allowed, WatchedParams(params))
    keys = {name: planned.key_for(name, r) for name, r in foreseen.items() if name not in steps}
    spare = {
        name: foreseen[name].value_of(key) for name, key in keys.items() if key in foreseen[name]
    }
    branches = view.inference.branches
    later = branches.may_follow(steps) if len(branches) else spare
    params |= {name: value for name, value in spare.items() if name in later}
    return objection_of(view.options.allowed, WatchedParams(params, spare))
