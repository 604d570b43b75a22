import math
from dataclasses import dataclass

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int
from direct_sampler.integration import brief_repr, inside_ends, ordinary_value, value_key


@dataclass
class Layer:
    width: int


def different_values():
    plain = [1, 1.0, True, "1", None, float("nan"), (1,), (1.0,), [1], [True], {1}]
    return [*plain, {"a": [1]}, {"a": [1.0]}, np.arange(3), np.arange(4), Layer(1), Layer(2)]


def test_keys_are_equal_just_for_equal_values_of_equal_types():
    index_of = {value_key(value): i for i, value in enumerate(different_values())}
    assert [index_of[value_key(v)] for v in different_values()] == list(range(len(index_of)))
    assert value_key({"a": 1, "b": [2]}) == value_key({"b": [2], "a": 1})


def test_unhashable_choices_are_not_compared_in_pairs():
    class Counted(dict):
        comparisons = 0

        def __eq__(self, other):
            Counted.comparisons += 1
            return super().__eq__(other)

    Direct({"a": Categorical([Counted(k=i % 300) for i in range(600)])})
    assert Counted.comparisons == 300


@pytest.mark.parametrize(
    ("dimension", "expected"),
    [
        (Float(0, 1), (1e-6, 1 - 1e-6)),
        (Float(1e-8, 1e2, log=True), (1e-8 * 10**1e-5, 1e2 / 10**1e-5)),
        (Float(-1e308, 1e308), (-0.999998e308, 0.999998e308)),
        (Float(1, 1 + 2**-50), (1 + 2**-52, 1 + 3 * 2**-52)),
        (Float(1, math.nextafter(1, 2)), (1, math.nextafter(1, 2))),
        (Float(2, 2), (2, 2)),
        (Float(0, 1, step=0.5), (0, 1)),
        (Int(0, 5), (0, 5)),
    ],
)
def test_only_the_ends_of_a_continuous_range_move(dimension, expected):
    moved = [inside_ends(end, dimension) for end in (dimension.low, dimension.high)]
    assert moved == pytest.approx(expected, rel=1e-14, abs=0)
    assert (moved[0] > dimension.low) == (expected[0] > dimension.low)
    assert inside_ends(0.25, Float(0, 1)) == 0.25


def test_a_brief_repr_has_no_address_and_one_line():
    assert brief_repr([object(), np.eye(2)]) == "[<object>, array([[1., 0.], [0., 1.]])]"


@pytest.mark.parametrize(
    "dimension", [Float(-1, 1), Float(0, 1), Float(-3, 0), Float(1e-6, 1, log=True)]
)
def test_ordinary_values_are_near_but_no_end_no_zero_and_not_each_other(dimension):
    low, high = dimension.low, dimension.high
    for value in (low, (low + high) / 2, high):
        moved = [ordinary_value(f"x{i}", value, dimension) for i in range(50)]
        assert len({0, low, high, *moved}) == len({0, low, high}) + 50
        assert all(low < other < high for other in moved)
        assert moved == pytest.approx([value] * 50, abs=3e-5 * (high - low))
    assert ordinary_value("n", 0, Int(-1, 1)) == ordinary_value("s", 0, Float(-1, 1, step=0.5)) == 0
