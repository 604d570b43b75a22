"""The guided search with several objectives, driven as a user would."""

import itertools
import math

import moocore
import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int
from tests.drive import distinct, run

pytestmark = pytest.mark.slow

SQUARE = {"x": Float(0, 1), "y": Float(0, 1)}
CUBE = {**SQUARE, "z": Float(0, 1)}
CENTRES = np.array([[0.1, 0.2, 0.7], [0.8, 0.3, 0.7], [0.4, 0.9, 0.7], [0.5, 0.5, 0.6]])


def search_for(count, space=CUBE, **options):
    return Direct(space, "guided", direction=["minimize"] * count, **options)


def distances(params, count=2):
    """Squared distances to the centres, whose convex hull is the Pareto set."""
    return np.square(CENTRES[:count] - list(params.values())).sum(axis=1).tolist()


def share_of_best_volume(seen, count=2):
    hull = np.random.default_rng(0).dirichlet(np.ones(count), 400) @ CENTRES[:count]
    best = np.array([distances(dict(enumerate(point)), count) for point in hull])
    volume = moocore.Hypervolume(ref=best.max(axis=0))
    return volume(np.array([distances(params, count) for params in seen])) / volume(best)


def add_random(search, objective, count, n_axes=3):
    for point in np.random.default_rng(0).random((count, n_axes)):
        search.add(point, objective(dict(enumerate(point))))


@pytest.mark.parametrize(("count", "share"), [(2, 0.93), (3, 0.8), (4, 0.7)])
def test_the_front_is_found_and_spread_over(count, share):
    seen = run(search_for(count), lambda params: distances(params, count), 36)
    assert share_of_best_volume(seen, count) > share


def test_directions_and_scales_do_not_change_the_points():
    plain = run(search_for(2), distances, 14)
    search = Direct(CUBE, "guided", direction=["maximize", "minimize"])
    factors = np.array([-(2.0**-200), 2.0**300])
    assert run(search, lambda params: distances(params) * factors, 14) == plain


def test_a_constant_objective_leaves_the_front_of_the_others_to_be_found():
    seen = run(search_for(3), lambda params: [7.0, *distances(params)], 44)
    assert share_of_best_volume(seen) > 0.9


def test_a_score_that_is_flat_wherever_the_cost_is_low_is_still_improved():
    def objective(params):
        size = params["x"] + params["y"]
        return [min(1.7 - size, 0), size + params["z"]]

    search = search_for(2)
    run(search, objective, 25)
    assert search.pareto_front[0].values[0] < -0.25


def test_a_plateau_on_the_front_is_not_sampled_again_and_again():
    def objective(params):
        """The smallest models, a third of the space, all predict a constant."""
        size = max(params["x"] + params["y"] - 0.8, 0)
        return [-math.sqrt(size) * (1 - (params["z"] - 0.3) ** 2), size]

    seen = run(search_for(2), objective, 36)
    assert sum(objective(params)[1] == 0 for params in seen[15:]) <= 3  # 7 if at random


def test_a_long_search_refines_beyond_the_steps_of_its_wide_turns():
    def objective(params):
        x, y = params.values()
        return [(x - 0.31) ** 2 + (y - 0.64) ** 2, 2 * (x - 0.31) ** 2 + (y - 0.64) ** 2]

    search = search_for(2, SQUARE)
    add_random(search, objective, 100, n_axes=2)
    run(search, objective, 24)
    assert search.pareto_front[0].values[0] < 1e-6  # Steps of 1/81 reach 2e-5.


@pytest.mark.parametrize("second", [lambda first: 3 * first + 1, math.sqrt, lambda first: 0.0])
def test_objectives_without_a_trade_off_are_minimised(second):
    search = search_for(2)
    run(search, lambda params: [first := distances(params)[0], second(first)], 30)
    (best,) = {result.values for result in search.pareto_front}
    assert best[0] < 2e-3


def test_an_objective_that_spans_orders_of_magnitude_is_followed_to_its_small_end():
    search = search_for(2)
    run(search, lambda p: [(1 - p["x"]) + (p["y"] - 0.3) ** 2, 10 ** (6 * p["x"] + p["z"])], 30)
    sizes = [result.values[1] for result in search.pareto_front]
    assert min(sizes) < 100 and max(sizes) > 1e5 and len(sizes) > 12


def test_a_region_that_fails_in_one_objective_is_left():
    def objective(params):
        first, second = distances(params)
        return [first, math.nan if params["z"] < 0.55 else second]

    seen = run(search_for(2), objective, 36)
    assert sum(params["z"] < 0.55 for params in seen[12:]) <= 5
    assert share_of_best_volume([params for params in seen if params["z"] >= 0.55]) > 0.8


