"""Which running trials a planned point might turn out to repeat."""

from __future__ import annotations

import math

from .._trials.parsed import ParsedTrial
from .._trials.ranges import Key, Range, Steps
from .mapping import PlannedPoint, route_of
from .view import StudyView


class RunningTrials:
    """Where the open trials other than `number` are heading, as of one read of the storage."""

    def __init__(self, view: StudyView, number: int) -> None:
        self._view = view
        self.routes: list[tuple[ParsedTrial, PlannedPoint, Steps]] = []
        for trial in view.log.open.values():
            if trial.number != number and (trial.has_point or trial.steps or trial.enqueued):
                planned = PlannedPoint.of(view.space, trial)
                self.routes.append((trial, planned, route_of(view, planned).steps))

    def at(self, planned: PlannedPoint, steps: Steps) -> list[ParsedTrial]:
        """The trials on the same route, unless a later parameter is sure to tell them apart."""
        same = [(trial, other) for trial, other, theirs in self.routes if theirs == steps]
        later = self._sure_to_follow(steps).items() if same else ()
        return [
            trial
            for trial, other in same
            if all(planned.key_for(n, asked) == other.key_for(n, asked) for n, asked in later)
        ]

    def values_of(self, name: str) -> list[Key]:
        return [steps[name][1] for _, _, steps in self.routes if name in steps]

    def _sure_to_follow(self, steps: Steps) -> dict[str, Range]:
        inference, space = self._view.inference, self._view.space
        branches = inference.branches
        discrete = (step for step in steps.items() if 1 < step[1][0].count < math.inf)
        if not all(branches.has_had(name, key) for name, (_, key) in discrete):
            return {}  # A value that no finished trial has had may open a branch of its own.
        names = branches.sure_to_follow(steps) if len(branches) else space.axes.keys() - steps
        later = {}
        for name in space.axes.keys() & (names or ()):
            asked = inference.parameters[name].range if name in space.relative else space.axes[name]
            # Two positions may fall on one value of a discrete range that is not yet known.
            if name not in space.relative or asked.count == math.inf:
                later[name] = asked
        return later
