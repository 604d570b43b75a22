"""Several objectives in the engine's API. The search itself is tested with the guided one."""

import copy
import logging
import math
import pickle

import numpy as np
import pytest

from direct_sampler import VARIANTS, Direct, Int

SPACE = {"n": Int(0, 999)}


def new(directions=("maximize", "minimize"), **options):
    return Direct(SPACE, "guided", direction=directions, **options)


def untidy():
    search = new(parallel="eager")
    search.add({"n": 1}, [0.9, 30])
    search.add({"n": 2}, np.array([0.7, 10]))
    search.add({"n": 3}, (0.7, 20))
    search.add({"n": 4}, [1.0, 1], constraints=[0.5])
    search.add({"n": 5}, [1.0, math.nan])
    search.add({"n": 6}, [1.0, 1], pruned=True)
    search.add({"n": 7}, None)
    search.add({"n": 8}, [0.9, 30])
    search.reserve({"n": 9})
    return search


def test_the_front_holds_feasible_results_as_they_were_told():
    front = untidy().pareto_front
    assert [(r.params["n"], r.values) for r in front] == [
        (1, (0.9, 30)),
        (8, (0.9, 30)),
        (2, (0.7, 10)),
    ]
    assert front[0].value is None
    assert "values=(0.9, 30.0)" in repr(front[0])
    assert new().pareto_front == []


@pytest.mark.parametrize("count", [1, 2, 3, 4, 6])
def test_the_front_is_what_brute_force_finds(count):
    rng = np.random.default_rng(count)
    signs, told = rng.choice([-1, 1], count), rng.integers(0, 5, (80, count))
    search = new(["minimize" if sign > 0 else "maximize" for sign in signs])
    for n, values in enumerate(told):
        search.add([n], values)
    losses = told * signs
    expected = [
        n for n, a in enumerate(losses) if not any((b <= a).all() and (b < a).any() for b in losses)
    ]
    assert sorted(result.id for result in search.pareto_front) == expected


def test_the_table_and_the_repr_show_every_objective():
    search = untidy()
    rows = [(t["state"], t["values_0"], t["values_1"]) for t in search.trials()]
    assert rows[3:6] == [("complete", 1.0, 1.0), ("failed", None, None), ("pruned", None, None)]
    assert "maximize, minimize" in repr(search) and "3 on the Pareto front" in repr(search)
    assert search.direction == search.directions == ("maximize", "minimize")


def test_best_points_to_the_front():
    with pytest.raises(ValueError, match="pareto_front"):
        _ = untidy().best


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_twelve_point_to_guided(variant):
    with pytest.raises(ValueError, match=r'one objective.*"guided"'):
        Direct(SPACE, variant, direction=["minimize", "minimize"])


def test_a_list_of_one_direction_is_a_plain_search():
    search = Direct(SPACE, direction=["maximize"])
    search.tell(search.ask(), [2.0])
    assert (search.direction, search.best.values) == ("maximize", (2.0,))
    assert search.to_dict()["version"] == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.tell(8, 1.0), "2 objectives.*got 1.0"),
        (lambda s: s.tell(8, [1.0]), "2 objectives"),
        (lambda s: s.tell(8, [1, 2, 3]), "2 objectives"),
        (lambda s: s.tell(8, {1: 0.5, 2: 0.5}), "2 objectives"),
        (lambda s: s.tell(8, "12"), "2 objectives"),
        (lambda s: s.tell(8, [1, "2"]), "real number"),
        (lambda s: s.add({"n": 50}, [1, 2, 3]), "2 objectives"),
        (lambda s: s.tell(0, [0.9, 31]), r"\[0.9, 30.0\].*\[0.9, 31.0\]"),
        (lambda s: s.tell_array([8, 0], [[1, 2], [3, 4]]), "candidate 0"),
        (lambda s: s.tell_array([8], [1, 2]), "2 objectives"),
    ],
)
def test_a_refused_result_changes_nothing(call, message):
    search = untidy()
    with pytest.raises((ValueError, TypeError), match=message):
        call(search)
    assert search.to_dict() == untidy().to_dict()


def test_arrays_have_a_row_for_each_point():
    search = new(batch_size=3)
    ids, _ = search.ask_array()
    search.tell_array(ids, np.array([[1, 1], [2, 2], [math.inf, 0]]))
    assert [result.values for result in search.pareto_front] == [(2, 2), (1, 1)]


@pytest.mark.parametrize(
    "again",
    [copy.copy, lambda s: pickle.loads(pickle.dumps(s)), lambda s: Direct.from_dict(s.to_dict())],
)
def test_a_stored_search_is_whole(again):
    search = untidy()
    twin = again(search)
    assert twin.trials() == search.trials()
    assert (twin.pareto_front, twin.ask()) == (search.pareto_front, search.ask())


def test_results_that_join_the_front_are_logged(caplog):
    with caplog.at_level(logging.INFO, "direct_sampler"):
        untidy()
    assert [record.args[-1].params["n"] for record in caplog.records] == [1, 2, 8]
