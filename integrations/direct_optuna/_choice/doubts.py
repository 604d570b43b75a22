"""Configurations with a result that are worth running again: the objective may have changed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from optuna.trial import TrialState

from .._study.ranges import Key, Steps
from .._study.record import Record
from .._study.runs import Fate, Run
from .._study.tree import Node, Path

# An optimize call spends at most so many repeats on looking for an edit that nothing has shown.
_BLIND_CHECKS = 2
# How likely an old node is to have changed, going by the recent nodes at the same place.
_UNLIKELY, _POSSIBLE, _LIKELY, _FORETOLD = 0.1, 1.0, 2.0, 4.0


def failures_to_retry(record: Record, is_in_loop: bool) -> Iterator[Steps]:
    """The failed configurations that this optimize call has not tried. A bug may be mended."""
    for _, node in record.tree.walk():
        run = node.ending
        is_due = node.seen < record.tree.since if is_in_loop else node.n_failures < 2
        if run is not None and node.has_failed and is_due:
            is_pruned = run.trial.state == TrialState.PRUNED
            if not is_pruned or is_cut_short(record, run):
                yield run.steps


def is_cut_short(record: Record, run: Run) -> bool:
    """Whether a trial failed at a place where whole trials have always been asked for more."""
    return not run.is_whole and bool(record.survey.shapes.sure_to_follow(run.steps))


def has_finitely_many_values(run: Run) -> bool:
    return all(asked.count < math.inf for asked, _ in run.steps.values())


def results_to_check(record: Record, is_in_loop: bool) -> list[Steps]:
    """The old configurations of a covered space that an edit may have changed, likeliest first.

    No trial can see an edit without getting there, and if there was none it is a repeat. So an
    edit that has shown is followed up everywhere, and one that has not gets a few trials only.
    """
    tree = record.tree
    if record.survey.is_uniform:
        return []
    n_repeats = sum(number >= tree.since for number in tree.repeats)
    may_guess = is_in_loop and n_repeats < (_BLIND_CHECKS if tree.last_new >= tree.since else 1)
    nodes = [(path, node) for path, node in tree.walk() if not node.has_failed]
    recent = defaultdict(list)
    for path, node in nodes:
        if node.seen >= tree.since:
            recent[_names(path)].append((path, node))
    places = {names: _Place(found, tree.since) for names, found in recent.items()}
    # For each path: the doubt along it, and the part of it that follows from a known edit.
    doubts: dict[Path, tuple[float, float]] = {}
    ranked = []
    for path, node in nodes:
        doubt, from_edit = doubts.get(path[:-1], (0.0, 0.0))
        if node.seen < tree.since:
            place = places.get(_names(path))
            more = _POSSIBLE if place is None else place.doubt_of(path, node)
            doubt += more
            from_edit += more if place and place.has_grown and more >= _POSSIBLE else 0.0
        doubts[path] = doubt, from_edit
        if node.ending is not None and (from_edit or (doubt and may_guess)):
            steps = node.ending.steps
            # A wide range is the least likely to have been clipped to the same values as before.
            width = math.prod(min(asked.count, 100) for asked, _ in steps.values())
            ranked.append(((-from_edit, -doubt, -width, record.loss_of(node.ending)), steps))
    return [steps for _, steps in sorted(ranked, key=lambda entry: entry[0])]


class _Place:
    """What recent trials met after one sequence of names, and which earlier value decides it."""

    def __init__(self, recent: list[tuple[Path, Node]], since: int) -> None:
        self.has_grown = any(node.widened >= since for _, node in recent)
        self._has_shrunk = not self.has_grown and any(node.edited >= since for _, node in recent)
        self._questions = {_question(node) for _, node in recent}
        # For each earlier parameter that could be the only cause: the question after each value.
        self._causes: dict[int, dict[Key, Any]] = {}
        for index in range(len(recent[0][0])):
            after: dict[Key, Any] = {}
            pairs = ((path[index][1], _question(node)) for path, node in recent)
            if all(after.setdefault(key, question) == question for key, question in pairs):
                self._causes[index] = after

    def doubt_of(self, path: Path, node: Node) -> float:
        question = _question(node)
        if self._has_shrunk or (self._questions == {question} and not self.has_grown):
            return 0.0
        foretold = [
            after[path[index][1]]
            for index, after in self._causes.items()
            if path[index][1] in after
        ]
        if foretold and all(other == question for other in foretold):
            return 0.0 if len(foretold) == len(self._causes) else _UNLIKELY
        if foretold and question not in foretold:
            return _FORETOLD
        return _POSSIBLE if question in self._questions else _LIKELY


def _names(path: Path) -> tuple[str, ...]:
    return tuple(name for name, _ in path)


def _question(node: Node) -> Any:
    return None if node.name is None else (node.name, node.shown)


def worth_a_second_run(record: Record) -> list[Run]:
    """The trials from before this optimize call to run again while untried points are left.

    They are the failures that cut off a whole branch, and the results from before a parameter
    was added, best first.
    """
    old = [run for run in record.runs.values() if run.number < record.tree.since and run.steps]
    failed = [
        run
        for run in old
        if run.fate is Fate.FAILED and has_finitely_many_values(run) and is_cut_short(record, run)
    ]
    outdated = [run for run in old if run.fate is Fate.COMPLETE and record.is_outdated(run)]
    return failed + sorted(outdated, key=record.loss_of)
