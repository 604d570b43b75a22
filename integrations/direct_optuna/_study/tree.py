"""What the objective asked: each path of values leads to the next question, or to the end."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from types import MappingProxyType

from .ranges import Key, Range, Steps
from .runs import Fate, Run

Path = tuple[tuple[str, Key], ...]
_NO_CHILDREN: Mapping[Key, Node] = MappingProxyType({})


class Node:
    """The objective after some values: it asks for `name`, it ends in `result`, or nobody knows.

    The class holds the defaults, since a study has a node for nearly every value of every trial.
    """

    name: str | None = None
    # The range that a trial will probably be asked for, and the one that the last trial was.
    range: Range
    shown: Range
    children: Mapping[Key, Node] = _NO_CHILDREN
    # How many values of `range` lead to closed nodes.
    n_closed = 0
    # The trial that ended here: the best informed one, if several did.
    result: Run | None = None
    # Nothing is left to try here or below.
    is_closed = False
    # The first trial that was asked this question.
    born = -1
    # The last trial that showed what happens here.
    seen = -1
    # The last trials that showed any change, more values or parameters, and another name or none.
    edited = widened = renamed = -1
    # The question comes from a trial that this objective may never have run.
    is_unconfirmed = False
    # The result probably dates from before a parameter was added.
    is_outdated = False
    # The trials that failed here since one got further, and those that were lost here.
    n_failures = 0
    n_losses = 0
    # Trials that got here but do not fit what happens here now.
    misfits: tuple[Run, ...] = ()

    @property
    def ending(self) -> Run | None:
        """The result that a trial which gets here would repeat."""
        return None if self.is_outdated else self.result

    @property
    def has_failed(self) -> bool:
        return self.result is not None and self.result.fate is not Fate.COMPLETE

    def settle(self) -> bool:
        """Bring `is_closed` up to date, and say whether that changed it."""
        is_closed = (self.result is not None and not self.is_outdated) or (
            self.name is not None and self.n_closed >= self.range.count
        )
        if is_closed == self.is_closed:
            return False
        self.is_closed = is_closed
        return True

    def recount(self) -> None:
        self.n_closed = sum(c.is_closed and key in self.range for key, c in self.children.items())


class QuestionTree:
    """The record of what has run. Where two trials disagree, the newer one is right.

    The same values followed by another name or range are an edit. What ran below an edited node
    is entered again, so that it still counts wherever it fits the new objective.
    """

    def __init__(self, max_retries: int) -> None:
        self.root = Node()
        # By trial: the names for which the same values led to something else than before.
        self.edits: dict[int, set[str]] = {}
        # Trials from this number on have run the objective as it now is.
        self.since = 0
        # The last trial that contradicted one from `since` on.
        self.last_edit = 0
        # The last trial that gave a configuration its result, and the last to replace a pruned one.
        self.last_new = -1
        self.last_unpruned = -1
        # The trials that the sampler sent to a configuration that had succeeded before.
        self.repeats: set[int] = set()
        # Trials that ended where the objective now asks for more.
        self.cut_off: set[int] = set()
        # Counts the times that a result was withdrawn.
        self.n_revisions = 0
        self.has_failures = False
        self._max_retries = max_retries
        self._displaced: list[Run] = []

    def add(self, run: Run) -> None:
        """Enter what a trial has shown so far. Enter a trial that has ended only once."""
        self._enter(run, run.n_ordered, may_overrule=run.claim is not None)
        self._place_displaced()

    def show(self, number: int, steps: Steps, is_ordered: bool, name: str, asked: Range) -> None:
        """Enter the question that a trial of this process is being asked."""
        n_ordered = len(steps) if is_ordered else 0
        trail, node = self._descend(number, steps, n_ordered, may_overrule=True, is_live=True)
        if node is not None:
            self._ask(node, name, asked, number, may_overrule=True, is_live=True)
        self._settle(trail, node)
        self._place_displaced()

    def expect(self, ranges: dict[str, Range], is_outdated: Callable[[Run], bool]) -> bool:
        """Assume that edits seen in one place also hold where no trial has been `since`.

        Returns whether a later `since` would carry them further.
        """
        has_more = False
        for _, node in reversed(list(self.walk(everywhere=True))):
            is_old = node.seen < self.since
            is_affected = node.result is not None and is_outdated(node.result)
            node.is_outdated = is_old and is_affected
            if node.name is not None:
                expected = ranges.get(node.name, node.shown)
                is_affected |= expected != node.shown
                node.range = expected if is_old else node.shown
                node.recount()
            has_more |= is_affected and not is_old
            node.settle()
        return has_more

    def has_untried(self, more_than: int) -> bool:
        """Whether so many places lack a result. One that nobody has entered counts as one."""
        n_untried, stack = 0.0, [self.root]
        while stack and n_untried <= more_than:
            node = stack.pop()
            if node.is_closed:
                continue
            if node.name is None:
                n_untried += 1
            elif node.range.count - len(node.children) > more_than:
                return True
            else:
                entered = [child for key, child in node.children.items() if key in node.range]
                n_untried += node.range.count - len(entered)
                stack += entered
        return n_untried > more_than

    def walk(self, everywhere: bool = False) -> Iterator[tuple[Path, Node]]:
        """The nodes that a trial can reach, parents first."""
        stack: list[tuple[Path, Node]] = [((), self.root)]
        while stack:
            path, node = stack.pop()
            yield path, node
            if node.name is not None and (everywhere or node.result is None):
                stack += [
                    (() if everywhere else (*path, (node.name, key)), child)
                    for key, child in reversed(list(node.children.items()))
                    if everywhere or key in node.range
                ]

    def _enter(self, run: Run, n_ordered: int, may_overrule: bool) -> None:
        """Only a trial that this sampler served may overrule what others showed."""
        trail, node = self._descend(run.number, run.steps, n_ordered, may_overrule, is_live=False)
        if node is None:
            if run.fate in (Fate.COMPLETE, Fate.FAILED):
                trail[-1][0].misfits += (run,)
        elif run.fate is not Fate.OPEN and (trail or run.is_whole):
            self._end(node, run, may_overrule)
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
        result = node.result
        is_right = may_overrule and (is_live or number >= node.seen or node.is_unconfirmed)
        if node.name is None and (result is None or not result.is_whole):
            node.name, node.range, node.shown, node.children = name, asked, asked, {}
            node.born, node.seen = number, max(node.seen, number)
            if not may_overrule:
                node.is_unconfirmed = True
            if result is not None:
                self._reopen(node)
            return True
        if not is_right:
            return node.name == name
        if node.name != name:
            self._note_edit(node, name, number)
            self._clear(node)
            node.name, node.range, node.shown, node.children = name, asked, asked, {}
        elif asked is not node.shown or asked is not node.range:
            if asked != node.shown:
                self._note_edit(node, name, number, is_wider=not node.shown.covers(asked))
            is_other = asked != node.range
            node.range = node.shown = asked
            if is_other:
                node.recount()
        if node.result is not None:
            self._reopen(node)
        if node.is_unconfirmed or node.n_failures:
            node.is_unconfirmed, node.n_failures = False, 0
        node.seen = max(node.seen, number)
        return True

    def _end(self, node: Node, run: Run, may_overrule: bool) -> None:
        """Note that a trial ended at a node."""
        if run.fate is Fate.LOST:
            node.n_losses += 1
            if node.n_losses <= self._max_retries or (node.result and not node.has_failed):
                return
        if node.name is not None:
            if not (may_overrule and (run.number >= node.seen or node.is_unconfirmed)):
                if run.is_whole:
                    node.misfits += (run,)
                return
            if not run.is_whole:
                # One failure between two suggests may be chance. Two in a row are a bad branch.
                node.n_failures += 1
                if node.n_failures > 1:
                    node.result, node.seen = run, run.number
                return
            self._note_edit(node, node.name, run.number)
            self._clear(node)
        self._enter_result(node, run, may_overrule)

    def _enter_result(self, node: Node, run: Run, may_overrule: bool) -> None:
        """The first result stands, unless it is a failure and this one is a success."""
        earlier, is_chosen = node.result, may_overrule and run.purpose is not None
        if earlier is None or (node.has_failed and run.fate is Fate.COMPLETE):
            node.result, self.last_new = run, max(self.last_new, run.number)
            self.cut_off.discard(run.number)
            if earlier is not None:
                self.n_revisions += 1
                if earlier.is_pruned and is_chosen:
                    self.last_unpruned = max(self.last_unpruned, run.number)
        elif is_chosen and not node.has_failed:
            self.repeats.add(run.number)
        if run.fate is not Fate.COMPLETE:
            node.n_failures += 1
            self.has_failures = True
        if may_overrule or earlier is None:
            node.seen = max(node.seen, run.number)
            node.is_outdated, node.is_unconfirmed = False, not may_overrule

    def _note_edit(self, node: Node, name: str, number: int, is_wider: bool = True) -> None:
        node.edited = number
        if is_wider:
            node.widened = number
        if not node.is_unconfirmed:
            self.edits.setdefault(number, set()).add(name)
            if node.seen >= self.since:
                self.since = self.last_edit = number

    def _reopen(self, node: Node) -> None:
        """A trial has got past the place where another one failed."""
        node.result, node.n_failures, node.is_outdated = None, 0, False
        self.n_revisions += 1

    def _clear(self, node: Node) -> None:
        """Forget what happens at a node. The trials that ran through it may fit somewhere else."""
        node.renamed = node.edited
        if node.result is not None and node.name is None:
            self.cut_off.add(node.result.number)
            self.n_revisions += not node.is_outdated
        stack = [node]
        while stack:
            below = stack.pop()
            self._displaced += (
                below.misfits if below.result is None else (*below.misfits, below.result)
            )
            stack += below.children.values()
        node.name, node.children, node.result, node.misfits = None, _NO_CHILDREN, None, ()
        node.n_closed, node.n_failures, node.is_outdated = 0, 0, False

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
