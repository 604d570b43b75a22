"""DIRECT's loop of selecting and dividing rectangles, for one partition and one selection."""

from __future__ import annotations

import numpy as np

from ..._basics.arrays import NO_ROWS, BoolArray, FloatArray, IntArray
from ..._results.outcomes import Outcomes
from ..._space.space import Space
from ..settings import Settings
from .lowest import LowestByClass
from .margin import Margin
from .nearest import NearestByClass
from .partitions import PARTITIONS
from .points import Moves, Points, SharedPoints
from .rectangles import RETIRED, Children, RectangleStore
from .scores import PointScores
from .selections import SELECTIONS

# In many dimensions a round can hold a million points, so they are made 512 kB at a time,
# which also stays in the processor's cache.
_CHUNK_COORDINATES = 2**16
_NO_CODES = np.empty(0)


class RectangleDivider:
    """One variant's rectangles, advanced a round at a time.

    Call `emit` until `has_more` is false, `take_results` if that gave any points, `close_round`,
    then `open_round`, and so on. No lattice point is emitted twice, and what is emitted depends
    only on the results given.
    """

    def __init__(self, space: Space, settings: Settings) -> None:
        partition_name, selection_name = settings.variant.rsplit("-", 1)
        self._partition = partition = PARTITIONS[partition_name](space.n_axes)
        kind = SharedPoints if partition.shares_points else Points
        points = kind(space.n_axes, partition.denominator)
        self.store = RectangleStore(space, points, partition.base)
        self._scores = PointScores(points)

        self._selection = SELECTIONS[selection_name]
        self._takes_all_ties = settings.ties == "all"
        self._margin = Margin(settings.eps, settings.eps_rule)
        self._lowest = LowestByClass(len(self.store.size_at), self._selection.prefers_newest)
        is_local = self._selection.has_local_step and settings.local_step
        self._nearest = NearestByClass(self.store) if is_local else None
        # Rectangles whose values follow from the scale, and the scale they follow from.
        self._imputed = NO_ROWS
        self._scored_at = self._scores.scale
        # Where points are shared: the samples of the rectangle whose split found the incumbent.
        self._incumbent_finder: IntArray | None = None

        # The open round: the rectangles that it splits, and the numbers of its points so far.
        self.selected = NO_ROWS
        self._moves: Moves | None = None
        self._met: list[IntArray] = []
        self._n_met = 0
        self.has_more = True

    def emit(self) -> FloatArray:
        """The codes of some more of the round's new points, which may be none."""
        points, moves = self.store.points, self._moves
        if moves is None:
            first = np.array(self._partition.first_points, dtype=np.int64)
            rows, self.has_more = first[:, None].repeat(points.n_axes, axis=1), False
        elif len(moves.axes) * points.n_axes <= _CHUNK_COORDINATES:
            rows, self.has_more = points.moved(*moves), False
        else:
            start = self._n_met
            self._n_met = stop = start + _CHUNK_COORDINATES // points.n_axes
            rows = points.moved(*(part[start:stop] for part in moves))
            self.has_more = stop < len(moves.axes)
        numbers, rows = points.meet(rows)
        self._met.append(numbers)
        return self.store.space.to_codes(points.to_unit(rows)) if len(rows) else _NO_CODES

    def take_results(self, ids: IntArray, outcomes: Outcomes, are_plain: bool) -> None:
        """The results of the round's points in emission order; `ids` tell repeated ones."""
        before = self._scores.incumbent_number
        self._scores.append(outcomes, are_plain)
        self._margin.observe(ids, outcomes)
        incumbent = self._scores.incumbent_number
        if incumbent != before and self._partition.shares_points and self._moves is not None:
            position = np.argmax(np.concatenate(self._met) == incumbent)
            self._incumbent_finder = self.store.samples[self.selected[position // 2]].copy()

    def consider(self, codes: FloatArray, outcomes: Outcomes) -> None:
        """Let results from elsewhere compete to be the incumbent."""
        self._scores.consider(self.store.space.to_unit(codes), outcomes)

    def close_round(self) -> None:
        """Split the selected rectangles, and let their children compete in their classes."""
        store, scores = self.store, self._scores
        met = self._met[0] if len(self._met) == 1 else np.concatenate(self._met)
        if self._moves is None:
            zero, uncut = np.zeros(1, np.int64), np.zeros((1, store.space.n_axes), np.int8)
            children = Children(zero, met[None, [0, -1]], uncut, zero)
        else:
            children = self._partition.split(store.count, met, scores.first_scores.data)
        numbers, depths = children.numbers, store.replace(len(self.selected), children)
        values = self._rate(numbers, children.samples)
        parents, self.selected = self.selected, NO_ROWS

        if store.has_retired:
            live = (depths != RETIRED).nonzero()[0]
            numbers, depths, values = numbers[live], depths[live], values[live]
        if self._nearest is not None:
            self._nearest.replace(parents, numbers, depths)
        if not scores.are_plain:
            needs = self._are_imputed(numbers)
            self._lowest.push_imputed(numbers[needs], depths[needs], values[needs])
            self._imputed = np.concatenate([self._imputed, numbers[needs]])
            numbers, depths, values = numbers[~needs], depths[~needs], values[~needs]
        self._lowest.push(numbers, depths, values)

    def open_round(self) -> bool:
        """Select the next rectangles. False if none is left."""
        store, scores = self.store, self._scores
        if len(self._imputed) and self._scored_at != scores.scale:
            self._renew_imputed()
        self._scored_at = scores.scale
        leaders = self._lowest.leaders(store.depths, store.values)
        if not len(leaders[0]):
            return False
        chosen = self._selection.choose(store, leaders, self._margin)
        if self._takes_all_ties:
            ties = (self._lowest.pop_ties(leader, store.depths, store.values) for leader in chosen)
            chosen = np.concatenate(list(ties))
        if self._nearest is not None and scores.incumbent is not None:
            local = self._nearest.front(scores.incumbent)[::-1]
            chosen = np.array(list(dict.fromkeys(chosen.tolist() + local.tolist())))
        depths = store.depths[chosen]
        self._lowest.note_departures(depths)
        self.selected, self._moves = chosen, self._partition.plan(store, chosen, depths)
        self._met, self._n_met, self.has_more = [], 0, True
        return True

    def around_incumbent(self) -> IntArray:
        """The rectangles sampled at the incumbent, within the one whose split found it."""
        store = self.store
        samples = store.samples[: store.count].ravel()
        numbers = np.flatnonzero(samples == self._scores.incumbent_number) // 2
        if self._incumbent_finder is None:
            return numbers
        corners, centres = store.points.coordinates[self._incumbent_finder], store.centres(numbers)
        is_inside = (corners.min(axis=0) < centres) & (centres < corners.max(axis=0))
        return numbers.compress(is_inside.all(axis=1))

    def _rate(self, numbers: IntArray, samples: IntArray) -> FloatArray:
        """Work out, store and return the values of rectangles, given their samples."""
        values = self._partition.rectangle_values(self._scores.current(samples.ravel()))
        self.store.values[numbers] = values
        return values

    def _renew_imputed(self) -> None:
        store, numbers = self.store, np.unique(self._imputed)
        numbers = numbers[store.depths[numbers] != RETIRED]
        self._imputed = numbers = numbers[self._are_imputed(numbers)]
        values = self._rate(numbers, store.samples.take(numbers, 0))
        self._lowest.drop_imputed()
        self._lowest.push_imputed(numbers, store.depths[numbers], values)

    def _are_imputed(self, numbers: IntArray) -> BoolArray:
        needs = self._scores.are_imputed(self.store.samples.take(numbers, 0).ravel())
        return needs[::2] | needs[1::2]
