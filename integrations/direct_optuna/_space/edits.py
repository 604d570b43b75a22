"""Which configurations with a result must run again, since the objective may have been edited.

A node is *old* if no trial has met it since then. No trial can see an edit without getting there,
and if there was none, it is a repeat. So the rule is: **every branch gets one trial, and an edit
that shows is followed up at the other old nodes of its place**, which are those behind the same
sequence of names. A check that finds an edit goes on to a new configuration, and repeats nothing.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import chain
from typing import Any

from .._trials.claim import CHECK
from .._trials.parsed import COMPLETE, FAILED, ParsedTrial
from .mapping import PlannedPoint, route_of
from .tree import Node, Path
from .view import StudyView


class EarlyReruns:
    """The old trials that run again while untried points are left.

    They are the exceptions that cut off a whole branch, since the bug may be mended, and the best
    result from before a parameter was added, since it is a good place to start.
    """

    def __init__(self, view: StudyView) -> None:
        self._view = view
        self._listed: list[ParsedTrial] = []
        self._listed_for: tuple[Any, ...] = ()

    def due(self) -> list[ParsedTrial]:
        view, tree, branches = self._view, self._view.tree, self._view.inference.branches
        # Before any trial has got to the end, nothing says that a failure came early.
        if not (len(branches) and (tree.has_failures or tree.cut_off or branches.n_outdated)):
            return []
        state = tree, view.since, view.space.signatures, bool(tree.cut_off)
        if state != self._listed_for:
            old = [t for number, t in view.log.trials.items() if number < view.since and t.steps]
            outdated = [t for t in old if t.status is COMPLETE and view.is_outdated(t)]
            self._listed = [
                *filter(_raised_on_a_branch, old),
                *sorted(outdated, key=view.loss_of)[:1],
            ]
            self._listed_for = state
        self._listed = list(filter(self._is_still_due, self._listed))
        return self._listed

    def _is_still_due(self, trial: ParsedTrial) -> bool:
        view = self._view
        _, node, result, _ = route_of(view, PlannedPoint.at(view.space, {}).through(trial.steps))
        if trial.status is COMPLETE:
            return result is None
        is_early = trial.steps not in view.inference.branches
        return is_early and result is trial and node is not None and node.n_failures < 2


def _raised_on_a_branch(trial: ParsedTrial) -> bool:
    has_raised = trial.status is FAILED and not (trial.is_pruned or trial.is_whole)
    return has_raised and all(asked.count < math.inf for asked, _ in trial.steps.values())


def failures_to_retry(view: StudyView, is_in_loop: bool) -> list[ParsedTrial]:
    """The failed configurations that this optimize call has not tried, longest untried first.

    Under ask and tell there are no calls, so each is tried twice in all.
    """
    tree, found = view.tree, []
    for _, node in tree.walk() if tree.has_failures else ():
        is_due = node.last_seen < view.since if is_in_loop else node.n_failures < 2
        if (trial := node.result) and node.has_failed and is_due:
            # Pruning is no bug. But it may hide later suggests, or may have been switched off.
            is_early = not trial.is_whole and view.inference.branches.sure_to_follow(trial.steps)
            if not trial.is_pruned or is_early or tree.last_unpruned >= view.since:
                found.append((node.last_seen, trial))
    return [trial for _, trial in sorted(found, key=lambda pair: pair[0])]


def may_have_kept_a_range(view: StudyView) -> bool:
    """Whether old nodes may still ask for values that recent trials were no longer offered.

    A new range is taken to hold everywhere once two nodes have shown it, and none another.
    """
    nodes = [node for _, node in view.tree.walk() if node.name] if view.since else []
    n_recent = Counter(node.name for node in nodes if node.last_seen >= view.since)
    return any(n_recent[n.name] < 2 and view.expected_range(n) != n.range for n in nodes)


def results_to_check(view: StudyView) -> list[ParsedTrial]:
    """The results behind an old node that may have changed, in the order in which to run them."""
    if not view.since:
        return []
    nodes, recent = list(view.tree.walk()), defaultdict(list)
    for path, node in nodes:
        if node.last_seen >= view.since:
            recent[_names(path)].append((path, node))
    evidence = cache(lambda names, question: _Evidence(recent[names], question, view.since))
    checks = (t for t in map(view.log.trials.get, view.tree.repeats) if t and t.purpose == CHECK)
    n_checks = Counter((name, key) for trial in checks for name, (_, key) in trial.steps.items())
    # For each path with a doubtful node on it: how many of its values point to an edit.
    doubtful: dict[Path, int] = {}
    ranked = []
    for path, node in nodes:
        if path[:-1] in doubtful:
            doubtful[path] = doubtful[path[:-1]]
        if node.last_seen < view.since and (node.name or node.result):
            place = evidence(_names(path), _question(node))
            if place.leaves_doubt(path):
                doubtful[path] = doubtful.get(path, 0) + len(place.odd_values.intersection(path))
        if path in doubtful and (trial := node.result):
            # Values that were checked in vain come last, so call after call gets round all.
            rank = -doubtful[path], sum(n_checks[step] for step in path), view.loss_of(trial)
            ranked.append((rank, trial))
    return [trial for _, trial in sorted(ranked, key=lambda pair: pair[0])]


class _Evidence:
    """What the recent trials at one place say about its old nodes that have one question."""

    def __init__(self, recent: list[tuple[Path, Node]], question: Any, since: int) -> None:
        name = question and question[0]
        edited = [(p, n) for p, n in recent if n.opened[0] >= since and n.opened[1] == name]
        changed = [path for path, node in edited if _question(node) != question]
        unchanged = [
            path
            for path, node in recent
            if max(node.first_seen, node.opened[0]) < since
            and (None if node.result else node.name) == name
        ]
        same = [path for path, node in recent if _question(node) == question]
        other = [path for path, node in recent if _question(node) != question]
        # The values after which recent trials were only ever asked something else.
        self.odd_values = set(chain(*other)).difference(*same)
        self._has_changed = bool(changed)
        # An old node was met again as it was, or else all trials here were asked just this.
        self._is_checked = bool(unchanged) or (bool(same) and not (other or edited))
        self._unchanged_values = set(chain(*unchanged))
        # The earlier parameters that could each decide alone where the edit applies.
        self._causes = [
            index
            for index, values in enumerate(zip(*changed, strict=True))
            if self._unchanged_values.isdisjoint(values)
        ]

    def leaves_doubt(self, path: Path) -> bool:
        if not self._has_changed:
            return not self._is_checked
        return not (self._causes and all(path[i] in self._unchanged_values for i in self._causes))


def _names(path: Path) -> tuple[str, ...]:
    return tuple(name for name, _ in path)


def _question(node: Node) -> Any:
    return None if node.result or node.name is None else (node.name, node.range)
