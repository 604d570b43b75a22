"""The engine visits the points of the brute-force reference, round by round."""

import math

import numpy as np
import pytest

from direct_sampler import VARIANTS, Direct
from tests.searches.classic.reference import Reference

PARTITIONS = ["N-DTC", "1-DTC", "1-DTDV", "1-DBDP"]


def rugged(n, seed):
    """Smooth with many minima, and without ties."""
    rng = np.random.default_rng(seed)
    centre, waves = rng.random(n), rng.normal(0, 9, (3, n))
    return lambda x: float(3 * np.sum((x - centre) ** 2) + np.sin(waves @ x + 1).sum())


def terraced(n, seed):
    """A few distinct values, so that most comparisons are ties."""
    function = rugged(n, seed)
    return lambda x: float(round(1.5 * function(x)))


def symmetric(n, seed):
    """The same under any swap of axes, to the last bit."""
    centre = np.random.default_rng(seed).random()
    return lambda x: math.fsum((c - centre) ** 2 - 0.05 * math.cos(30 * (c - centre)) for c in x)


def mirrored(n, seed):
    """Equal minima on both sides of the centre of every axis."""
    offset = np.random.default_rng(seed).uniform(0.1, 0.4)
    return lambda x: round(math.fsum((abs(c - 0.5) - offset) ** 2 for c in x), 9)


def flat(n, seed):
    return lambda x: 1.0


def assert_same_rounds(function, n, variant, rectangles, **options):
    engine = Direct([(0, 1)] * n, variant, **options)
    # The engine stops cutting [0, 1] at these levels, a little short of what float64 resolves.
    max_level = 48 if "DBDP" in variant else 30
    reference = Reference(function, n, variant, max_level=max_level, **options)
    for number, expected in enumerate(reference.rounds()):
        ids, points = engine.ask_array()
        assert len(points) == len(expected), f"round {number}"
        assert abs(points - expected).max() < 3e-16, f"round {number}"
        # Both get the same values, whatever the last bit of a coordinate is.
        engine.tell_array(ids, np.array([function(point) for point in expected]))
        if len(reference.rectangles) >= rectangles:
            return


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("landscape", [rugged, terraced, symmetric, mirrored, flat])
@pytest.mark.parametrize("n", [1, 2, 5])
def test_rounds_equal_the_reference(variant, landscape, n):
    assert_same_rounds(landscape(n, seed=n), n, variant, rectangles=100 + 30 * n)


@pytest.mark.parametrize("partition", PARTITIONS)
@pytest.mark.parametrize(("landscape", "n"), [(rugged, 2), (symmetric, 4)])
@pytest.mark.slow
def test_long_gl_runs_equal_the_reference(partition, landscape, n):
    assert_same_rounds(landscape(n, seed=11), n, f"{partition}-GL", rectangles=3000)


@pytest.mark.parametrize("partition", PARTITIONS)
@pytest.mark.slow
def test_ia_equals_the_reference_at_its_full_depth(partition):
    assert_same_rounds(rugged(1, seed=5), 1, f"{partition}-IA", rectangles=2800)


@pytest.mark.parametrize("partition", PARTITIONS)
@pytest.mark.parametrize("landscape", [terraced, symmetric])
@pytest.mark.parametrize(
    ("selection", "options"),
    [
        ("IO", {"ties": "all"}),
        ("IO", {"eps": 0.05}),
        ("IO", {"eps": 0.05, "eps_rule": "median"}),
        ("IO", {"eps": 0.05, "eps_rule": "mean"}),
        ("GL", {"local_step": False}),
    ],
    ids=str,
)
def test_options_equal_the_reference(partition, landscape, selection, options):
    assert_same_rounds(landscape(3, seed=7), 3, f"{partition}-{selection}", 200, **options)
