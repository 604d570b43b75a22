"""A guided search that is told costs, or where trials are cheap."""

import math

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int, Ordinal

SPACE = {"size": Int(1, 1000, log=True), "x": Float(0, 1), "y": Float(0, 1)}


def bowl(p):
    return (p["x"] - 0.3) ** 2 + (p["y"] - 0.7) ** 2


def needs_size(p):
    return bowl(p) - 0.02 * math.log(p["size"])


def by_size(p):
    return {"cost": p["size"]}


def run(loss, told, n=25, space=SPACE, search=None, **options):
    """The configurations of a search, and the search. `told` makes the keywords of `tell`."""
    search, tried = search or Direct(space, "guided", **options), []
    for candidate in search.candidates(n):
        tried.append(candidate.params)
        search.tell(candidate, **({"value": loss(candidate.params)} | told(candidate.params)))
    return tried, search


def sizes(tried):
    return np.array([p["size"] for p in tried])


def test_the_initial_design_lies_towards_the_cheap_end():
    plain, _ = run(bowl, lambda p: {}, n=4)
    for end, is_nearer in [(1, np.less_equal), (1000, np.greater_equal)]:
        moved, _ = run(bowl, lambda p: {}, n=4, cheap={"size": end})
        assert is_nearer(sizes(moved), sizes(plain)).all()
        assert moved[0]["size"] != plain[0]["size"]
        assert [p["x"] for p in moved] == [p["x"] for p in plain]


@pytest.mark.parametrize(
    ("size", "rates", "is_raised"),
    [
        ("model__n_estimators", Float(1e-3, 1, log=True), True),
        ("epochs", Ordinal([0.001, 0.003, 0.01, 0.03, 0.1]), True),
        ("epochs", Ordinal(["slow", "even", "quick"]), False),
        ("max_depth", Float(1e-3, 1, log=True), False),
    ],
)
def test_a_short_training_starts_with_a_higher_learning_rate(size, rates, is_raised):
    space = {size: Int(1, 99), "model__learning_rate": rates}
    plain = Direct(space, "guided").ask().params["model__learning_rate"]
    moved = Direct(space, "guided", cheap={size: 1}).ask().params["model__learning_rate"]
    assert moved > plain if is_raised else moved == plain


def test_a_cheap_category_comes_first_but_not_alone():
    space = {"solver": Categorical(["rough", "fine", "exact"]), "x": Float(0, 1)}
    tried, _ = run(lambda p: p["x"], lambda p: {}, n=4, space=space, cheap={"solver": "rough"})
    solvers = [p["solver"] for p in tried]
    assert solvers[0] == "rough"
    assert 2 <= solvers.count("rough") < 4


@pytest.mark.parametrize("cheap", [None, {"size": 1}])
def test_a_size_that_gains_nothing_is_kept_small(cheap):
    blind, _ = run(bowl, lambda p: {}, n=16, cheap=cheap)
    thrifty, search = run(bowl, by_size, n=16, cheap=cheap)
    assert sizes(thrifty)[4:].sum() < sizes(blind)[4:].sum() / 2
    assert search.best.value < 0.005


def test_a_size_stays_small_once_it_is_known_to_gain_nothing():
    tried, _ = run(bowl, by_size, n=50, cheap={"size": 1})
    assert np.median(sizes(tried)[25:]) < 5


def test_a_dear_optimum_is_still_found():
    tried, search = run(needs_size, by_size, n=50, cheap={"size": 1})
    assert np.median(sizes(tried)[:10]) < 30
    assert search.best.params["size"] > 700
    assert bowl(search.best.params) < 0.005


def test_a_wrong_cheap_end_is_unlearned():
    tried, _ = run(bowl, by_size, n=14, cheap={"size": 1000})
    assert sizes(tried)[6:].mean() < sizes(tried)[:4].mean() / 4


def test_a_dear_category_is_spared():
    space = {"solver": Categorical(["a", "b", "c"]), "x": Float(0, 1), "y": Float(0, 1)}
    for dear in "abc":
        tried, _ = run(bowl, lambda p, d=dear: {"cost": 99 if p["solver"] == d else 1}, 16, space)
        assert [p["solver"] for p in tried[4:]].count(dear) <= 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [2.0**-1000, 2.0**1012])
def test_the_unit_of_cost_changes_nothing(unit):
    expected, _ = run(needs_size, by_size, n=12)
    assert run(needs_size, lambda p: {"cost": p["size"] * unit}, n=12)[0] == expected


def test_costs_of_zero_alone_change_nothing():
    assert run(bowl, lambda p: {"cost": 0}, n=10)[0] == run(bowl, lambda p: {}, n=10)[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "told",
    [
        lambda p: {"cost": p["size"] // 10},
        lambda p: {"cost": p["size"] if p["x"] < 0.6 else None},
        lambda p: {"cost": 1e-3, "value": math.nan} if p["x"] > 0.7 else by_size(p),
        lambda p: {"cost": 0, "value": None, "pruned": True} if p["x"] > 0.7 else by_size(p),
    ],
    ids=["zero", "missing", "failed at once", "pruned at once"],
)
def test_some_odd_costs_do_not_spoil_the_others(told):
    tried, search = run(bowl, told)
    assert np.median(sizes(tried)[4:]) < 15
    assert search.best.value < 0.01


def test_several_objectives_mind_cost():
    def both(p):
        return [p["x"] + p["y"] / 3, 1 - p["x"] + p["y"] / 3]

    blind, _ = run(both, lambda p: {}, direction=["minimize"] * 2)
    thrifty, _ = run(both, by_size, direction=["minimize"] * 2, cheap={"size": 1})
    assert sizes(thrifty).sum() < sizes(blind).sum() / 3


def test_a_resumed_search_goes_on_as_before(tmp_path):
    whole, _ = run(needs_size, by_size, n=14, cheap={"size": 1})
    first, search = run(needs_size, by_size, n=8, cheap={"size": 1})
    search.save(tmp_path / "search.json")
    rest, _ = run(needs_size, by_size, n=14, search=Direct.load(tmp_path / "search.json"))
    assert first + rest == whole
