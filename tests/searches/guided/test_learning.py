"""The guided search gets the last digits, and is misled by neither failures nor branches."""

import subprocess
import sys

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int
from direct_sampler._searches.guided.input_warp import InputWarp

pytestmark = pytest.mark.slow


def run(space, objective, count, **options):
    """The points as rows, and their values; None stands for a failure."""
    search, points, values = Direct(space, "guided", **options), [], []
    for candidate in search.candidates(count):
        points.append(candidate.x)
        values.append(objective(candidate.x))
        search.tell(candidate, values[-1])
    return np.array(points), np.array(values, dtype=float)


def bowl(n_axes, seed=0):
    rng = np.random.default_rng(seed)
    centre, weights = rng.uniform(0.1, 0.9, n_axes), rng.uniform(0.3, 3, n_axes)
    return lambda x: float(weights @ (x - centre) ** 2)


@pytest.mark.parametrize(("n_axes", "count"), [(1, 15), (2, 25), (4, 45)])
def test_a_bowl_is_refined_in_a_short_search(n_axes, count):
    assert run([(0, 1)] * n_axes, bowl(n_axes), count)[1].min() < 1e-5


@pytest.mark.parametrize(
    ("dimension", "scale"),
    [
        (Float(1e-5, 1), lambda rate: rate / 7e-4),
        (Int(1, 100_000), lambda size: size / 60),
        (Float(0, 0.9999), lambda momentum: (1 - momentum) / 2e-3),
    ],
    ids=["rate", "integer", "upper end"],
)
def test_a_forgotten_logarithm_is_found(dimension, scale):
    space = {"p": dimension, "x": Float(0, 1)}
    _, values = run(space, lambda x: np.log10(scale(x[0])) ** 2 + (x[1] - 0.3) ** 2, 40)
    assert values.min() < 0.01


def test_a_warp_keeps_order_and_ends_and_can_be_undone():
    warp = InputWarp(np.array([0, 400.0, -8e3]))
    positions = np.repeat(np.linspace(0, 1, 9)[:, None], 3, axis=1)
    warped = warp(positions)
    assert (np.diff(warped, axis=0) > 0).all()
    assert warped[4, 2] < warped[4, 0] == 0.5 < warped[4, 1]
    assert warp.inverse(warped) == pytest.approx(positions)
    assert warp.inverse(warped)[[0, -1]].tolist() == [[0, 0, 0], [1, 1, 1]]


def test_failures_at_random_do_not_mark_the_best_region_as_bad():
    rng, loss = np.random.default_rng(0), bowl(3)
    _, values = run([(0, 1)] * 3, lambda x: None if rng.random() < 0.3 else loss(x), 60)
    assert np.nanmin(values) < 1e-4


@pytest.mark.parametrize("rate", [0, 0.15])
def test_a_region_that_always_fails_is_left_although_the_slope_leads_there(rate):
    rng = np.random.default_rng(0)
    points, values = run(
        [(0, 1)] * 3,
        lambda x: None if x[0] > 0.7 or rng.random() < rate else np.square(x - [1, 0.3, 0.3]).sum(),
        50,
    )
    assert np.count_nonzero(points[:, 0] > 0.7) <= 15
    assert np.nanmin(values) < 0.15


def test_a_choice_that_always_fails_is_left():
    space = {"device": Categorical(["a", "b", "c"]), "x": Float(0, 1), "y": Float(0, 1)}
    loss = bowl(2)
    points, _ = run(space, lambda x: None if x[0] == "c" else loss(x[1:].astype(float)), 35)
    assert np.count_nonzero(points[:, 0] == "c") <= 4


def test_a_region_whose_trials_promise_well_but_never_finish_is_left():
    search, n_stopped = Direct([(0, 1)] * 2, "guided"), 0
    for candidate in search.candidates(40):
        is_stopped = bool(candidate.x[0] > 0.6)
        search.tell(candidate, np.square(candidate.x - [0.9, 0.3]).sum(), pruned=is_stopped)
        n_stopped += is_stopped
    assert n_stopped <= 20
    assert 0.09 <= search.best.value < 0.13


def test_no_point_is_an_earlier_one_but_for_its_last_bits():
    points, _ = run([(0, 10)], lambda x: abs(x[0] - 7), 70)
    assert np.diff(np.sort(points[:, 0])).min() > 1e-10


def test_parameters_without_effect_are_spread_among_the_best_trials():
    points, values = run([(0, 1)] * 4, lambda x: 10 * (x[1] - 0.3) ** 2 + (x[3] - 0.8) ** 2, 50)
    spreads = points[np.argsort(values)[:10]].std(axis=0)
    assert spreads[[0, 2]].min() > 0.15
    assert spreads[[1, 3]].max() < 0.03


def test_a_branch_that_is_poor_until_it_is_tuned_is_not_written_off():
    space = {"model": Categorical(["easy", "hard"])} | {name: Float(0, 1) for name in "abcdef"}
    search = Direct(space, "guided")
    for candidate in search.candidates(60):
        x = candidate.x[1:].astype(float)
        if candidate.params["model"] == "easy":
            search.tell(candidate, 0.2 + np.square(x[:3] - 0.4).sum(), inactive=list("def"))
        else:
            search.tell(
                candidate, 8 * np.square(x[3:] - [0.1, 0.85, 0.2]).sum(), inactive=list("abc")
            )
    assert search.best.value < 0.1


def test_seeds_give_other_searches_that_repeat_and_are_as_good():
    (first, values), (again, _), (other, more) = (
        run([(0, 1)] * 2, bowl(2), 25, seed=seed) for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert len(np.unique(np.concatenate([first[:4], other[:4], [[0.5, 0.5]]]), axis=0)) == 9
    assert max(values.min(), more.min()) < 1e-4


def test_a_search_imports_no_heavy_package():
    program = (
        "import sys, direct_sampler\n"
        "direct_sampler.minimize(sum, [(0, 1)] * 2, 'guided', max_evals=12)\n"
        "print(sorted({'sklearn', 'pandas', 'scipy.stats'} & set(sys.modules)))"
    )
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.stdout == "[]\n"
