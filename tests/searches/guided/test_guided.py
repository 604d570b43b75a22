"""The guided search as a function of its history: purity, partition, coverage, hard inputs."""

import copy
import itertools
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int
from direct_sampler._results.outcomes import COMPLETE, FAILED, PRUNED, UNKNOWN
from direct_sampler._searches.guided import Guide
from direct_sampler._space.space import Space

from .histories import history_of

MIXED = {
    "x": Float(-1, 2),
    "r": Float(1e-4, 1, log=True),
    "n": Int(1, 9),
    "c": Categorical(list("abc")),
}


def random_history(space, count, seed=0):
    unit = np.random.default_rng(seed).random((count, space.n_axes))
    return space.to_codes(unit), np.square(unit - 0.3).sum(axis=1)


def drive(search, objective, count):
    seen = []
    while len(seen) < count and (candidate := search.ask()) is not None:
        seen.append(candidate.params)
        search.tell(candidate, objective(candidate.params))
    return seen


def test_first_point_is_the_centre():
    assert Direct(MIXED, "guided").ask().params == {"x": 0.5, "r": 0.01, "n": 5, "c": "b"}


@pytest.mark.parametrize("start", [5, pytest.param(100, marks=pytest.mark.slow)])
def test_fresh_and_copied_guides_choose_the_same_point(start):
    space, rng = Space(MIXED), np.random.default_rng(1)
    codes, values = random_history(space, start)
    status, active = np.full(start, COMPLETE), np.ones(codes.shape, dtype=bool)
    guide = Guide(space)
    for turn in range(24):
        history = history_of(codes, values, status, active)
        twin = pickle.loads(pickle.dumps(guide)) if turn % 2 else copy.deepcopy(guide)
        point = guide.propose(history)
        assert history.is_new(point[None])[0]
        assert point.tobytes() == Guide(space).propose(history).tobytes()
        assert point.tobytes() == twin.propose(history).tobytes()
        codes, active = np.vstack([codes, point]), np.vstack([active, [True] * 4])
        values = np.append(values, np.square(space.to_unit(point[None]) - 0.3).sum())
        status = np.append(status, UNKNOWN)
        for row in np.flatnonzero((status == UNKNOWN) & (rng.random(len(status)) < 0.4)):
            status[row] = rng.choice([COMPLETE, COMPLETE, COMPLETE, FAILED, PRUNED])
            active[row, 1] = codes[row, 3] != 0


def test_rectangles_tile_the_cube_and_hold_their_own_points():
    space = Space(MIXED)
    codes, values = random_history(space, 80)
    lower, upper, rows = Guide(space).boxes(history_of(codes, values))
    assert np.prod(upper - lower, axis=1).sum() == pytest.approx(1)
    probes = np.random.default_rng(2).random((500, 1, 4))
    assert (((lower <= probes) & (probes < upper)).all(axis=2).sum(axis=1) == 1).all()
    assert sorted(rows[rows >= 0]) == list(range(80))
    points = space.to_unit(codes)[rows[rows >= 0]]
    assert ((lower[rows >= 0] <= points) & (points <= upper[rows >= 0])).all()
    levels = np.log(upper - lower) / np.log(3)
    assert levels == pytest.approx(levels.round())


def test_the_largest_rectangle_is_cut_whatever_the_model_thinks():
    space = Space([(0, 1), (0, 1)])
    codes, values = random_history(space, 50)
    codes /= 100
    lower, upper, _ = Guide(space).boxes(history_of(codes, values))
    point = Guide(space).propose(history_of(codes, values))
    sizes = np.linalg.norm(upper - lower, axis=1)
    assert sizes[((lower < point) & (point < upper)).all(axis=1)] == pytest.approx([sizes.max()])


@pytest.mark.parametrize("value", [lambda p: p["n"] * p["m"], lambda p: 1.0, lambda p: None])
def test_finite_space_is_covered_once(value):
    space = {"n": Int(1, 11, log=True), "m": Int(0, 1), "c": Categorical(list("abcde"))}
    search = Direct(space, "guided")
    seen = [tuple(params.values()) for params in drive(search, value, 1000)]
    assert sorted(seen) == list(itertools.product(range(1, 12), range(2), "abcde"))
    assert search.exhausted


