"""Where in the box a trial's result belongs."""

from __future__ import annotations

from typing import Any

from .._study.claims import SEARCH
from .._study.record import StudyRecord
from .._study.runs import Run
from .aims import aim_of, first_coordinate


def claimed_point(record: StudyRecord, run: Run) -> dict[str, Any] | None:
    """The engine's point that a trial stands for: one chosen in this box, and run as claimed."""
    claim, box = run.claim, record.box
    if claim is None or claim.point is None or claim.purpose != SEARCH:
        return None
    if claim.search != box.signature or claim.point.keys() != box.axes.keys():
        return None
    point, aim = claim.point, None
    for name, (asked, key) in run.steps.items():
        if name in point and (key != point[name] or name in box.relative):
            aim = aim or aim_of(record, run)
            if key != aim.own_key(name, asked):
                return None
    return point


def opening_point(record: StudyRecord, run: Run) -> dict[str, Any] | None:
    """The search's first point, if a trial ran it while the box was still being found."""
    claim = run.claim
    if claim is None or claim.purpose != SEARCH or claim.options != record.options:
        return None
    point = real_point(record, run)
    if not point or not (run.is_whole or len(point) == len(record.box.axes)):
        return None
    first = completed(record, {})
    return first if all(first[name] == at for name, at in point.items()) else None


def real_point(record: StudyRecord, run: Run) -> dict[str, Any] | None:
    """The coordinates of the values that a trial had; None if they lie outside the box."""
    box, point = record.box, {}
    for name, (asked, key) in run.steps.items():
        axis: Any = box.axes.get(name)
        if name in box.relative:
            if key not in asked:
                return None
            if asked.count > 1:
                point[name] = asked.position(key)  # type: ignore[union-attr]
        elif key not in (axis or box.fixed.get(name, asked)):
            return None
        elif axis is not None:
            point[name] = axis.coordinate_of(key)
    return point


def completed(record: StudyRecord, point: dict[str, Any]) -> dict[str, Any]:
    """`point`, with the first point's coordinates on the axes that it lacks."""
    variant = record.options["variant"]
    return {
        name: point[name] if name in point else first_coordinate(axis, variant)
        for name, axis in record.box.axes.items()
    }


def unread_axes(record: StudyRecord, run: Run) -> list[str]:
    """The axes that could not have changed this trial's result."""
    box, steps = record.box, run.steps
    has_read_all = not box.relative and steps.keys() >= box.axes.keys()
    if has_read_all or not run.is_whole or record.is_outdated(run):
        return []
    return [
        name
        for name in box.axes
        if name not in steps or (name in box.relative and steps[name][0].count == 1)
    ]
