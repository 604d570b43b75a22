"""Which running trials an aim might turn out to repeat."""

from __future__ import annotations

import math

from .._study.ranges import Key, Steps
from .._study.record import StudyRecord
from .._study.runs import Run
from .aims import Aim, aim_of, locate


class Rivals:
    """Where the other open trials are heading, as of one read of the storage."""

    def __init__(self, record: StudyRecord, number: int) -> None:
        self._record = record
        self.headings: list[tuple[Run, Aim, Steps]] = []
        for run in record.open.values():
            if run.number != number and (run.has_point or run.steps or run.enqueued):
                aim = aim_of(record, run)
                self.headings.append((run, aim, locate(record, aim).plan))

    def at(self, aim: Aim, plan: Steps) -> list[Run]:
        """The trials with the same plan, unless a later parameter is sure to tell them apart."""
        same = [(run, other) for run, other, their_plan in self.headings if their_plan == plan]
        if not same:
            return []
        later = self._sure_to_follow(plan)
        return [
            run
            for run, other in same
            if all(
                aim.key_for(n, asked) == other.key_for(n, asked) for n, (asked, _) in later.items()
            )
        ]

    def values_of(self, name: str) -> list[Key]:
        return [plan[name][1] for _, _, plan in self.headings if name in plan]

    def _sure_to_follow(self, plan: Steps) -> Steps:
        survey, box = self._record.survey, self._record.box
        shapes = survey.shapes
        discrete = (step for step in plan.items() if 1 < step[1][0].count < math.inf)
        if not all(shapes.has_had(name, key) for name, (_, key) in discrete):
            return {}  # A value that no finished trial has had may open a branch of its own.
        names = shapes.sure_to_follow(plan) if len(shapes) else box.axes.keys() - plan
        later: Steps = {}
        for name in box.axes.keys() & (names or ()):
            asked = survey.parameters[name].range if name in box.relative else box.axes[name]
            # Two positions may fall on one value of a discrete range that is not yet known.
            if name not in box.relative or asked.count == math.inf:
                later[name] = asked, None
        return later