def test_conditional_space_is_covered_without_varying_unread_axes():
    space = {"c": Categorical(list("abc")), "n": Int(0, 5), "m": Int(0, 3), "x": Float(0, 1)}
    reads = {"a": (), "b": ("n",), "c": ("n", "m")}
    search, seen = Direct(space, "guided"), []
    while len(seen) < 100 and (candidate := search.ask()) is not None:
        names = reads[candidate.params["c"]]
        seen.append(tuple(candidate.params[name] for name in ("c", *names)))
        search.tell(candidate, sum(seen[-1][1:]), inactive={"n", "m", "x"} - set(names))
    assert len(seen) == len(set(seen)) == 1 + 6 + 24
    assert search.exhausted


@pytest.mark.parametrize(
    "scale",
    [
        lambda v: 1e308 * np.sign(v - 0.3),
        lambda v: v * 1e-320,
        lambda v: np.where(v > 0.4, 1e308, v),
    ],
)
def test_extreme_values_raise_no_warning(scale):
    space = Space(MIXED)
    codes, values = random_history(space, 110)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        for count in (6, *range(100, 110)):
            history = history_of(codes[:count], scale(values[:count]))
            assert history.is_new(Guide(space).propose(history)[None])[0]


def test_pending_points_push_the_next_ones_away():
    search = Direct([(0, 1)] * 3, "guided", parallel="eager")
    drive(search, lambda p: sum((v - 0.3) ** 2 for v in p.values()), 8)
    points = np.array([search.ask().x for _ in range(70)])
    assert len(np.unique(points, axis=0)) == 70
    # Blind to pending points, the search would hand out neighbours of its first choice.
    assert np.linalg.norm(points[1:8] - points[0], axis=1).max() > 0.2


def test_a_thousand_axes():
    search = Direct([(0, 1)] * 1000, "guided")
    seen = drive(search, lambda p: sum(p.values()), 6)
    assert len({tuple(params.values()) for params in seen}) == 6


THREADED_RUN = """
import numpy as np
from direct_sampler import Direct
from direct_sampler._searches.guided.linalg import MAX_ORDER, inverse, product

rng = np.random.default_rng(0)
for order in (70, 130, MAX_ORDER):
    rows = rng.random((333, order))
    print(hash(tuple(product(rows, inverse(np.einsum("ij,ik->jk", rows, rows))).flat)))
search = Direct([(0, 1)] * 6, "guided", parallel="eager")
for x in rng.random((120, 6)):
    search.add(x, np.sin(5 * x).sum())
for _ in range(45):
    print(search.ask().x.tolist())
search = Direct([(0, 1)] * 6, "guided", direction=["minimize"] * 3, parallel="eager")
for x in rng.random((120, 6)):
    search.add(x, np.sin(np.outer([3, 4, 5], x)).sum(axis=1))
for _ in range(8):
    print(search.ask().x.tolist())
"""


@pytest.mark.slow
def test_points_do_not_depend_on_blas_threads():
    outputs = set()
    for threads in "12":
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        result = subprocess.run(
            [sys.executable, "-c", THREADED_RUN],
            env=os.environ | dict.fromkeys(names, threads),
            cwd=Path(__file__).parents[3],
            capture_output=True,
            text=True,
            check=True,
        )
        outputs.add(result.stdout)
    assert [len(output.splitlines()) for output in outputs] == [56]


@pytest.mark.parametrize("batch_size", [1, 3, 8])
def test_a_conditional_space_is_covered_whatever_the_round_width(batch_size):
    space = {"k": Categorical(["a", "b", "c"]), "i": Int(1, 3), "j": Int(1, 2), "l": Int(0, 1)}
    unread = {"a": ["j", "l"], "b": ["i"], "c": ["i", "j", "l"]}
    search = Direct(space, "guided", batch_size=batch_size)
    while not search.exhausted:
        candidate = search.ask()
        search.tell(candidate, candidate.id % 3, inactive=unread[candidate.params["k"]])
    assert search.n_evaluations == 3 + 2 * 2 + 1