def test_a_small_feasible_region_is_found_and_its_front_filled():
    search = search_for(2, SQUARE)
    for candidate in search.candidates(36):
        x, y = candidate.params.values()
        search.tell(candidate, [x, y], constraints=[math.hypot(x - 0.8, y - 0.75) - 0.15])
    front = np.array([result.values for result in search.pareto_front])
    assert len(front) >= 5
    assert np.median(np.hypot(*(front - [0.8, 0.75]).T)) > 0.13


def test_a_round_spreads_along_the_front():
    search = search_for(2, batch_size=6)
    run(search, distances, 18)
    points = np.array([candidate.x for candidate in search.ask_batch()])
    assert np.ptp(points[:, 0]) > 0.35
    assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) > 0.03


def test_the_order_of_results_within_a_round_does_not_matter():
    paths = []
    for order in (list, reversed):
        search = search_for(2, batch_size=4)
        for _ in range(4):
            for candidate in order(search.ask_batch()):
                search.tell(candidate, distances(candidate.params))
        paths.append([candidate.params for candidate in search.ask_batch()])
    assert paths[0] == paths[1]


def test_an_eager_search_hands_out_spread_points_while_all_are_pending():
    search = search_for(2, parallel="eager")
    run(search, distances, 12)
    points = np.array([search.ask().x for _ in range(5)])
    assert min(math.dist(*pair) for pair in itertools.combinations(points, 2)) > 0.03


def test_a_strict_search_waits_for_its_round():
    search = search_for(2, batch_size=2)
    first, second = search.ask(), search.ask()
    search.tell(second, [1, 2])
    assert search.ask() is None
    search.tell(first, [2, 1])
    assert search.ask().round == 1


def test_results_from_elsewhere_guide_the_first_points():
    search = search_for(2)
    add_random(search, distances, 30)
    assert np.median([abs(params["z"] - 0.7) for params in run(search, distances, 6)]) < 0.06


@pytest.mark.parametrize("n_added", [0, 104])
def test_a_loaded_search_goes_on_as_the_original(tmp_path, n_added):
    search = search_for(2, parallel="eager")
    add_random(search, distances, n_added)
    for turn in range(9):
        search.save(tmp_path / "search.json")
        candidate = search.ask()
        assert Direct.load(tmp_path / "search.json").ask().params == candidate.params
        if turn != 5:
            values = None if turn == 3 else distances(candidate.params)
            search.tell(candidate, values, constraints=[candidate.params["x"] - 0.6])


@pytest.mark.parametrize(
    "objective", [lambda p: [p["n"] * p["m"], -p["n"]], lambda p: [1, 2], lambda p: [1, None]]
)
def test_a_finite_space_is_covered_once(objective):
    search = search_for(2, {"n": Int(1, 7, log=True), "m": Int(0, 1), "c": Categorical([*"abc"])})
    seen = run(search, objective, 100)
    assert len(seen) == distinct(seen) == 42
    assert search.exhausted


@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_conditional_space_is_covered_and_its_whole_front_returned(batch_size):
    space = {"c": Categorical([*"abc"]), "n": Int(0, 3), "m": Int(0, 2)}
    unread = {"a": ["n", "m"], "b": ["m"], "c": []}
    search = search_for(2, space, batch_size=batch_size)
    for candidate in search.candidates(100):
        names = unread[candidate.params["c"]]
        n, m = (0 if name in names else candidate.params[name] for name in "nm")
        search.tell(candidate, [n + m, -n], inactive=names)
    assert search.exhausted and search.n_evaluations == 1 + 4 + 12
    assert {result.values for result in search.pareto_front} == {(n, -n) for n in range(4)}


@pytest.mark.parametrize("n_added", [6, 104])
@pytest.mark.parametrize(
    "scale",
    [
        lambda v: 1e308 * np.sign(v - 0.3),
        lambda v: v * 1e-320,
        lambda v: np.where(v > 0.4, 1e308, v * 1e-300),
        lambda v: np.where(v > 0.4, np.inf, v),
    ],
)
def test_extreme_values_raise_no_warning(scale, n_added):
    def objective(params):
        return scale(np.array(distances(params)))

    search = search_for(2)
    add_random(search, objective, n_added)
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        assert distinct(run(search, objective, 3)) == 3


def test_ten_objectives_with_every_result_on_the_front():
    def objective(params):
        x = np.array(list(params.values()))
        return [*x, *-x]

    search = search_for(10, [(0, 1)] * 5)
    add_random(search, objective, 150, n_axes=5)
    run(search, objective, 2)
    assert len(search.pareto_front) == 152
