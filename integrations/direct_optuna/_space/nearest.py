"""The untried configurations, in the order of their distance from a planned point."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .._trials.ranges import Key, Range, Steps
from .mapping import PlannedPoint, Route, objection
from .running import RunningTrials
from .tree import Node
from .view import StudyView

# Asking `allowed` so often takes a few seconds.
_MOST_REFUSALS = 100_000


class _Turn(NamedTuple):
    """One value to try at a node. Turns sort by their squared distance from the planned point."""

    distance: float
    serial: int
    parent: Node
    key: Key
    # The steps that lead to the node, their distance, and its values that are still to come.
    steps: Steps
    base: float
    others: Iterator[tuple[float, Key]]


def untried_near(
    view: StudyView,
    planned: PlannedPoint,
    range_at: Callable[[Node], Range],
    running: RunningTrials,
) -> Iterator[PlannedPoint | None]:
    """They are allowed, and keep what is settled. A last None says that the search gave up.

    This is a best-first search of the tree, which skips what is closed.
    """
    root, n_refusals = view.tree.root, 0
    queue: list[_Turn] = []
    serials = itertools.count()

    def offer(node: Node, steps: Steps, base: float, values: Iterator[tuple[float, Key]]) -> None:
        for gap, key in itertools.islice(values, 1):
            turn = _Turn(base + gap * gap, -next(serials), node, key, steps, base, values)
            heapq.heappush(queue, turn)

    def values_at(node: Node, name: str) -> Iterator[tuple[float, Key]]:
        asked = range_at(node)
        wanted = planned.key_for(name, asked)
        yield 0.0, wanted
        if not planned.is_settled(name) and asked.count > 1:
            yield from asked.around(wanted, [*node.children, *running.values_of(name)])

    if root.name is not None and not root.is_closed:
        offer(root, {}, 0.0, values_at(root, root.name))
    while queue:
        distance, _, parent, key, steps, base, others = heapq.heappop(queue)
        offer(parent, steps, base, others)
        node = parent.children.get(key)
        if node is not None and node.is_closed:
            continue
        assert parent.name is not None
        steps = {**steps, parent.name: (range_at(parent), key)}
        if node is not None and node.name is not None:
            offer(node, steps, distance, values_at(node, node.name))
            continue
        found = planned.through(steps)
        names = objection(view, found, Route(steps, None, None, False))
        if names is None:
            yield found
        elif (n_refusals := n_refusals + 1) > _MOST_REFUSALS:
            yield None
            return
        # The tree ends here, but a parameter that comes later may yet make the point allowed.
        elif later := [name for name in names if name in view.space.foreseen and name not in steps]:
            node = Node()
            node.name, node.range = later[0], view.space.foreseen[later[0]]
            offer(node, steps, distance, values_at(node, later[0]))
