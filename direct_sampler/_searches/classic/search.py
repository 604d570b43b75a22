"""One partition and one selection, run a round at a time."""

from __future__ import annotations

import math

import numpy as np

from ..._basics.arrays import NO_ROWS, BoolArray, Column, FloatArray, IntArray
from ..._results.outcomes import Outcomes, ScoreScale
from ..._space.space import Space
from ..settings import Settings
from .lowest import LowestByClass
from .margin import Margin
from .nearest import NearestByClass, distances_to
from .partitions import PARTITIONS, Moves
from .rectangles import RETIRED, Children, RectangleStore
from .selections import SELECTIONS, Classes

# In many dimensions a round can hold a million points, so they are made a chunk at a time.
_CHUNK_COORDINATES = 2**18


class Search:
    """Call `emit` until it returns None, then `close_round`, then `open_round`, and so on."""

    def __init__(self, space: Space, settings: Settings) -> None:
        partition, selection = settings.variant.rsplit("-", 1)
        self.partition = PARTITIONS[partition](space.n_axes)
        self.store = RectangleStore(space, self.partition.base, self.partition.denominator)
        self.values = Column(np.float64)
        # The rectangles that the open round splits.
        self.selected = NO_ROWS
        self._selection = SELECTIONS[selection]
        self._takes_all_ties = settings.ties == "all"
        self._margin = Margin(settings.eps, settings.eps_rule)
        self._lowest = LowestByClass(self._selection.prefers_newest)
        is_local = self._selection.has_local_step and settings.local_step
        self._nearest = NearestByClass() if is_local else None

        self._results = (Column(np.int8), Column(np.float64), Column(np.float64))
        self._scale = ScoreScale()
        self._incumbent: IntArray | None = None
        self._incumbent_number = -1
        # Rectangles whose values follow from the scale, and the scale they follow from.
        self._stand_ins = NO_ROWS
        self._scored_at = self._scale
        self._all_plain = True

        self._moves: Moves | None = None
        self._n_emitted = 0

    def emit(self) -> FloatArray | None:
        """The codes of the round's next points, or None when all are out."""
        store, start = self.store, self._n_emitted
        if self._moves is None:
            coordinates = np.array(self.partition.first_points[start:], dtype=np.int64)
            points = coordinates[:, None].repeat(store.space.n_axes, axis=1)
        elif start < len(self._moves.axes):
            stop = start + _CHUNK_COORDINATES // store.space.n_axes
            sources, axes, shifts = (part[start:stop] for part in self._moves)
            points = store.points.data.take(sources, axis=0)
            points[np.arange(len(axes)), axes] += shifts
        else:
            return None
        if not len(points):
            return None
        self._n_emitted += len(points)
        store.points.extend(len(points), points)
        return store.space.to_codes(store.to_unit(points))

    def close_round(self, ids: IntArray, outcomes: Outcomes) -> None:
        """Split the selected rectangles, given the round's results in emission order."""
        store, start = self.store, len(self._results[0])
        for column, part in zip(self._results, outcomes, strict=True):
            column.extend(len(ids), part)
        self._all_plain = self._all_plain and outcomes.are_plain()
        self._margin.observe(ids, outcomes)
        leader = self._update_scale(outcomes)
        if leader is not None:
            self._incumbent_number = start + leader
            self._incumbent = store.points.data[start + leader].copy()

        new = np.arange(start, start + len(ids))
        if self._moves is None:
            children = Children(new[None, [0, -1]], np.zeros((1, store.space.n_axes), np.int8))
        else:
            scores = self._scores(new, outcomes).reshape(-1, 2)
            children = self.partition.split(
                store, self.selected, self._moves, new.reshape(-1, 2), scores
            )
        self._lowest.note_departures(store.depths.data[self.selected])
        self._register(store.replace(self.selected, children))
        self.selected = NO_ROWS

    def consider(self, codes: FloatArray, outcomes: Outcomes) -> None:
        """Let results from elsewhere compete to be the incumbent."""
        leader = self._update_scale(outcomes)
        if leader is not None:
            unit = self.store.space.to_unit(codes[[leader]])[0]
            self._incumbent = (unit * self.store.denominator).astype(np.int64)
            self._incumbent_number = -1

    def open_round(self) -> bool:
        """Select the next rectangles. False if none is left."""
        store = self.store
        if len(self._stand_ins) and self._scored_at != self._scale:
            numbers = np.unique(self._stand_ins)
            self._stand_ins = NO_ROWS
            self._lowest.drop_stand_ins()
            numbers = numbers[store.depths.data[numbers] != RETIRED]
            self._rate(numbers[self._has_stand_in(numbers)], stand_in=True)
        self._scored_at = self._scale
        depths, leaders = self._lowest.leaders(store.depths.data)
        if not len(leaders):
            return False
        values, sizes = self.values.data[leaders], store.size_at[depths]
        chosen = self._selection.choose(
            Classes(leaders, values, sizes, store.space.n_axes, self._margin)
        )
        if self._takes_all_ties:
            ties = (self._lowest.pop_ties(n, store.depths.data, self.values.data) for n in chosen)
            chosen = np.concatenate(list(ties))
        if self._nearest is not None and self._incumbent is not None:
            local = self._nearest.front(store, self._incumbent)[::-1]
            chosen = np.array(list(dict.fromkeys(chosen.tolist() + local.tolist())))
        self.selected = chosen
        self._moves, self._n_emitted = self.partition.plan(store, chosen), 0
        return True

    def around_incumbent(self) -> IntArray:
        """The rectangles that were sampled at the incumbent."""
        return np.flatnonzero(self.store.samples.data.ravel() == self._incumbent_number) // 2

    def _update_scale(self, outcomes: Outcomes) -> int | None:
        """Return the position of the new incumbent among `outcomes`, if it is there."""
        leader = outcomes.leader()
        if leader is None:
            return None
        improves = self._scale.is_beaten_by(outcomes.violations[leader], outcomes.values[leader])
        self._scale = self._scale.including(outcomes, leader)
        return leader if improves else None

    def _register(self, numbers: IntArray) -> None:
        store = self.store
        self.values.extend(len(store) - len(self.values), math.nan)
        depths = store.depths.data[numbers]
        retired = depths == RETIRED
        if np.count_nonzero(retired):
            self.values.data[numbers[retired]] = self._values_of(numbers[retired], stand_in=True)
            numbers, depths = numbers[~retired], depths[~retired]
        if self._nearest is not None:
            self._nearest.push(store, numbers, depths)
        if not self._all_plain:
            stand_in = self._has_stand_in(numbers)
            self._rate(numbers[stand_in], stand_in=True)
            numbers = numbers[~stand_in]
        self._rate(numbers, stand_in=False)

    def _rate(self, numbers: IntArray, stand_in: bool) -> None:
        values = self._values_of(numbers, stand_in)
        self.values.data[numbers] = values
        self._lowest.push(numbers, self.store.depths.data[numbers], values, stand_in)
        if stand_in:
            self._stand_ins = np.concatenate([self._stand_ins, numbers])

    def _values_of(self, numbers: IntArray, stand_in: bool) -> FloatArray:
        samples = self.store.samples.data.take(numbers, axis=0).ravel()
        if stand_in:
            scores = self._scores(samples, self._outcomes(samples))
        else:
            scores = self._results[1].data.take(samples)
        return self.partition.rectangle_values(scores[::2], scores[1::2])

    def _has_stand_in(self, numbers: IntArray) -> BoolArray:
        samples = self.store.samples.data.take(numbers, axis=0).ravel()
        needs = self._outcomes(samples).needs_stand_in()
        return needs[::2] | needs[1::2]

    def _outcomes(self, points: IntArray) -> Outcomes:
        return Outcomes(*(column.data.take(points) for column in self._results))

    def _scores(self, points: IntArray, outcomes: Outcomes) -> FloatArray:
        if self._all_plain:
            return outcomes.values
        distances = np.zeros(len(points))
        if self._incumbent is not None:
            diagonal = self.store.denominator * math.sqrt(self.store.space.n_axes)
            distances = distances_to(self._incumbent, self.store.points.data[points]) / diagonal
        return self._scale.scores(outcomes, distances)
