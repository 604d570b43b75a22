"""The guided search's model is right, and the search makes use of it."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from direct_sampler import Categorical, Direct, Float
from direct_sampler._searches.guided import gaussian_process
from direct_sampler._searches.guided.conditions import Conditions
from direct_sampler._searches.guided.linalg import inverse, product


def run(space, objective, count, **told):
    search = Direct(space, "guided")
    for _ in range(count):
        candidate = search.ask()
        extras = {name: function(candidate.x) for name, function in told.items()}
        search.tell(candidate, objective(candidate.x), **extras)
    return search


def test_linear_algebra_agrees_with_numpy():
    rows = np.random.default_rng(0).random((201, 90))
    matrix = rows.T @ rows
    assert product(rows, inverse(matrix)) == pytest.approx(rows @ np.linalg.inv(matrix), abs=1e-10)


def test_likelihood_slope_agrees_with_finite_differences():
    rng = np.random.default_rng(0)
    sample = gaussian_process.Sample(rng.random((12, 3)), rng.normal(size=12), 1 + rng.random(12))

    def likelihood(logs):
        kernel = gaussian_process._kernel(logs)
        covariance = gaussian_process._covariance(kernel, sample.positions, sample.positions)
        covariance += np.diag(kernel.noise * sample.noisiness)
        return multivariate_normal(cov=covariance).logpdf(sample.targets)

    logs = rng.normal(size=6)
    expected = [(likelihood(logs + h) - likelihood(logs - h)) / 2e-5 for h in 1e-5 * np.eye(6)]
    gaps = gaussian_process._gaps(sample.positions, sample.positions).reshape(3, -1)
    slope = gaussian_process._likelihood_slope(gaussian_process._kernel(logs), gaps, sample)
    assert slope == pytest.approx(expected, rel=1e-4)
    found = gaussian_process.log_likelihood(gaussian_process._kernel(logs), sample)
    assert found - 6 * np.log(2 * np.pi) == pytest.approx(likelihood(logs))


def test_nested_and_threshold_conditions_are_learned():
    def draw(seed):
        positions = np.random.default_rng(seed).random((60, 5))
        positions[:, :2] = np.floor(positions[:, :2] * 3)
        positions[:, 3] = (np.floor(positions[:, 3] * 4) + 0.5) / 4
        active = np.ones(positions.shape, dtype=bool)
        active[:, 1] = positions[:, 0] != 1
        active[:, 2] = active[:, 1] & (positions[:, 1] == 2)
        active[:, 4] = positions[:, 3] > 0.5
        return positions, active

    conditions = Conditions(*draw(0), np.array([False, False, True, True, True]))
    positions, active = draw(1)
    assert (conditions.active(positions) == active).all()


def test_bounds_are_reached_exactly():
    assert run([(-1, 3)] * 3, lambda x: x[0] - x[1] + x[2], 25).best.x.tolist() == [-1, 3, -1]


def test_irrelevant_axes_cost_little():
    space = {f"x{i}": Float(0, 1) for i in range(8)} | {"c": Categorical(["a", "b", "c"])}
    search = run(space, lambda x: (x[2] - 0.21) ** 2 + (x[5] - 0.9) ** 2 + (x[8] != "c"), 40)
    assert search.best.value < 0.005


def test_smooth_minimum_is_refined():
    assert run([(0, 1)] * 2, lambda x: np.square(x - [0.123, 0.789]).sum(), 160).best.value < 1e-8


def test_optimum_on_a_constraint_is_approached():
    search = run([(0, 1)] * 2, np.sum, 40, constraints=lambda x: [0.49 - x[0] * x[1]])
    assert 1.4 <= search.best.value < 1.45


def test_small_feasible_region_is_found():
    search = run([(0, 1)] * 3, np.sum, 35, constraints=lambda x: [np.linalg.norm(x - 0.8) - 0.1])
    assert np.linalg.norm(search.best.x - 0.8) <= 0.1


@pytest.mark.parametrize("pruned", [False, True])
def test_region_without_results_is_avoided(pruned):
    lost = []

    def objective(x):
        lost.append(x[0] > 0.45)
        return None if lost[-1] and not pruned else np.square(x - 0.25).sum()

    search = Direct([(0, 1)] * 3, "guided")
    for _ in range(40):
        candidate = search.ask()
        search.tell(candidate, objective(candidate.x), pruned=pruned and bool(lost[-1]))
    assert sum(lost[10:]) <= 8
    assert search.best.value < 0.01


def test_singular_covariance_still_has_a_usable_inverse():
    ones = np.ones((5, 5))
    assert ones @ inverse(ones) @ ones == pytest.approx(ones, rel=1e-4)


def test_a_matrix_that_no_ridge_mends_is_an_error():
    with pytest.raises(np.linalg.LinAlgError, match="not positive definite"):
        inverse(np.array([[1.0, 5], [5, 1]]))
