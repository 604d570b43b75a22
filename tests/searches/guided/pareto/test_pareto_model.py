"""The parts of the expected hypervolume improvement, each against an independent answer."""

import moocore
import numpy as np
import pytest

from direct_sampler._searches.guided.feasibility import signed_violations
from direct_sampler._searches.guided.gaussian_process import Kernel
from direct_sampler._searches.guided.pareto.cells import MAX_CELLS, open_cells
from direct_sampler._searches.guided.pareto.objective import ObjectiveScale, likeliest_warp
from direct_sampler._searches.guided.pareto.warp import BENDS, Warp

LINE = np.linspace(0, 1, 15)[:, None]
SMOOTH = Kernel(np.ones(1), 2.0, 2.0, 1e-3)


def simplex_front(count, n_objectives):
    return np.random.default_rng(0).dirichlet(np.ones(n_objectives), count)


def overlap(cells, point):
    return np.maximum(cells.upper - np.maximum(cells.lower, point), 0).prod(axis=1).sum()


@pytest.mark.parametrize("n_objectives", [2, 3, 4])
@pytest.mark.parametrize("digits", [1, 9])
def test_a_points_overlap_with_the_cells_is_what_it_adds_to_the_hypervolume(n_objectives, digits):
    front, reference = simplex_front(12, n_objectives).round(digits), np.full(n_objectives, 0.8)
    cells, volume = open_cells(front, reference, front[0]), moocore.Hypervolume(ref=reference)
    for point in np.random.default_rng(1).uniform(-0.1, 0.6, (30, n_objectives)):
        gain = volume(np.vstack([front, point])) - volume(front)
        assert overlap(cells, point) == pytest.approx(gain, abs=1e-12)


@pytest.mark.parametrize("n_objectives", [2, 4, 8])
def test_a_large_front_has_few_cells_that_leave_its_focus_open_and_hold_nothing_dominated(
    n_objectives,
):
    front = simplex_front(500, n_objectives)
    cells = open_cells(front, np.ones(n_objectives), front[0])
    assert len(cells.lower) <= MAX_CELLS
    assert overlap(cells, front[0] - 0.01) > 0
    assert not any(overlap(cells, point) for point in front)


@pytest.mark.parametrize("bend", BENDS)
def test_a_warp_keeps_the_order_and_counts_a_failure_as_the_worst(bend):
    targets = Warp.of(values := np.array([-3, -2.5, 0, 4, 90, np.inf]), bend).targets(values)
    assert (np.diff(targets[:-1]) > 0).all() and targets[-1] == pytest.approx(targets[-2])
    assert (targets.mean(), targets.std()) == pytest.approx((0, 1))


def test_only_values_that_grow_exponentially_are_bent():
    assert likeliest_warp(LINE, 5 * LINE[:, 0], SMOOTH).bend == 0
    assert likeliest_warp(LINE, np.exp(8 * LINE[:, 0]), SMOOTH).bend >= 1


def test_expected_gains_are_the_means_of_drawn_gains():
    scale = ObjectiveScale(knots=np.array([-1.0, 0.2, 1.0]), slopes=np.array([1.0, 3.0, 0.1]))
    mean, deviation = np.array([-2.0, 0.0, 1.5]), np.array([0.5, 1.0, 0.8])
    draws = np.random.default_rng(0).normal(mean, deviation, (100_000, 3))
    worths = np.interp(draws, [-21, -1, 0.2, 1], [-20, 0, 3.6, 3.68])
    expected = [np.maximum(top - worths, 0).mean(axis=0) for top in (-np.inf, 0, 3.6, 3.68)]
    assert scale.expected_gains(mean, deviation) == pytest.approx(np.array(expected), abs=0.02)


@pytest.mark.parametrize("size", [lambda v: v, lambda v: v * 1e-200, np.sign])
def test_slack_grows_with_the_distance_from_the_boundary(size):
    margins = signed_violations(LINE, size(np.maximum(LINE[:, 0] - 0.52, 0)))
    assert (margins[:8] < 0).all() and (margins[8:] > 0).all()
    assert (np.diff(margins[:9]) > 0).all()
