"""Configurations with a result that are worth running again: the objective may have changed."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .._study.claims import CHECK
from .._study.ranges import Key
from .._study.record import StudyRecord
from .._study.runs import Fate, Run
from .._study.tree import Node, Path
from .aims import aim_through, locate

# Results from before an edit get one trial in so many, for as long as they look best.
_RERUN_EVERY = 4
# An optimize call spends at most so many repeats on looking for an edit that nothing has shown.
_BLIND_CHECKS = 2
# Scores that rank old nodes by how likely they are to have changed. Only their order matters,
# and that a path of unlikely nodes scores less than one possible node.
_UNLIKELY, _POSSIBLE, _LIKELY, _FORETOLD = 0.1, 1.0, 2.0, 4.0


class EarlyReruns:
    """The trials from before this optimize call that run again while untried points are left.

    They are the exceptions that cut off a whole branch, since the bug may be mended, and the best
    results from before a parameter was added, since they are good places to start.
    """

    def __init__(self, record: StudyRecord) -> None:
        self._record = record
        self._failed: list[Run] = []
        self._outdated: list[Run] = []
        self._listed_for: tuple[Any, ...] = ()

    def due(self, number: int) -> Iterator[Run]:
        record, tree = self._record, self._record.tree
        if not (tree.has_failures or tree.cut_off or record.survey.shapes.n_outdated):
            return
        state = tree, tree.since, record.box.signature, bool(tree.cut_off)
        if state != self._listed_for:
            self._listed_for = state
            self._list_old_runs()
        # Before any trial has got to the end, nothing says that a failure came early.
        if len(record.survey.shapes):
            self._failed = [run for run in self._failed if self._still_hides_a_branch(run)]
            yield from self._failed
        while self._outdated and self._node_of(self._outdated[-1]).ending is not None:
            self._outdated.pop()
        if self._outdated and self._is_turn_of(self._outdated[-1], number):
            yield self._outdated[-1]

    def _list_old_runs(self) -> None:
        record = self._record
        old = [run for run in record.runs.values() if run.number < record.tree.since and run.steps]
        self._failed = [
            run
            for run in old
            if run.fate is Fate.FAILED and not run.is_pruned and not run.is_whole
            if all(asked.count < math.inf for asked, _ in run.steps.values())
        ]
        outdated = [run for run in old if run.fate is Fate.COMPLETE and record.is_outdated(run)]
        self._outdated = sorted(outdated, key=record.loss_of)[::-1]

    def _still_hides_a_branch(self, run: Run) -> bool:
        if run.steps in self._record.survey.shapes:
            return False  # Whole trials end here too.
        node = self._node_of(run)
        return node.ending is run and node.n_failures < 2

    def _node_of(self, run: Run) -> Node:
        return locate(self._record, aim_through(self._record, run.steps)).node or Node()

    def _is_turn_of(self, outdated: Run, number: int) -> bool:
        """The best result from before an edit runs at once, and the next best now and then."""
        record = self._record
        if outdated is record.best or not record.tree.cut_off:
            return True
        if number % _RERUN_EVERY:
            return False
        loss = record.loss_of(outdated)
        current = (run for run in reversed(record.runs.values()) if run.fate is Fate.COMPLETE)
        return all(record.is_outdated(run) or loss < record.loss_of(run) for run in current)


def failures_to_retry(record: StudyRecord, is_in_loop: bool) -> list[Run]:
    """The failed configurations that this optimize call has not tried, longest untried first.

    Under ask and tell there are no calls, so each is tried twice in all.
    """
    tree, found = record.tree, []
    for _, node in tree.walk() if tree.has_failures else ():
        run = node.ending
        is_due = node.seen < tree.since if is_in_loop else node.n_failures < 2
        if run is not None and node.has_failed and is_due:
            # Pruning is no bug. But it may hide later suggests, or may have been switched off.
            is_early = not run.is_whole and record.survey.shapes.sure_to_follow(run.steps)
            if not run.is_pruned or is_early or tree.last_unpruned >= tree.since:
                found.append((node.seen, run))
    return [run for _, run in sorted(found, key=lambda pair: pair[0])]


def results_to_check(record: StudyRecord, is_in_loop: bool) -> list[Run]:
    """The old configurations of a covered space that an edit may have changed, likeliest first.

    No trial can see an edit without getting there, and if there was none it is a repeat. So an
    edit that has shown is followed up everywhere, and one that has not gets a few trials only.
    Call after call, those go to each branch in turn. But if the objective's code has changed and
    nothing new has come of it, every question is asked once more.
    """
    tree = record.tree
    if record.survey.is_uniform:
        return []
    changed = record.source_since() if is_in_loop else 0
    if tree.last_new < changed and (unasked := _with_unasked_questions(record, changed)):
        return unasked
    n_repeats = sum(number >= tree.since for number in tree.repeats)
    may_guess = is_in_loop and n_repeats < (_BLIND_CHECKS if tree.last_new >= tree.since else 1)
    checks = (run for run in record.runs.values() if run.purpose == CHECK)
    last_check = {_questions_of(run): run.number for run in checks}
    ranked = []
    for run, doubt, from_edit in _doubts(record):
        if from_edit or (doubt and may_guess):
            turn = 0 if from_edit else last_check.get(_questions_of(run), -1)
            # A wide range is the least likely to have been clipped to the same values as before.
            width = math.prod(min(asked.count, 100) for asked, _ in run.steps.values())
            ranked.append(((-from_edit, turn, -doubt, -width, record.loss_of(run)), run))
    return [run for _, run in sorted(ranked, key=lambda pair: pair[0])]


def _with_unasked_questions(record: StudyRecord, since: int) -> list[Run]:
    """The results behind a question that no trial has met `since`; those with most come first."""
    nodes = [
        (path, node, (_names(path), node.name, node.name and node.range))
        for path, node in record.tree.walk()
    ]
    met = {question for _, node, question in nodes if node.seen >= since}
    counts: dict[Path, int] = {}
    found = []
    for path, node, question in nodes:
        counts[path] = counts.get(path[:-1], 0) + (question not in met)
        if counts[path] and node.ending is not None and node.seen < record.tree.since:
            found.append((-counts[path], node.ending))
    return [run for _, run in sorted(found, key=lambda pair: pair[0])]


def _doubts(record: StudyRecord) -> Iterator[tuple[Run, float, float]]:
    """Each result, the doubt along its path, and the part of that which a known edit causes."""
    since = record.tree.since
    nodes = [(path, node) for path, node in record.tree.walk() if not node.has_failed]
    recent = defaultdict(list)
    for path, node in nodes:
        if node.seen >= since:
            recent[_names(path)].append((path, node))
    places = {names: _Place(found, since) for names, found in recent.items()}
    sums: dict[Path, tuple[float, float]] = {}
    for path, node in nodes:
        doubt, from_edit = sums.get(path[:-1], (0.0, 0.0))
        if node.seen < since:
            place = places.get(_names(path))
            more = _POSSIBLE if place is None else place.doubt_of(path, node)
            doubt += more
            from_edit += more if place and place.may_have_grown(node) and more >= _POSSIBLE else 0.0
        sums[path] = doubt, from_edit
        if node.ending is not None:
            yield node.ending, doubt, from_edit


class _Place:
    """What recent trials met after one sequence of names, and which earlier value decides it."""

    def __init__(self, recent: list[tuple[Path, Node]], since: int) -> None:
        self._has_new_name = any(node.renamed >= since for _, node in recent)
        self._grown = {node.name for _, node in recent if node.widened >= since}
        self._has_shrunk = not self._grown and any(node.edited >= since for _, node in recent)
        # The suggests that ask what they asked before. A range of one value may hide a change.
        self._unchanged = {
            node.name
            for _, node in recent
            if node.name is not None and max(node.born, node.edited) < since
            if node.shown.count > 1
        } - self._grown
        self._questions = {_question(node) for _, node in recent}
        # For each earlier parameter that could be the only cause: the question after each value.
        self._causes: dict[int, dict[Key, Any]] = {}
        for index in range(len(recent[0][0])):
            after: dict[Key, Any] = {}
            pairs = ((path[index][1], _question(node)) for path, node in recent)
            if all(after.setdefault(key, question) == question for key, question in pairs):
                self._causes[index] = after

    def may_have_grown(self, node: Node) -> bool:
        """Whether an edit that has shown here could give this node new values too."""
        return self._has_new_name or node.name in self._grown

    def doubt_of(self, path: Path, node: Node) -> float:
        question = _question(node)
        if self._has_shrunk or (self._questions == {question} and not self._grown):
            return 0.0
        if node.name in self._unchanged and not self._has_new_name:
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


def _questions_of(run: Run) -> frozenset[Any]:
    return frozenset((name, asked) for name, (asked, _) in run.steps.items())


def _question(node: Node) -> Any:
    return None if node.name is None else (node.name, node.shown)
