import math
from decimal import Decimal

import numpy as np
import pytest

from direct_sampler import VARIANTS, Categorical, Direct, Float, Int, Ordinal
from tests.drive import BOX, MIXED


@pytest.mark.parametrize(
    ("space", "message"),
    [
        ([(0, 1), (3, 2)], "'x1'.*reversed.*low=3.*high=2"),
        ({"a": Float(0, math.inf)}, "'a'.*high.*inf"),
        ({"a": Float(math.nan, 1)}, "'a'.*low.*nan"),
        ([(None, 1)], "'x0'.*low.*None"),
        ([("0", "1")], "'x0'.*low.*'0'"),
        ({"a": Float(0, 1, log=True)}, "'a'.*log.*low=0"),
        ({"a": Int(-2, 5, log=True)}, "'a'.*log.*low=-2"),
        ({"a": Int(0.5, 5)}, "'a'.*whole.*0.5"),
        ({"a": Int(0, 5, step=0)}, "'a'.*step.*0"),
        ({"a": Categorical([])}, "'a'.*empty"),
        ({"a": Ordinal([1, 2], weights=[1])}, "'a'.*weights"),
        ({"a": [1, 100]}, r"'a'.*Categorical.*\[1, 100\]"),
        ((0, 1), "'x0'.*got 0"),
        ({1: Float(0, 1)}, "names must be strings.*1"),
        ({}, "empty"),
        ([], "empty"),
        (None, "space must be.*None"),
        ([(0, 1)] * 2001, "2001 parameters.*2000"),
    ],
)
def test_a_bad_space_is_named(space, message):
    with pytest.raises(ValueError, match=message):
        Direct(space)


@pytest.mark.parametrize("choices", ["abc", {"a", "b"}, 3])
def test_choices_need_an_order(choices):
    with pytest.raises(TypeError, match="choices must be a list"):
        Categorical(choices)


def test_an_unknown_variant_lists_the_known_ones():
    with pytest.raises(ValueError, match="'2-DTC'") as error:
        Direct(BOX, "2-DTC")
    assert all(name in str(error.value) for name in (*VARIANTS, "guided"))
    assert Direct(BOX, "n-dtc-io").variant == "N-DTC-IO"


@pytest.mark.parametrize(
    "option",
    [
        {"direction": "min"},
        {"parallel": True},
        {"eps": -1},
        {"eps_rule": "max"},
        {"ties": 2},
        {"local_step": "no"},
        {"batch_size": 0},
        {"batch_size": 4},
    ],
)
def test_a_bad_option_is_named(option):
    ((name, value),) = option.items()
    with pytest.raises(ValueError, match=f"{name}.*{value}"):
        Direct(BOX, **option)


GOOD = {"rate": 0.5, "depth": 2, "kind": "a"}


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda s: s.tell(7, 1.0), ValueError, "unknown candidate id 7"),
        (lambda s: s.tell(-1, 1.0), ValueError, "unknown candidate id -1"),
        (lambda s: s.tell(None, 1.0), TypeError, "candidate.*None"),
        (lambda s: s.tell(0, 2.0), ValueError, "candidate 0.*1.0.*2.0"),
        (lambda s: s.tell(0, None), ValueError, "candidate 0.*1.0.*failed"),
        (lambda s: s.tell(1, "3"), TypeError, "value.*'3'"),
        (lambda s: s.tell(1, np.str_("3")), TypeError, "value.*'3'"),
        (lambda s: s.tell(1, 1j), TypeError, "value.*1j"),
        (lambda s: s.tell(1, np.ones(2)), TypeError, r"value.*\[1., 1.\]"),
        (lambda s: s.tell(1, 1.0, constraints=["x"]), TypeError, "constraint.*'x'"),
        (lambda s: s.tell(1, 1.0, inactive=["nope"]), ValueError, "unknown parameter 'nope'"),
        (lambda s: s.tell_array([1, 9], [1.0, 2.0]), ValueError, "unknown candidate id 9"),
        (lambda s: s.tell_array([1, 1], [1.0, 2.0]), ValueError, "candidate 1.*1.0.*2.0"),
        (lambda s: s.tell_array([1, 2], [1.0]), ValueError, "1 values for 2 points"),
        (lambda s: s.release(0), ValueError, "candidate 0.*has a result"),
        (lambda s: s.ask_batch(-1), ValueError, "n must.*-1"),
        (lambda s: s.add(GOOD | {"rate": 2}, 1.0), ValueError, "'rate': 2"),
        (lambda s: s.add(GOOD | {"depth": 2.5}, 1.0), ValueError, "'depth': 2.5"),
        (lambda s: s.add(GOOD | {"kind": "b"}, 1.0), ValueError, "'kind': 'b'"),
        (lambda s: s.add(GOOD | {"typo": 1}, 1.0), ValueError, "unknown parameter 'typo'"),
        (lambda s: s.add({}, 1.0), ValueError, "no parameter that varies"),
        (lambda s: s.add(GOOD, "x"), TypeError, "value.*'x'"),
        (lambda s: s.add(s.best.params, 3.0), ValueError, "candidate 0.*1.0.*3.0"),
        (lambda s: s.reserve({"rate": 0.5}), ValueError, "lacks.*'depth'"),
    ],
)
def test_a_refused_call_changes_nothing(call, error, message):
    search = Direct(MIXED)
    search.tell(search.ask(), 1.0)
    search.ask_batch()
    before = search.to_dict()
    with pytest.raises(error, match=message):
        call(search)
    assert search.to_dict() == before


@pytest.mark.parametrize(
    "value", [2, np.float32(2), np.int8(2), np.array(2.0), np.array([[2]]), Decimal(2)]
)
def test_any_real_number_is_a_value_and_may_be_told_twice(value):
    search = Direct(BOX)
    candidate = search.ask()
    search.tell(candidate, value)
    search.tell(np.int64(candidate.id), 2.0)
    assert (search.best.value, type(search.best.value), search.n_evaluations) == (2.0, float, 1)
