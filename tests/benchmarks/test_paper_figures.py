"""Figures printed in the paper: its four Branin illustrations and counts from its tables."""

import numpy as np
import pytest

from benchmarks.paper import experiments, published
from benchmarks.paper.counting import count
from benchmarks.paper.counts import COMMITTED, read_counts
from benchmarks.paper.problems import problem
from direct_sampler import Direct

# The new points of the first three rounds, in eighteenths of the unit square, and their values.
BRANIN_FIGURES = {
    "N-DTC-IO": [
        {(9, 9): 24.13},
        {(3, 9): 13.10, (15, 9): 51.39, (9, 3): 2.41, (9, 15): 95.84},
        {(3, 3): 70.96, (15, 3): 14.69},
    ],
    "1-DTC-IO": [
        {(9, 9): 24.13},
        {(3, 9): 13.10, (15, 9): 51.39},
        {(3, 3): 70.96, (3, 15): 5.24},
    ],
    "1-DTDV-IO": [
        {(0, 0): 308.12, (18, 18): 145.87},
        {(12, 0): 14.34, (6, 18): 100.60},
        {(12, 12): 88.90, (6, 6): 20.60},
    ],
    "1-DBDP-IO": [
        {(6, 6): 20.60, (12, 12): 88.90},
        {(15, 6): 26.79, (3, 12): 2.92},
        {(6, 15): 61.85, (3, 3): 70.96},
    ],
}
PRINTED = published.table("boundary") | published.table("perturbation")


@pytest.mark.parametrize("variant", BRANIN_FIGURES)
def test_branin_figures(variant):
    branin = problem("Branin", 2)
    search = Direct(branin.bounds, variant)
    for drawn in BRANIN_FIGURES[variant]:
        ids, points = search.ask_array()
        values = branin.function(points)
        np.testing.assert_allclose((points - (-5, 0)) / 15 * 18, list(drawn), atol=1e-12)
        # The paper cuts the values off after two decimals.
        np.testing.assert_allclose(values, list(drawn.values()), rtol=0, atol=0.01)
        search.tell_array(ids, values)


@pytest.mark.parametrize("variant", experiments.BOUNDARY_VARIANTS)
@pytest.mark.parametrize("n", [2, 4, 8, 16])
def test_deb02_counts_equal_the_boundary_table(n, variant):
    label = f"Deb02 {n} boundary {n}"
    assert evaluations(label, variant) == PRINTED[label, variant]


@pytest.mark.parametrize(
    ("label", "variant"),
    [
        ("Levy 10 boundary 7", "N-DTC-IO"),
        ("Levy 10 boundary 7", "1-DTC-IO"),
        ("DixonPrice 5 boundary 3", "1-DBDP-IO"),
        ("StyblinskiTang 5", "N-DTC-IA"),
        ("Alpine 5", "1-DTC-IA"),
        ("Alpine 5", "1-DBDP-IA"),
        ("Rastrigin 5 original", "N-DTC-IO"),
        ("Schwefel 5 original", "1-DBDP-IO"),
    ],
)
def test_counts_equal_the_tables(label, variant):
    assert evaluations(label, variant) == PRINTED[label, variant]


@pytest.mark.parametrize(
    ("label", "variant"),
    [
        ("Rosenbrock 5 original", "1-DTDV-IA"),
        ("Schwefel 5", "1-DTDV-IA"),
        ("Alpine 5", "N-DTC-GL"),
        ("Alpine 5", "1-DTC-GL"),
        ("Easom 2", "1-DBDP-GL"),
        ("Schwefel 5", "1-DTDV-GL"),
    ],
)
def test_counts_that_rounding_moves_are_near_the_tables(label, variant):
    assert evaluations(label, variant) == pytest.approx(PRINTED[label, variant], rel=0.1)


@pytest.mark.parametrize("variant", ["N-DTC-IA", "1-DBDP-GL"])
@pytest.mark.slow
def test_first_gkls_class_is_near_the_table(variant):
    counts = [evaluations(label, variant) for label in experiments.gkls_labels([1])]
    assert np.mean(counts) == pytest.approx(published.table("gkls")["mean 1", variant], rel=0.1)


def evaluations(label, variant):
    return count(experiments.find(label), variant, cap=20_000).evaluations


@pytest.mark.parametrize("variant", experiments.VARIANTS)
def test_the_committed_counts_are_the_engines(variant):
    committed = read_counts(COMMITTED)
    for label in ("Booth 2", "Matyas 2", "Trid 2"):  # Polynomials round alike on all processors.
        assert evaluations(label, variant) == committed[label, variant]
