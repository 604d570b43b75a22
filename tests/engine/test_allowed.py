"""A forbidden configuration never runs, whatever the variant."""

import copy
import itertools
import pickle

import pytest

from direct_sampler import Categorical, Direct, Float, Int
from tests.drive import ALL_VARIANTS, budget_for, distinct, run

every_variant = pytest.mark.parametrize("variant", ALL_VARIANTS)
each_kind = pytest.mark.parametrize("variant", ["1-DTC-GL", "N-DTC-IO", "1-DTDV-IA", "guided"])
NETWORK = {"width": Int(1, 12), "heads": Int(1, 6), "kind": Categorical(["a", "b"])}
SQUARE = {"x": Float(0, 1), "y": Float(0, 1)}


def heads_divide_width(params):
    return params["width"] % params["heads"] == 0


def size(params):
    return abs(params["width"] - 8) + abs(params["heads"] - 3) + (params["kind"] == "a")


def bowl(params):
    return (params["x"] - 0.7) ** 2 + (params["y"] - 0.6) ** 2


def below_the_diagonal(params):
    return params["x"] + params["y"] <= 1


@every_variant
def test_a_finite_space_ends_when_the_allowed_configurations_have_run(variant):
    search = Direct(NETWORK | {"width": Int(1, 8)}, variant, allowed=heads_divide_width)
    seen = [tuple(params.values()) for params in run(search, size, 1000)]
    every = itertools.product(range(1, 9), range(1, 7), "ab")
    assert sorted(seen) == [(w, h, k) for w, h, k in every if w % h == 0]
    assert search.exhausted
    assert search.n_evaluations == len(search.trials()) == len(seen)


@every_variant
def test_an_optimum_on_the_edge_of_the_allowed_region_is_approached(variant):
    search = Direct(SQUARE, variant, allowed=below_the_diagonal)
    seen = run(search, bowl, budget_for(variant, 80))
    assert all(map(below_the_diagonal, seen))
    assert distinct(seen) == budget_for(variant, 80)
    assert search.best.value == pytest.approx(0.045, abs=0.005)


@each_kind
def test_a_rule_that_allows_everything_changes_no_point_that_needs_no_model(variant):
    free, ruled = Direct(SQUARE, variant), Direct(SQUARE, variant, allowed=lambda p: True)
    count = 4 if variant == "guided" else 60
    assert run(ruled, bowl, count) == run(free, bowl, count)


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
@pytest.mark.parametrize(
    ("space", "rule"),
    [
        (SQUARE | {"z": Float(0, 1)}, lambda p: p["z"] < 0.001),
        (SQUARE | {"n": Int(1, 100_000)}, lambda p: p["n"] % 1000 == 7),
    ],
)
def test_one_allowed_point_in_a_thousand_is_enough(variant, space, rule):
    search = Direct(space, variant, allowed=rule)
    seen = run(search, bowl, 25 if variant == "guided" else 100)
    assert all(map(rule, seen))
    assert search.best.value < 0.005


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
@pytest.mark.parametrize(
    ("space", "message"), [(NETWORK, "False for all 144 conf"), (SQUARE, "True for no conf")]
)
def test_a_rule_that_allows_nothing_is_an_error(variant, space, message):
    search = Direct(space, variant, allowed=lambda params: False)
    with pytest.raises(ValueError, match=message):
        list(search.candidates(5))
    assert not search.exhausted


@each_kind
@pytest.mark.parametrize("error", [ValueError, KeyError, KeyboardInterrupt])
def test_an_exception_from_the_rule_reaches_the_user_and_loses_nothing(variant, error):
    is_broken = False

    def rule(params):
        if is_broken:
            raise error("from the rule")
        return below_the_diagonal(params)

    search = Direct(SQUARE, variant, allowed=rule)
    seen = run(search, bowl, 6)
    is_broken = True
    with pytest.raises(error, match="from the rule"):
        for candidate in search.candidates(100):
            search.tell(candidate, bowl(candidate.params))
            seen.append(candidate.params)
    is_broken = False
    seen += run(search, bowl, 6)
    assert seen == run(Direct(SQUARE, variant, allowed=rule), bowl, len(seen))


@each_kind
def test_a_stored_search_goes_on_as_if_never_stopped(variant, tmp_path):
    search = Direct(NETWORK, variant, allowed=heads_divide_width)
    run(search, size, 11)
    search.save(path := tmp_path / "search.json")
    with pytest.raises(ValueError, match="pass allowed= again"):
        Direct.load(path)
    twins = [
        Direct.load(path, allowed=heads_divide_width),
        pickle.loads(pickle.dumps(search)),
        copy.deepcopy(search),
    ]
    later = run(search, size, 8)
    assert [run(twin, size, 8) for twin in twins] == [later] * 3


@each_kind
def test_eager_workers_get_every_allowed_configuration_once(variant):
    search, seen = Direct(NETWORK, variant, parallel="eager", allowed=heads_divide_width), []
    while batch := search.ask_batch(7):
        for candidate in reversed(batch):
            search.tell(candidate, size(candidate.params))
            seen.append(candidate.params)
    assert all(map(heads_divide_width, seen))
    assert distinct(seen) == len(seen) == 58


@each_kind
def test_a_conditional_space_is_covered(variant):
    space = {"kind": Categorical(["a", "b", "c"]), "n": Int(0, 5), "m": Int(0, 3)}
    unread = {"a": ["n", "m"], "b": ["m"], "c": []}
    search = Direct(space, variant, allowed=lambda p: p["kind"] != "b" or p["n"] > 3)
    seen = set()
    for candidate in search.candidates(100):
        params, inactive = candidate.params, unread[candidate.params["kind"]]
        search.tell(candidate, params["n"], inactive=inactive)
        seen.add(tuple(value for name, value in params.items() if name not in inactive))
    assert seen == {("a",), ("b", 4), ("b", 5), *itertools.product("c", range(6), range(4))}
    assert search.exhausted


def test_several_objectives_keep_to_the_rule():
    search = Direct(SQUARE, "guided", direction=["minimize"] * 2, allowed=below_the_diagonal)
    assert all(map(below_the_diagonal, run(search, lambda p: [-p["x"], -p["y"]], 12)))


@pytest.mark.parametrize(
    ("rule", "message"), [("x < 1", "must be a function"), (lambda p: None, "returned None")]
)
def test_what_is_no_rule_is_named(rule, message):
    with pytest.raises(TypeError, match=message):
        Direct(SQUARE, allowed=rule).ask()
