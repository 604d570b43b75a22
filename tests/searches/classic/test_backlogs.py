"""The devices that keep long searches quick never change a point.

With their limits shrunk, a short search goes through them all, where the reference can follow.
"""

from collections import Counter
from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pytest

from direct_sampler import Direct
from direct_sampler._searches.classic import backlog, divider, lowest, nearest, shortlist
from direct_sampler._searches.classic.heap_entries import NO_ENTRY, EntryCode
from tests.searches.classic.test_paper_rules import (
    PARTITIONS,
    assert_same_rounds,
    flat,
    rugged,
    symmetric,
    terraced,
)


def shrink_limits(monkeypatch):
    for module, limits in {
        backlog: {"_INBOX_LIMIT": 40, "_MOST_SURPLUS": 2, "_TIER_PARTS": 2},
        divider: {"_CHUNK_COORDINATES": 64},
        lowest: {
            "_SHORTEST_RUN": 1,
            "_LONGEST_RUN": 4,
            "_LONG_HEAP": 2,
            "_PUSHES_PER_LOOK": 0,
            "_PUSHES_PER_CLASS": 0,
        },
        nearest: {"_SHORT_LIST": 8, "_FEW_TIES": 2, "_CHUNK_COORDINATES": 64},
        shortlist: {"_FEW_GAPS": 4},
    }.items():
        for name, value in limits.items():
            monkeypatch.setattr(module, name, value)


@pytest.fixture
def calls(monkeypatch):
    """Shrinks the limits, and counts the calls of the rare methods."""
    shrink_limits(monkeypatch)
    counts = Counter()

    def watch(owner, name):
        method = getattr(owner, name)

        def counted(*args):
            counts[owner.__name__, name] += 1
            assert counts.total() < 50_000, "the refills do not end"
            return method(*args)

        monkeypatch.setattr(owner, name, counted)

    watch(lowest.LowestByClass, "_refill")
    for name in ("_refill", "_thin_out", "_next_ties", "_correct"):
        watch(nearest.NearestByClass, name)
    return counts


@pytest.mark.parametrize("partition", PARTITIONS)
@pytest.mark.parametrize(
    ("selection", "options"), [("IO", {}), ("IO", {"ties": "all"}), ("IA", {})], ids=str
)
@pytest.mark.parametrize("landscape", [rugged, terraced])
def test_leaders_come_back_from_the_backlog(calls, partition, selection, options, landscape):
    assert_same_rounds(landscape(2, seed=3), 2, f"{partition}-{selection}", 500, **options)
    assert calls["LowestByClass", "_refill"]


@pytest.mark.parametrize("landscape", [symmetric, terraced])
def test_older_ties_come_back_in_their_turn(calls, landscape):
    assert_same_rounds(landscape(7, seed=4), 7, "1-DTDV-GL", 3000)
    assert calls["NearestByClass", "_next_ties"]
    assert calls["NearestByClass", "_refill"]


@pytest.mark.parametrize("partition", PARTITIONS)
def test_bounds_are_corrected_when_the_incumbent_moves(calls, monkeypatch, partition):
    monkeypatch.setattr(nearest, "_CORRECTION_COST", 0)
    monkeypatch.setattr(nearest, "_CORRECTION_COST_PER_AXIS", 0)
    assert_same_rounds(rugged(4, seed=2), 4, f"{partition}-GL", 1200)
    assert calls["NearestByClass", "_correct"]


def test_ties_are_settled_from_the_nearest_though_they_form_a_chain(calls):
    # A step is 0.4 tolerances, so the middle group ties with both others, but those do not.
    steps = np.repeat([0, 2, 4], [1, 50, 50])
    centres, depths = (10**15 + 400_000 * steps)[:, None], np.zeros(101, np.int64)
    space, target = SimpleNamespace(n_axes=1), np.zeros(1, np.int64)
    store = SimpleNamespace(
        space=space, centres=centres.__getitem__, depths=depths, count=1, is_conditional=False
    )
    store.size_at = np.ones(1)
    finder, numbers = nearest.NearestByClass(store), np.arange(101)
    finder.replace(numbers[:0], numbers[1:], depths[1:])
    assert finder.front(target).tolist() == [100]
    assert calls["NearestByClass", "_thin_out"]
    finder.replace(numbers[:0], numbers[:1], depths[:1])
    assert finder.front(target).tolist() == [50]


def points_of(search, function, n):
    points = []
    while len(points) < n:
        ids, batch = search.ask_array()
        search.tell_array(ids, [function(x) for x in batch])
        points += batch.tolist()
    return points


def with_holes(x):
    return np.nan if np.sin(9 * x.sum()) > 0.5 else round(float(np.sum((x - 0.3) ** 2)), 2) - 0.1


@pytest.mark.parametrize("variant", ["N-DTC-IO", "1-DTDV-GL", "1-DBDP-IA"])
@pytest.mark.parametrize("function", [with_holes, flat(3, seed=0)], ids=["holes", "flat"])
def test_the_limits_change_no_point_and_copies_share_nothing(monkeypatch, variant, function):
    expected = points_of(Direct([(0, 1)] * 3, variant), function, 700)
    shrink_limits(monkeypatch)
    search = Direct([(0, 1)] * 3, variant)
    first = points_of(search, function, 300)
    twin = deepcopy(search)
    for copy in (search, twin):
        assert first + points_of(copy, function, 700 - len(first)) == expected


def test_a_copy_that_is_told_other_values_leaves_the_original_alone(monkeypatch):
    function, other = rugged(2, seed=3), rugged(2, seed=4)
    expected = points_of(Direct([(0, 1)] * 2, "1-DTC-IA"), function, 3000)
    shrink_limits(monkeypatch)
    search, points = Direct([(0, 1)] * 2, "1-DTC-IA"), []
    while len(points) < len(expected):
        points_of(deepcopy(search), other, 150)
        points += points_of(search, function, min(300, len(expected) - len(points)))
    assert points == expected


@pytest.mark.parametrize("partition", PARTITIONS)
def test_failures_tie_with_each_other_as_equal_values_do(partition):
    failing, level = (Direct([(0, 1)] * 2, f"{partition}-IO", ties="all") for _ in range(2))
    for _ in range(6):
        assert points_of(failing, lambda x: np.nan, 1) == points_of(level, lambda x: 1.0, 1)


@pytest.mark.parametrize("prefers_newest", [False, True])
def test_entries_sort_by_value_and_then_by_age(prefers_newest):
    sizes = np.array([0.0, 5e-324, 1e-300, 1.0, np.nextafter(1, 2), 1.7e308, np.inf])
    values = np.random.default_rng(0).permutation(np.tile(np.r_[sizes, -sizes], 3))
    numbers, code = np.arange(len(values)) * 10**7, EntryCode(prefers_newest)
    entries = sorted(code.pack(numbers, values))
    order = np.lexsort((-numbers if prefers_newest else numbers, values))
    assert [code.number(entry) for entry in entries] == numbers[order].tolist()
    np.testing.assert_array_equal(code.unpack(entries), (numbers[order], values[order]))
    assert entries[-1] < NO_ENTRY
