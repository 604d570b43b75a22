"""The configurations that a user's rule allows, and a near one for each that it forbids."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import numpy as np

from .._basics.arrays import BoolArray, FloatArray, IntArray
from .._basics.primes import primes
from .._basics.text import brief_repr
from .space import Space

Rule = Callable[[dict[str, Any]], Any]
AreNew = Callable[[FloatArray], BoolArray]

# The scan asks the rule about this many configurations at a time.
BLOCK = 1024
# A finite space of at most this size is scanned to its end, which takes some seconds at worst.
MAX_LISTED = 2**21
# In any other, the scan gives up after so many blocks in a row without an allowed configuration,
# or after so many that results cover. Once it has a new one, it seeks more in half as many blocks.
PATIENCE, MAX_KNOWN = 256, 2**17
# Neighbours of a point are sought at these radii, as shares of each axis. There are enough to
# find one where one configuration in a thousand is allowed.
RADII = 0.02 + 0.48 * np.square(np.arange(2 * BLOCK) / (2 * BLOCK))
# Where no neighbour is allowed, the nearest of this many from the scan is taken.
N_ANCHORS = 32
# Enough halvings to reach the edge of the allowed region to about six digits.
HALVINGS = 20


def check_rule(name: str, value: Any) -> Rule:
    if not callable(value):
        raise TypeError(
            f"{name} must be a function that takes a dict of the parameters and returns True or "
            f"False, got {brief_repr(value)}"
        )
    rule: Rule = value
    return rule


class AllowedSet:
    """A rule over a space. It finds allowed configurations by a *scan* in a fixed, even order.

    What the scan has found is only a cache: no answer depends on the calls before it. So copies
    of a search share one set.
    """

    def __init__(self, space: Space, rule: Rule) -> None:
        self.space, self._rule = space, rule
        # Whether the scan meets every configuration, and so can prove that none is left.
        self.is_listed = space.size is not None and space.size <= MAX_LISTED
        self._is_ordered = np.array([axis.ordered for axis in space.axes])
        self._strides = np.sqrt(primes(space.n_axes)) % 1
        self._blocks: list[FloatArray] = []
        self._seen: set[bytes] = set()
        self._lock = threading.Lock()

    def __deepcopy__(self, memo: dict[int, Any]) -> AllowedSet:
        return self

    def allows(self, codes: FloatArray) -> bool:
        """The rule's verdict on one configuration."""
        params = self.space.decode(codes)
        verdict = self._rule(params)
        if verdict is None:  # A forgotten `return` would otherwise forbid everything.
            raise TypeError(f"allowed returned None for {brief_repr(params)}, not True or False")
        return bool(verdict)

    def allows_each(self, codes: FloatArray) -> BoolArray:
        return np.fromiter(map(self.allows, codes), bool, len(codes))

    def untried(self, are_new: AreNew, wanted: int) -> FloatArray:
        """The scan's first allowed configurations that are new; fewer if they are rare."""
        found, n_known = np.empty((0, self.space.n_axes)), 0
        last = math.inf if self.is_listed else PATIENCE
        for number, block in enumerate(self._scan()):
            new = block[are_new(block)] if len(block) else block
            n_known += len(block) - len(new)
            if len(new) and not len(found):
                last = number + PATIENCE // 2
            elif len(block) and not len(found) and n_known < MAX_KNOWN:
                last = max(last, number + PATIENCE)
            found = np.concatenate([found, new]) if len(new) else found
            if len(found) >= wanted or number >= last:
                break
        return found[:wanted]

    def neighbours(self, codes: FloatArray, are_new: AreNew) -> Iterator[FloatArray]:
        """New, allowed configurations ever farther from `codes`. Some may come twice."""
        centre = self.space.to_unit(codes[None])
        for terms in np.split(np.arange(len(RADII)), 8):
            offsets = (2 * self._spread(terms) - 1) * RADII[terms, None]
            folded = 1 - np.abs(1 - np.abs(centre + offsets))  # Back into the cube, at its faces.
            around = self.space.to_codes(folded) + 0.0
            yield from filter(self.allows, around[are_new(around)])

    def replace(self, codes: FloatArray, are_new: AreNew) -> FloatArray | None:
        """A new, allowed configuration near `codes`; None if the scan finds none.

        From an allowed neighbour, it takes over each of `codes`' values that the rule lets it,
        and then goes as far as it can along the straight line to the rest.
        """
        goal = self.space.to_unit(codes[None])
        near = next(self.neighbours(codes, are_new), None)
        if near is None:
            anchors = self.untried(are_new, N_ANCHORS)
            if not len(anchors):
                return None
            gaps = np.where(self._is_ordered, self.space.to_unit(anchors) - goal, anchors != codes)
            near = np.asarray(anchors[np.square(gaps).sum(axis=1).argmin()])
        for axis in np.flatnonzero(near != codes).tolist():
            moved = near.copy()
            moved[axis] = codes[axis]
            near = moved if self._is_open(moved, are_new) else near

        start, slides = self.space.to_unit(near[None]), self._is_ordered & (near != codes)
        reached, barred = 0.0, 1.0
        for _ in range(HALVINGS if slides.any() else 0):
            share = (reached + barred) / 2
            moved = np.where(slides, self.space.to_codes(start + share * (goal - start))[0], near)
            if self._is_open(moved := moved + 0.0, are_new):
                near, reached = moved, share
            else:
                barred = share
        return near

    def is_covered(self, are_new: AreNew) -> bool:
        """Whether the space is sure to have allowed configurations, and none of them is new."""
        return self.is_listed and not len(self.untried(are_new, 1)) and bool(self._seen)

    def shortage(self) -> str:
        """Why a search cannot go on that has found nothing new, although it is not covered."""
        if self.is_listed:
            return f"allowed returned False for all {self.space.size:,} configurations of the space"
        return (
            f"allowed returned True for {'no untried' if self._seen else 'no'} configuration among "
            f"{PATIENCE * BLOCK:,} spread over the space. Check the function, narrow the ranges, "
            "or work out a parameter from the others instead of searching for it"
        )

    def _is_open(self, codes: FloatArray, are_new: AreNew) -> bool:
        return bool(are_new(codes[None])[0]) and self.allows(codes)

    def _scan(self) -> Iterator[FloatArray]:
        """Block by block, the allowed configurations that no earlier block holds."""
        n_listing = -(-(self.space.size or 0) // BLOCK)
        for number in range(1 + n_listing) if self.is_listed else count():
            with self._lock:
                if number == len(self._blocks):
                    codes = self._candidates(number) + 0.0
                    allowed = {row.tobytes(): row for row in codes[self.allows_each(codes)]}
                    rows = [row for key, row in allowed.items() if key not in self._seen]
                    self._blocks.append(np.reshape(rows, (-1, self.space.n_axes)))
                    self._seen.update(allowed)
            yield self._blocks[number]

    def _spread(self, terms: IntArray) -> FloatArray:
        """Terms of a Kronecker sequence, which fills the cube evenly."""
        return np.asarray((0.5 + terms[:, None] * self._strides) % 1)

    def _candidates(self, number: int) -> FloatArray:
        """An even spread; in a listed space, one block of that and then every configuration."""
        if not (self.is_listed and number):
            return self.space.to_codes(self._spread(number * BLOCK + np.arange(BLOCK)))
        size = self.space.size or 1
        # Steps of the golden share of the whole, with no common factor, visit all evenly.
        stride = next(s for s in count(int(size * 0.618)) if math.gcd(s, size) == 1)
        numbers = np.arange((number - 1) * BLOCK, min(number * BLOCK, size)) * stride % size
        shape = [axis.size or 1 for axis in self.space.axes]
        return np.column_stack(np.unravel_index(numbers, shape)).astype(np.float64)
