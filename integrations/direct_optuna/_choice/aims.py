"""From a point of the box to the values that the objective will get, and to a place in the tree."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from direct_sampler import Direct
from direct_sampler.integration import inside_ends

from .._options import GUIDED
from .._study.ranges import Choices, Key, Numbers, Range, Steps
from .._study.record import StudyRecord
from .._study.runs import Run
from .._study.tree import Node


class Aim(NamedTuple):
    """Where a trial is heading. It gives a value for any question, and the same in every worker."""

    point: dict[str, Any]
    relative: Sequence[str]
    axes: Mapping[str, Range]
    variant: str
    # What is settled already: the values that the trial has, and those it was enqueued with.
    steps: Steps
    enqueued: Mapping[str, Any]

    def is_settled(self, name: str) -> bool:
        return name in self.steps or name in self.enqueued

    def is_as_proposed(self) -> bool:
        """Whether the values that are settled are those of the point."""
        for name in (*self.steps, *self.enqueued):
            if name in self.axes:
                asked = self.steps[name][0] if name in self.steps else self.axes[name]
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
        coordinate = self.point.get(name)
        if isinstance(asked, Choices):
            if type(coordinate) is not int or coordinate >= len(asked.keys):
                coordinate = first_coordinate(asked, self.variant)
            return asked.keys[coordinate]
        if coordinate is None:
            key = first_coordinate(asked, self.variant)
        elif name in self.relative:
            key = asked.at(coordinate)
        elif coordinate in asked:
            key = coordinate if self.axes.get(name) is asked else asked.key_of(coordinate)
        else:
            axis = self.axes.get(name)
            key = asked.at((axis if isinstance(axis, Numbers) else asked).position(coordinate))
        if self.variant == GUIDED and asked.step is None and key in (asked.low, asked.high):
            return inside_ends(key, asked.dimension)
        return key

    def through(self, steps: Steps) -> Aim:
        """This aim, bent to take the given values."""
        moved = {n: asked.coordinate_of(key) for n, (asked, key) in steps.items() if key in asked}
        moved = {name: at for name, at in moved.items() if steps[name][0].count > 1}
        relative = [name for name in self.relative if name not in moved]
        return self._replace(point=self.point | moved, relative=relative)


class Spot(NamedTuple):
    """How far the tree can follow an aim: the steps, and the node there if it has one."""

    plan: Steps
    node: Node | None

    @property
    def result(self) -> Run | None:
        """The result that the aim would repeat; None if it is untried."""
        return None if self.node is None else self.node.ending


def aim_at(
    record: StudyRecord,
    point: dict[str, Any],
    steps: Steps | None = None,
    enqueued: Mapping[str, Any] | None = None,
) -> Aim:
    """The aim for one of the engine's points."""
    box, settled = record.box, {} if steps is None else steps
    return Aim(point, box.relative, box.axes, record.options["variant"], settled, enqueued or {})


def aim_through(record: StudyRecord, steps: Steps) -> Aim:
    """The aim for the values that a trial had."""
    return aim_at(record, {})._replace(relative=()).through(steps)


def aim_of(record: StudyRecord, run: Run) -> Aim:
    claim, variant = run.claim, record.options["variant"]
    point, relative = (claim.point or {}, claim.relative) if claim else ({}, ())
    return Aim(point, relative, record.box.axes, variant, run.steps, run.enqueued)


def locate(record: StudyRecord, aim: Aim) -> Spot:
    plan: Steps = {}
    node: Node | None = record.tree.root
    while node is not None and node.name is not None and node.ending is None:
        key = aim.key_for(node.name, node.range)
        plan[node.name] = node.range, key
        node = node.children.get(key)
    return Spot(plan, node)


def first_coordinate(asked: Range, variant: str) -> Any:
    """What a parameter gets before it has an axis: its value at the search's first point."""
    # The guided search starts at the centre too, and takes longer to build.
    return _first_coordinate(asked, "1-DTC-IO" if variant == GUIDED else variant)


@lru_cache(maxsize=4096)
def _first_coordinate(asked: Range, variant: str) -> Any:
    first = Direct({"x": asked.dimension}, variant).ask()
    assert first is not None
    return first.params["x"]
