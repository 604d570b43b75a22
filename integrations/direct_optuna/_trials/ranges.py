"""The values that one suggest can give.

A *key* identifies a value on every storage: it is the number itself, or a choice as JSON text.
A *coordinate* is the value as points and claims have it: the number, or a choice's index.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache, cached_property, lru_cache
from typing import Any, TypeAlias

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution

from direct_sampler import Categorical, Float, Int

Key: TypeAlias = Any
# How far from a step, in steps, Optuna still takes a value to be on it.
_OFF_STEP = 1e-8
_GRID = [(index + 0.5) / 1024 for index in range(1024)]
_PLAIN_TYPES = frozenset({type(None), bool, int, float, str})


@dataclass(frozen=True)
class Numbers:
    """The numbers from `low` to `high`: all of them, or those a whole number of steps apart."""

    low: Any
    high: Any
    log: bool
    step: Any
    is_integer: bool

    @cached_property
    def count(self) -> float:
        if self.step is None:
            return 1 if self.low == self.high else math.inf
        if self.is_integer:
            return int((self.high - self.low) // self.step) + 1
        return int(round((self.high - self.low) / self.step)) + 1  # noqa: RUF046

    @cached_property
    def dimension(self) -> Float | Int:
        kind = Int if self.is_integer else Float
        return kind(self.low, self.high, log=self.log, step=self.step)

    def __contains__(self, key: Key) -> bool:
        if isinstance(key, str) or not self.low <= key <= self.high:
            return False
        if self.step is None:
            return True
        if self.is_integer:
            return bool((key - self.low) % self.step == 0)
        steps = (key - self.low) / self.step
        return bool(abs(steps - round(steps)) < _OFF_STEP)

    def covers(self, other: Range) -> bool:
        if not (isinstance(other, Numbers) and other.low in self and other.high in self):
            return False
        if other.count == 1 or self.step is None:
            return True
        return other.step is not None and other.low + other.step in self

    def key_of(self, value: Any) -> Key:
        if self.is_integer:
            return int(float(value)) if isinstance(value, str) else int(value)
        value = float(value)
        if self.step is None or not math.isfinite(value):
            return value
        nearest = self._at_step(round((value - self.low) / self.step))
        return nearest if abs(nearest - value) < _OFF_STEP * self.step else value

    def value_of(self, key: Key) -> Any:
        return key

    def coordinate_of(self, key: Key) -> Any:
        return key

    def only(self, key: Key) -> Numbers:
        return Numbers(key, key, self.log, self.step, self.is_integer)

    def position(self, key: Key) -> float:
        """Where a value lies, from 0 to 1. Each discrete value has a cell around it."""
        start, end = self._extent
        return (
            min(max((self._scaled(key) - start) / (end - start), 0.0), 1.0) if end > start else 0.5
        )

    def at(self, position: float) -> Key:
        start, end = self._extent
        value = start + position * (end - start)
        value = math.exp(value) if self.log else value
        value = self.low if position <= 0 else self.high if position >= 1 else value
        value = min(max(value, self.low), self.high)
        return value if self.step is None else self._at_step(round((value - self.low) / self.step))

    def around(self, key: Key, taken: Any) -> Iterator[tuple[float, Key]]:
        """The other values and their distances, nearest first.

        A continuous range offers the middle of the wider gap between `key` and `taken` ones, and
        then a grid, in case that is forbidden.
        """
        here = self.position(key)
        if self.step is None:
            positions = [self.position(other) for other in taken if other in self]
            below = max((p for p in positions if p < here), default=0.0)
            above = min((p for p in positions if p > here), default=1.0)
            middle = (here + (below if here - below > above - here else above)) / 2
            yield abs(middle - here), self.at(middle)
            for position in sorted(_GRID, key=lambda position: abs(position - here)):
                yield abs(position - here), self.at(position)
            return
        centre = round((key - self.low) / self.step)
        for offset in range(1, int(max(centre + 1, self.count - centre))):
            for index in (centre + offset, centre - offset):
                if 0 <= index < self.count:
                    other = self._at_step(index)
                    yield abs(self.position(other) - here), other

    def _at_step(self, index: int) -> Any:
        if self.is_integer:
            return self.low + index * self.step
        # In decimals, as the engine counts, so that three steps of 0.1 make 0.3.
        value = float(Decimal(repr(self.low)) + index * Decimal(repr(self.step)))
        return min(value, self.high) if index < self.count else value

    def _scaled(self, value: float) -> float:
        return (math.log(value) if value > 0 else -math.inf) if self.log else value

    @cached_property
    def _extent(self) -> tuple[float, float]:
        margin = (self.step or 0) / 2
        return self._scaled(self.low - margin), self._scaled(self.high + margin)


@dataclass(frozen=True)
class Choices:
    """A categorical's distinct choices. 1, 1.0 and True are three, as the objective sees them."""

    keys: tuple[str, ...]
    values: tuple[Any, ...] = field(compare=False)

    @property
    def count(self) -> float:
        return len(self.keys)

    @cached_property
    def dimension(self) -> Categorical:
        return Categorical(self.values)

    def __contains__(self, key: Key) -> bool:
        return key in self._indices

    def covers(self, other: Range) -> bool:
        return isinstance(other, Choices) and all(key in self for key in other.keys)

    def key_of(self, value: Any) -> Key:
        index = self._by_identity.get(id(value))
        if index is not None:
            return self.keys[index]
        key = _as_text(value, -1)
        if key in self._indices or value not in self.values:
            return key
        return self.keys[self.values.index(value)]

    def value_of(self, key: Key) -> Any:
        return self.values[self._indices[key]]

    def coordinate_of(self, key: Key) -> Any:
        return self._indices[key]

    def only(self, key: Key) -> Choices:
        return Choices((key,), (self.value_of(key),))

    def around(self, key: Key, taken: Any) -> Iterator[tuple[float, Key]]:
        """The other choices, each as far away as the two ends of a range."""
        return ((1.0, other) for other in self.keys if other != key)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {key: index for index, key in enumerate(self.keys)}

    @cached_property
    def _by_identity(self) -> dict[int, int]:
        return {id(value): index for index, value in enumerate(self.values)}


