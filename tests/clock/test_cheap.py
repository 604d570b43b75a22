"""Finding the cheap end of a space."""

import math

import pytest

from direct_sampler import Categorical, Float, Int, Ordinal
from direct_sampler.integration import cheap_end, usual_cheap_end


@pytest.mark.parametrize(
    ("name", "dimension", "cheapest"),
    [
        ("n_estimators", Int(10, 500, log=True), 10),
        ("model__estimator__max_iter", Ordinal([50, 100, 400]), 50),
        ("catboost.iterations", Int(100, 1000, step=100), 100),
        ("num_boost_round", Int(5, 50), 5),
        ("nrounds", Int(5, 50), 5),
        ("num_leaves", Int(2, 256), 2),
        ("max_depth", Categorical([None, 12, 3]), 3),
        ("max_depth", Int(-1, 12), 1),
        ("max_depth", Ordinal([0, 4, 8]), 4),
        ("max_features", Categorical([None, 0.5, "sqrt"]), "sqrt"),
        ("max_features", Float(0.1, 1), 0.1),
        ("mlp__hidden_layer_sizes", Categorical([(100,), (20, 20), (64, 64)]), (20, 20)),
        ("n_units_l2", Int(4, 128), 4),
        ("n_layers", Int(0, 3), 0),
        ("pca__n_components", Categorical(["mle", 20, 5]), 5),
        ("batch_size", Categorical(["auto", 32, 512]), 512),
    ],
)
def test_a_usual_size_has_its_cheap_end(name, dimension, cheapest):
    assert usual_cheap_end({name: dimension, "alpha": Float(0, 1)}) == {name: cheapest}


@pytest.mark.parametrize(
    "space",
    [
        {"learning_rate": Float(0.01, 1), "n_iter_no_change": Int(2, 20)},
        {"max_depth__alpha": Float(0, 1)},
        {"n_estimators": Int(100, 100)},
        {"layers": Categorical(["wide", "deep", object()])},
        [(0, 1)],
    ],
)
def test_other_parameters_have_none(space):
    assert usual_cheap_end(space) == {}


def test_a_cost_function_shows_the_ends_of_the_parameters_that_it_reads():
    space = {
        "trees": Int(10, 500, log=True),
        "step": Float(0.01, 1.0),
        "solver": Categorical(["exact", "rough", "fine"]),
        "alpha": Float(0, 1),
        "beta": Float(0, 1),
    }

    def cost(p):
        return p["trees"] / p["step"] * (1 if p["solver"] == "rough" else 3) * (1 + p["beta"] / 99)

    assert cheap_end(space, cost) == {"trees": 10, "step": 1.0, "solver": "rough"}


def test_a_size_that_only_one_branch_reads_is_found():
    space = {"model": Categorical(["a", "b"]), "a": Int(1, 9), "b": Int(2, 99)}
    assert cheap_end(space, lambda p: p[p["model"]]) == {"model": "a", "a": 1, "b": 2}


@pytest.mark.parametrize("bad", [math.nan, -1, math.inf, None])
def test_what_is_no_cost_is_passed_over(bad):
    space = {"n": Int(0, 4)}
    assert cheap_end(space, lambda p: p["n"] or bad) == {"n": 1}
    assert cheap_end(space, lambda p: bad) == {}


def test_a_cost_may_be_zero():
    assert cheap_end({"n": Int(0, 4)}, lambda p: 4 - p["n"]) == {"n": 4}
    assert cheap_end({"n": Int(0, 4)}, lambda p: 0) == {}
