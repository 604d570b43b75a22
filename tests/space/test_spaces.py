import itertools
import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import Bounds
from sklearn.svm import SVC

from direct_sampler import VARIANTS, Categorical, Direct, Float, Int, Ordinal, Quantile
from tests.drive import ALL_VARIANTS, distinct, run

FINITE = {
    "grid": ({"a": Int(0, 3), "b": Int(-1, 1)}, [range(4), range(-1, 2)]),
    "log": ({"a": Int(1, 40, log=True)}, [range(1, 41)]),
    "log step": ({"a": Int(1, 20, log=True, step=4)}, [range(1, 21, 4)]),
    "switches": ({name: Categorical([False, True]) for name in "abcd"}, [[False, True]] * 4),
    "mixed": (
        {
            "a": Float(0.1, 0.45, step=0.1),
            "b": Float(2, 2),
            "c": Categorical([None, (1, 2)]),
            "d": Ordinal(["xs", "s", "m"], weights=[1, 1000, 1]),
        },
        [[0.1, 0.2, 0.3, 0.4], [2.0], [None, (1, 2)], ["xs", "s", "m"]],
    ),
    "constants": ({"a": Int(3, 3), "b": Categorical(["only"])}, [[3], ["only"]]),
}


def scattered(params):
    return math.sin(sum(repr(params).encode()) * 1.7)


@pytest.mark.parametrize("variant", ALL_VARIANTS)
@pytest.mark.parametrize("name", FINITE)
def test_a_finite_space_is_covered_once_and_exhausted(variant, name):
    space, values = FINITE[name]
    search = Direct(space, variant)
    seen = [tuple(params.values()) for params in run(search, scattered, 1000)]
    assert sorted(map(repr, seen)) == sorted(map(repr, itertools.product(*values)))
    assert search.exhausted
    assert search.ask() is None


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_log_integer_is_reached_in_few_rounds(variant):
    search = Direct({"a": Int(1, 300, log=True), "b": Categorical([0, 1])}, variant)
    assert distinct(run(search, lambda params: abs(params["a"] - 17), 1000)) == 600
    assert search.n_rectangles < 20 * 600


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_used_up_axis_is_not_cut_further(variant):
    search = Direct({"x": Float(0, 1), "flag": Categorical([0, 1])}, variant)
    run(search, lambda params: (params["x"] - 0.37) ** 2 + params["flag"], 300)
    boxes = search.rectangles()
    shortest = (boxes.upper - boxes.lower).min(axis=0)
    assert shortest[0] < 1e-3 < 0.1 < shortest[1]


def test_exhausted_waits_for_pending_points():
    search = Direct({"a": Int(0, 0)})
    candidate = search.ask()
    assert not search.exhausted
    search.tell(candidate, 1.0)
    assert search.exhausted


@pytest.mark.parametrize("variant", ["1-DTDV-IA", "1-DBDP-GL", "N-DTC-GL", "guided"])
def test_values_are_native_and_within_bounds(variant):
    space = {
        "a": Float(np.float32(0.1), 0.7),
        "b": Float(3e-7, 0.3, log=True),
        "c": Int(np.int64(-5), 2**70),
        "d": Float(-1.7e308, 1.7e308),
        "e": Float(0, 1, step=0.3),
    }
    search = Direct({**space, "f": Categorical(np.array([1.5, 2.5]))}, variant)
    for params in run(search, scattered, 20 if variant == "guided" else 300):
        assert [type(value) for value in params.values()] == [float, float, int] + [float] * 3
        assert all(d.low <= params[name] <= d.high for name, d in space.items())


def test_vertices_are_exactly_the_bounds():
    search = Direct({"a": Float(0.1, 0.7), "b": Float(3e-7, 0.3, log=True)}, "1-DTDV-IO")
    assert [c.params for c in search.ask_batch()] == [{"a": 0.1, "b": 3e-7}, {"a": 0.7, "b": 0.3}]


def test_the_centre_of_a_log_range_is_a_round_number():
    assert Direct({"lr": Float(1e-5, 1e-1, log=True)}).ask().params == {"lr": 0.001}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("width", [4, 700])
def test_a_range_of_few_floats_ends_without_repeats(variant, width):
    search = Direct([(1.0, 1.0 + width * 2.0**-52)], variant)
    seen = []
    while not search.exhausted:
        (params,) = run(search, scattered, 1)
        seen.append(params)
    assert 5 <= distinct(seen) == len(seen)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "1-DBDP-GL", "1-DTDV-GL"])
def test_refinement_stops_at_the_resolution_of_floats(variant):
    search = Direct([(1000.0, 1001.0)], variant)
    assert distinct(run(search, lambda params: abs(params["x0"] - 1000.3), 3000)) == 3000
    assert search.best.value < 1e-10


@pytest.mark.parametrize(
    "space",
    [
        [(-5, 10), (0, 15)],
        [[-5, 10], Float(0, 15)],
        np.array([[-5, 10], [0, 15]]),
        Bounds([-5, 0], [10, 15]),
    ],
)
def test_plain_bounds_are_floats(space):
    candidate = Direct(space).ask()
    assert candidate.params == {"x0": 2.5, "x1": 7.5}
    assert candidate.x.tolist() == [2.5, 7.5]


def test_a_constant_does_not_change_the_search():
    with_constant = run(Direct([(0, 1), (4, 4), (0, 2)]), lambda p: p["x0"] - p["x2"], 30)
    without = run(Direct([(0, 1), (0, 2)]), lambda p: p["x0"] - p["x1"], 30)
    assert [(p["x0"], p["x1"], p["x2"]) for p in with_constant] == [
        (p["x0"], 4.0, p["x1"]) for p in without
    ]


def test_choices_keep_their_identity_and_equal_ones_count_once():
    model = SVC()
    search = Direct({"c": Categorical([model, [1], [1], 1, 1.0, True, 1, math.nan, float("nan")])})
    seen = [params["c"] for params in run(search, lambda params: 0.0, 20)]
    assert sorted(map(repr, seen)) == ["1", "1.0", "SVC()", "True", "[1]", "nan"]
    assert any(choice is model for choice in seen)


def test_a_quantile_axis_follows_its_distribution():
    beta = stats.beta(2, 5)
    seen = run(Direct({"p": Quantile(beta.ppf, beta.cdf)}), lambda params: 0.0, 3)
    assert [params["p"] for params in seen] == pytest.approx(beta.ppf([1 / 2, 1 / 6, 5 / 6]))


def test_a_thousand_dimensions_need_only_what_is_asked_for():
    search = Direct([(0, 1)] * 1000, "N-DTC-IA")
    for n in (1, 2000, 10):
        ids, points = search.ask_array(n)
        assert points.shape == (n, 1000)
        search.tell_array(ids, points @ np.arange(1000))
    assert search.round == 2