Range: TypeAlias = Numbers | Choices
# What a trial was asked and what it got, by name, in the order of asking.
Steps: TypeAlias = dict[str, tuple[Range, Key]]


def range_of(distribution: BaseDistribution) -> Range:
    given: Any = distribution
    kind = _kind_of(type(given))  # type: ignore[arg-type]
    if kind is not CategoricalDistribution:
        return _numbers(given.low, given.high, given.log, given.step, kind is IntDistribution)
    choices = tuple(given.choices)
    types = tuple(map(type, choices))
    return _plain_choices(choices, types) if _PLAIN_TYPES.issuperset(types) else _choices(choices)


def searched_range(distribution: BaseDistribution, declared: Range | None) -> Range:
    """The range that a suggest asks for, or the part of it that `search_space` declares."""
    asked = range_of(distribution)
    return declared if isinstance(declared, Numbers) and asked.covers(declared) else asked


@cache
def _kind_of(cls: type) -> type | None:
    """Quicker than isinstance, which goes through Python code for abstract classes."""
    return next((k for k in (CategoricalDistribution, IntDistribution) if issubclass(cls, k)), None)


# Every trial asks for the same few ranges, and one object for each makes comparing them quick.
_numbers = lru_cache(maxsize=4096)(Numbers)


@lru_cache(maxsize=4096)
def _plain_choices(choices: tuple[Any, ...], types: tuple[type, ...]) -> Choices:
    return _choices(choices)


def _choices(choices: tuple[Any, ...]) -> Choices:
    distinct: dict[str, Any] = {}
    for index, choice in enumerate(choices):
        distinct.setdefault(_as_text(choice, index), choice)
    return Choices(tuple(distinct), tuple(distinct.values()))


def _as_text(choice: Any, index: int) -> str:
    """JSON, because a storage gives tuples back as lists, and the keys of dicts as strings."""
    try:
        return json.dumps(choice)
    except (TypeError, ValueError):  # Such an object lives in memory only, and has its place.
        return f"#{index}"
