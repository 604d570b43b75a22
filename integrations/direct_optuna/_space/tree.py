"""What the objective asked, and what has run: each path of values leads to a question or an end.

After the trials (model=a, n=1), (model=a, n=2) and (model=b, x=0.5):

    model in {a, b, c}                  open
    ├── a ── n in {1, 2}                closed, as both values lead to closed nodes
    │        ├── 1 ── trial 0           closed
    │        └── 2 ── trial 1           closed
    ├── b ── x in [0, 1]                open for ever
    │        └── 0.5 ── trial 2         closed
    └── c                               no node: no trial has been here

    name   result   state of a node
    None   None     A trial has got here, and has not yet shown what comes next. Open.
    set    None     The objective asks for `name`. Closed once every value leads to a closed node.
    None   set      The objective ends here. Closed.
    set    set      Two trials in a row failed before the question. Closed until one gets past.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

from .._trials.parsed import COMPLETE, FAILED, LOST, OPEN, ParsedTrial
from .._trials.ranges import Key, Range, Steps

Path = tuple[tuple[str, Key], ...]
_NO_CHILDREN: Mapping[Key, Node] = MappingProxyType({})


class Question(NamedTuple):
    """A suggest that a trial of this process is making, which no storage knows of yet."""

    number: int
    # The trial's earlier steps, and whether those are in the order of asking.
    steps: Steps
    is_ordered: bool
    name: str
    asked: Range


class Node:
    """The objective after some values.

    The class holds the defaults, since a study has a node for nearly every value of every trial.
    """

    name: str | None = None
    range: Range
    children: Mapping[Key, Node] = _NO_CHILDREN
    # The trial that ended here: the best informed one, if several did.
    result: ParsedTrial | None = None
    is_closed = False
    # How many values of `range` lead to closed nodes.
    n_closed = 0
    # The first and the last trial that showed what happens here.
    first_seen = last_seen = -1
    # The last trial that found other values or names here than before, and the name until then.
    opened: tuple[int, str | None] = -1, None
    # What happens here is known only from a trial that this objective may never have run.
    is_unconfirmed = False
    # The trials that failed here since one got further, and those that were lost here.
    n_failures = n_losses = 0
    # Trials that got here but do not fit what happens here now.
    misfits: tuple[ParsedTrial, ...] = ()

    @property
    def has_failed(self) -> bool:
        return self.result is not None and self.result.status is not COMPLETE

    def settle(self) -> bool:
        """Bring `is_closed` up to date, and say whether that changed it."""
        is_closed = self.result is not None or (
            self.name is not None and self.n_closed >= self.range.count
        )
        if is_closed == self.is_closed:
            return False
        self.is_closed = is_closed
        return True


class CoverageTree:
    """Facts only. Where two trials disagree, the newer one is right.

    The same values followed by another name or range are an edit. What ran below an edited node
    is entered again, so that it still counts wherever it fits the new objective.
    """

    def __init__(self, max_retries: int) -> None:
        self.root = Node()
        # By trial, and by name: the earlier trial whose same values led to something else.
        self.contradictions: dict[int, dict[str, int]] = {}
        # The trials that the sampler sent to a configuration that had succeeded before.
        self.repeats: set[int] = set()
        # Trials that ended where the objective now asks for more.
        self.cut_off: set[int] = set()
        # Counts the times that a failure was withdrawn.
        self.n_revisions = 0
        # The last trial that completed where an earlier one was pruned.
        self.last_unpruned = -1
        self.has_failures = False
        self._max_retries = max_retries
        self._displaced: list[ParsedTrial] = []

    def add(self, trial: ParsedTrial) -> None:
        """Enter what a trial has shown so far. Enter a trial that has ended only once."""
        self._enter(trial, trial.n_ordered, may_overrule=trial.claim is not None)
        self._place_displaced()

    def add_question(self, question: Question) -> None:
        number, steps, is_ordered, name, asked = question
        n_ordered = len(steps) if is_ordered else 0
        trail, node = self._descend(number, steps, n_ordered, may_overrule=True, is_live=True)
        if node is not None:
            self._ask(node, name, asked, number, may_overrule=True, is_live=True)
        self._settle(trail, node)
        self._place_displaced()

    def walk(self) -> Iterator[tuple[Path, Node]]:
        """The nodes that a trial can reach, parents first."""
        stack: list[tuple[Path, Node]] = [((), self.root)]
        while stack:
            path, node = stack.pop()
            yield path, node
            if node.name is not None and node.result is None:
                stack += [
                    ((*path, (node.name, key)), child)
                    for key, child in reversed(list(node.children.items()))
                    if key in node.range
                ]

    def _enter(self, trial: ParsedTrial, n_ordered: int, may_overrule: bool) -> None:
        """Only a trial that this sampler served may overrule what others showed."""
        trail, node = self._descend(trial.number, trial.steps, n_ordered, may_overrule, False)
        if node is None:
            if trial.status in (COMPLETE, FAILED):
                trail[-1][0].misfits += (trial,)
        elif trial.status is not OPEN and (trail or trial.is_whole):
            self._end(node, trial, may_overrule)
        self._settle(trail, node)

    def _descend(
        self, number: int, steps: Steps, n_ordered: int, may_overrule: bool, is_live: bool
    ) -> tuple[list[tuple[Node, Key]], Node | None]:
        """The nodes passed with the value taken at each, and the last; None if it does not fit."""
        trail: list[tuple[Node, Key]] = []
        node, left = self.root, dict(steps)
        while left:
            name = node.name
            if name not in left or len(trail) < n_ordered:
                name = next(iter(left))
            asked, key = left.pop(name)
            trail.append((node, key))
            if not self._ask(node, name, asked, number, may_overrule, is_live):
                return trail, None
            child = node.children.get(key)
            if child is None:
                child = node.children[key] = Node()  # type: ignore[index]
            node = child
        return trail, node

    def _ask(
        self, node: Node, name: str, asked: Range, number: int, may_overrule: bool, is_live: bool
    ) -> bool:
        """Note a question at a node. False if the node is known to lead elsewhere.

        `is_live` says that the question is being asked right now, so nothing can be newer.
        """
        if node.name is None and (node.result is None or not node.result.is_whole):
            node.name, node.range, node.children, node.first_seen = name, asked, {}, number
        elif not (may_overrule and (is_live or number >= node.last_seen or node.is_unconfirmed)):
            return node.name == name
        elif node.name != name:
            self._note_edit(node, name, number, has_opened=True)
            self._clear(node)
            node.name, node.range, node.children = name, asked, {}
        elif asked is not node.range and asked != node.range:
            self._note_edit(node, name, number, has_opened=not node.range.covers(asked))
            node.range = asked
            node.n_closed = sum(c.is_closed and key in asked for key, c in node.children.items())
        if node.result is not None:  # A trial has got past the place where another one failed.
            node.result = None
            self.n_revisions += 1
        node.is_unconfirmed, node.n_failures = not may_overrule, 0
        node.last_seen = max(node.last_seen, number)
        return True

    def _end(self, node: Node, trial: ParsedTrial, may_overrule: bool) -> None:
        """Note that a trial ended at a node."""
        if trial.status is LOST:
            node.n_losses += 1
            if node.n_losses <= self._max_retries or (node.result and not node.has_failed):
                return
        if node.name is not None:
            if not (may_overrule and (trial.number >= node.last_seen or node.is_unconfirmed)):
                if trial.is_whole:
                    node.misfits += (trial,)
                return
            if not trial.is_whole:
                # One failure between two suggests may be chance. Two in a row are a bad branch.
                node.n_failures += 1
                if node.n_failures > 1:
                    node.result, node.last_seen = trial, trial.number
                return
            self._note_edit(node, node.name, trial.number, has_opened=True)
            self._clear(node)
        self._enter_result(node, trial, may_overrule)

    def _enter_result(self, node: Node, trial: ParsedTrial, may_overrule: bool) -> None:
        """The first result stands, unless it is a failure and this one is a success."""
        earlier, is_chosen = node.result, may_overrule and trial.purpose is not None
        if earlier is None or (node.has_failed and trial.status is COMPLETE):
            node.result, node.first_seen = trial, trial.number
            self.cut_off.discard(trial.number)
            if earlier is not None:
                self.n_revisions += 1
                if earlier.is_pruned and is_chosen:
                    self.last_unpruned = max(self.last_unpruned, trial.number)
        elif is_chosen and not node.has_failed:
            self.repeats.add(trial.number)
        if trial.status is not COMPLETE:
            node.n_failures += 1
            self.has_failures = True
        if may_overrule or earlier is None:
            node.last_seen = max(node.last_seen, trial.number)
            node.is_unconfirmed = not may_overrule

    def _note_edit(self, node: Node, name: str, number: int, has_opened: bool) -> None:
        if has_opened:
            node.opened = number, node.name
        if not node.is_unconfirmed:
            self.contradictions.setdefault(number, {})[name] = node.last_seen

    def _clear(self, node: Node) -> None:
        """Forget what happens at a node. The trials that ran through it may fit somewhere else."""
        if node.result is not None and node.name is None:
            self.cut_off.add(node.result.number)
        stack = [node]
        while stack:
            below = stack.pop()
            self._displaced += [*below.misfits, *([below.result] if below.result else [])]
            stack += below.children.values()
        node.name, node.children, node.result, node.misfits = None, _NO_CHILDREN, None, ()
        node.n_closed = node.n_failures = 0

    def _place_displaced(self) -> None:
        while self._displaced:
            self._enter(self._displaced.pop(), 0, may_overrule=False)

    def _settle(self, trail: list[tuple[Node, Key]], last: Node | None) -> None:
        """Bring the nodes of a path up to date, from its end to the root."""
        child, has_changed = last, last is not None and last.settle()
        for node, key in reversed(trail):
            if has_changed and child is not None and key in node.range:
                node.n_closed += 1 if child.is_closed else -1
            child, has_changed = node, node.settle()
