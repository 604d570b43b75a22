"""The untried configuration that is nearest to a tried one."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from .._study.ranges import Key, Steps
from .._study.tree import Node, QuestionTree
from .aims import Aim
from .rivals import Rivals


class _Branch(NamedTuple):
    """One value to try at a node. Branches sort by their squared distance from the aim."""

    distance: float
    serial: int
    parent: Node
    key: Key
    plan: Steps
    # The distance of `plan` alone, and the node's values that are still to come.
    base: float
    others: Iterator[tuple[float, Key]]


def nearest_untried(tree: QuestionTree, aim: Aim, rivals: Rivals, crowd: int = 0) -> Aim | None:
    """The nearest aim that keeps what is settled, has no result, and at most `crowd` rivals.

    This is a best-first search of the tree, which skips what is closed.
    """
    queue: list[_Branch] = []
    serials = itertools.count()

    def offer(node: Node, plan: Steps, base: float, values: Iterator[tuple[float, Key]]) -> None:
        for gap, key in itertools.islice(values, 1):
            branch = _Branch(base + gap * gap, -next(serials), node, key, plan, base, values)
            heapq.heappush(queue, branch)

    def values_at(node: Node, name: str) -> Iterator[tuple[float, Key]]:
        wanted = aim.key_for(name, node.range)
        yield 0.0, wanted
        if not aim.is_settled(name) and node.range.count > 1:
            yield from node.range.around(wanted, [*node.children, *rivals.values_of(name)])

    if tree.root.name is not None and not tree.root.is_closed:
        offer(tree.root, {}, 0.0, values_at(tree.root, tree.root.name))
    while queue:
        distance, _, parent, key, plan, base, others = heapq.heappop(queue)
        offer(parent, plan, base, others)
        node = parent.children.get(key)
        if node is not None and node.is_closed:
            continue
        assert parent.name is not None
        plan = {**plan, parent.name: (parent.range, key)}
        if node is not None and node.name is not None:
            offer(node, plan, distance, values_at(node, node.name))
        elif len(rivals.at(found := aim.through(plan), plan)) <= crowd:
            return found
    return None
