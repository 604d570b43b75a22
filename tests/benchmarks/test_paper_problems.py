"""The test functions of the reproduction, against values known from elsewhere."""

import numpy as np
import pytest

from benchmarks.paper import experiments, published
from benchmarks.paper.gkls import gkls, records
from benchmarks.paper.problems import SUITE, problem

MINIMIZERS = {
    ("Ackley", 5): 0,
    ("Alpine", 10): 7.917052686,
    ("Beale", 2): (3, 0.5),
    ("Bohachevsky3", 2): 0,
    ("Booth", 2): (1, 3),
    ("Branin", 2): (np.pi, 2.275),
    ("Bukin6", 2): (-10, 1),
    ("Colville", 4): 1,
    ("CrossInTray", 2): 1.3494066,
    ("CrossLegTable", 2): 0,
    ("Csendes", 5): 0,
    ("Damavandi", 2): 2,
    ("Deb01", 10): 0.1,
    ("DixonPrice", 2): (1, 0.5**0.5),
    ("Easom", 2): np.pi,
    ("Eggholder", 2): (512, 404.2319),
    ("GoldsteinPrice", 2): (0, -1),
    ("Hartman3", 3): (0.114614, 0.555649, 0.852547),
    ("Hartman6", 6): (0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573),
    ("HolderTable", 2): (8.05502, 9.66459),
    ("Hump", 2): (0.0898, -0.7126),
    ("Levy", 10): 1,
    ("McCormick", 2): (-0.54719, -1.54719),
    ("Permdb4", 4): (1, 1 / 2, 1 / 3, 1 / 4),
    ("PowerSum", 4): (1, 2, 2, 3),
    ("Qing", 5): np.sqrt([1, 2, 3, 4, 5]),
    ("Rosenbrock", 10): 1,
    ("Schwefel", 5): 420.968746,
    ("StyblinskiTang", 10): -2.903534,
    ("Trid", 5): (5, 8, 9, 8, 5),
}


@pytest.mark.parametrize(("name", "n"), MINIMIZERS)
def test_textbook_minimizer_gives_the_minimum(name, n):
    found = problem(name, n)
    value = found.function(np.zeros(n) + MINIMIZERS[name, n])
    assert value == pytest.approx(found.minimum, rel=1e-6, abs=1e-9)


def test_values_do_not_depend_on_the_batch_and_respect_the_minimum():
    rng = np.random.default_rng(0)
    for each in SUITE:
        points = rng.uniform(*np.transpose(each.bounds), size=(500, each.n))
        values = each.function(points)
        singly = [each.function(point[None])[0] for point in points[:10]]
        assert values[:10].tolist() == singly, each.name
        assert values.min() > each.minimum, each.name


def test_every_gkls_function_passes_its_check_point_and_its_minimizers():
    assert len(records()) == 800
    for key, record in records().items():
        function = gkls(*key)
        values = function(np.array([record["check"]["x"], record["vertex"], *record["minimizers"]]))
        expected = [record["check"]["f"], record["vertex_value"], *record["values"]]
        assert abs(values - expected).max() < 1e-14, key


def test_percent_error_is_relative_unless_the_minimum_is_zero():
    assert problem("Sphere", 2).is_solved_by(0.99e-4)
    assert not problem("Sphere", 2).is_solved_by(1.01e-4)
    assert problem("Trid", 10).is_solved_by(-209.98)
    assert not problem("Trid", 10).is_solved_by(-209.97)


def test_experiments_have_the_rows_of_the_paper():
    assert len(experiments.suite()) == 96
    assert set(experiments.boundary()) == {row for row, _ in published.table("boundary")}
    assert set(experiments.perturbation()) == {row for row, _ in published.table("perturbation")}
