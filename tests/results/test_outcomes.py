"""Failures, extreme values, pruning and constraints."""

import math

import pytest

from direct_sampler import Direct
from tests.drive import ALL_VARIANTS, budget_for, distinct, run

pytestmark = [pytest.mark.parametrize("variant", ALL_VARIANTS), pytest.mark.filterwarnings("error")]
SQUARE = [(0, 1), (0, 1)]


def bowl(params):
    return (params["x0"] - 0.8) ** 2 + (params["x1"] - 0.3) ** 2


def enough(variant):
    return 40 if variant == "guided" else 500


@pytest.mark.parametrize("failure", [math.nan, None, math.inf, -math.inf])
def test_failures_on_half_the_box_do_not_hide_the_optimum(variant, failure):
    search = Direct(SQUARE, variant)
    run(search, lambda params: failure if params["x0"] <= 0.5 else bowl(params), enough(variant))
    assert 0 <= search.best.value < 1e-3


@pytest.mark.parametrize("value", [None, 0.0, 1e308])
def test_a_flat_or_failing_function_is_searched_evenly(variant, value):
    search = Direct(SQUARE, variant)
    n = budget_for(variant, 200)
    seen = run(search, lambda params: value, n)
    assert distinct(seen) == n
    assert len({(params["x0"] > 0.5, params["x1"] > 0.5) for params in seen}) == 4
    assert search.best is None if value is None else search.best.id == 0


def test_huge_values_of_both_signs_keep_their_order(variant):
    def objective(params):
        return None if params["x1"] > 0.9 else 1.7e308 * math.tanh(4 * bowl(params) - 1)

    search = Direct(SQUARE, variant)
    run(search, objective, enough(variant))
    assert bowl(search.best.params) < 1e-2


def test_constraints_steer_to_the_feasible_optimum(variant):
    search = Direct(SQUARE, variant)
    for _ in range(enough(variant) * 2):
        candidate = search.ask()
        x, y = candidate.x
        search.tell(candidate, bowl(candidate.params), constraints=[x - 0.2, 0.1 - y])
    assert search.best.feasible
    assert 0.36 <= search.best.value < 0.38


def test_a_small_feasible_region_is_found_by_its_violation(variant):
    search = Direct(SQUARE, variant)
    for n in range(enough(variant)):
        candidate = search.ask()
        gap = math.dist(candidate.x, (0.13, 0.91)) - 0.02
        search.tell(candidate, bowl(candidate.params), constraints=[gap])
        if n == 0:
            assert not search.best.feasible
    assert search.best.feasible


def test_a_pruned_value_is_never_the_best_and_leaves_the_twelve_as_they_are(variant):
    def points(early_value):
        search = Direct(SQUARE, variant)
        for _ in range(budget_for(variant, 100)):
            candidate = search.ask()
            is_poor = bowl(candidate.params) > 0.3
            search.tell(
                candidate, early_value if is_poor else bowl(candidate.params), pruned=is_poor
            )
        assert search.best.value >= 0
        return search.trials()

    assert (points(-100.0) == points(None)) == (variant != "guided")
    assert "pruned" in {trial["state"] for trial in points(None)}
