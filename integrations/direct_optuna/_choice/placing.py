"""Where and when, for the engine, a trial ran."""

from __future__ import annotations

from bisect import bisect_left, insort

from .._space.inferred import InferredSpace
from .._space.mapping import PlannedPoint, Point, completed, point_of
from .._space.view import StudyView
from .._trials.claim import SEARCH, Claim
from .._trials.parsed import LOST, ParsedTrial


def claimed_point(space: InferredSpace, trial: ParsedTrial) -> Point | None:
    """The engine's point that a trial stands for: one chosen in this space, and run as claimed."""
    claim = trial.claim
    if claim is None or claim.point is None or claim.purpose != SEARCH:
        return None
    if claim.search not in space.signatures or claim.point.keys() != space.axes.keys():
        return None
    point = claim.point
    for name, (asked, key) in trial.steps.items():
        is_mapped = name in point and (key != point[name] or name in space.relative)
        if is_mapped and key != PlannedPoint.of(space, trial).own_key(name, asked):
            return None
    return point


def first_point(space: InferredSpace, trial: ParsedTrial) -> Point | None:
    """The search's first point, if a trial ran it while the space was still being found."""
    claim = trial.claim
    if claim is None or claim.purpose != SEARCH or claim.options != space.options:
        return None
    point = None if trial.status is LOST else point_of(space, trial)
    if not point or not (trial.is_whole or len(point) == len(space.axes)):
        return None
    first = completed(space, {})
    return first if all(first[name] == at for name, at in point.items()) else None


def unread_axes(view: StudyView, trial: ParsedTrial) -> list[str]:
    """The axes that could not have changed this trial's result."""
    space, steps = view.space, trial.steps
    has_read_all = not space.relative and steps.keys() >= space.axes.keys()
    if has_read_all or not trial.is_whole or view.is_outdated(trial):
        return []
    return [
        name
        for name in space.axes
        if name not in steps or (name in space.relative and steps[name][0].count == 1)
    ]


class Timeline:
    """When each trial was chosen, which with several workers is not the order of their numbers."""

    def __init__(self, space: InferredSpace) -> None:
        self._signatures = space.signatures
        self._numbers: list[int] = []
        self._claims: dict[int, Claim] = {}

    def note(self, trial: ParsedTrial) -> None:
        claim = trial.claim
        if claim is not None and claim.point is not None and claim.search in self._signatures:
            if trial.number not in self._claims:
                insort(self._numbers, trial.number)
            self._claims[trial.number] = claim

    def dating(self, number: int) -> Claim:
        """The claim with a trial's round and position: its own, or else the last one before it."""
        index = bisect_left(self._numbers, number + 1)
        return self._claims[self._numbers[index - 1]] if index else Claim(position=-1)
