import logging
import random

import numpy as np
import pandas as pd
import pytest

from direct_sampler import VARIANTS, Categorical, Direct, Float, Int
from tests.drive import ALL_VARIANTS, BOX, bumpy, distinct, run


def test_a_released_point_is_handed_out_again_first():
    search = Direct(BOX, "N-DTC-IO")
    run(search, bumpy, 1)
    first, second = search.ask_batch(2)
    search.release(first)
    assert search.pending == [second]
    assert search.ask() == first
    assert search.pending == [first, second]


def test_a_late_result_cancels_a_release():
    search = Direct(BOX)
    candidate = search.ask()
    search.release(candidate)
    search.tell(candidate, 1.0)
    assert search.ask().id == 1


def test_the_best_of_a_tie_is_the_earliest_handed_out():
    search = Direct(BOX, "1-DBDP-IO")
    first, second = search.ask_batch()
    search.tell(second, 1.0)
    search.tell(first, 1.0)
    assert search.best.id == first.id


@pytest.mark.parametrize("variant", VARIANTS)
def test_added_points_on_the_path_are_not_handed_out(variant):
    expected = run(Direct(BOX, variant), bumpy, 40)
    known = sorted(expected, key=bumpy)[-5:]
    search = Direct(BOX, variant)
    for params in known:
        search.add(params, bumpy(params))
    assert run(search, bumpy, 35) == [params for params in expected if params not in known]


def test_an_added_incumbent_draws_the_local_step(tmp_path):
    def near_corner(search):
        return sum(p["x0"] > 0.9 and p["x1"] > 0.9 for p in run(search, lambda p: p["x0"], 100))

    search = Direct([(0, 1), (0, 1)])
    run(search, lambda params: params["x0"], 5)
    search.add([0.97, 0.96], -5.0)
    search.save(tmp_path / "search.json")
    assert search.best.params == {"x0": 0.97, "x1": 0.96}
    assert near_corner(search) == near_corner(Direct.load(tmp_path / "search.json")) > 20
    assert near_corner(Direct([(0, 1), (0, 1)])) == 0


def test_a_reserved_point_is_waited_for():
    search = Direct([(0, 1)])
    candidate = search.reserve([0.5])
    assert [0.5] in search
    assert [0.25] not in search
    assert search.ask() is None
    search.tell(candidate, 1.0)
    assert search.ask().params == {"x0": pytest.approx(1 / 6)}


@pytest.mark.parametrize("variant", ALL_VARIANTS)
def test_a_result_holds_for_all_values_of_inactive_parameters(variant):
    search = Direct({"deep": Categorical([False, True]), "a": Int(0, 2), "b": Int(0, 4)}, variant)
    seen = []
    while not search.exhausted:
        candidate = search.ask()
        inactive = [] if candidate.params["deep"] else ["b"]
        seen.append({k: v for k, v in candidate.params.items() if k not in inactive})
        search.tell(candidate, seen[-1]["a"] + seen[-1].get("b", -1), inactive=inactive)
    assert distinct(seen) == len(seen) == 3 + 15
    assert search.best.params == {"deep": False, "a": 0}


@pytest.mark.parametrize("variant", VARIANTS)
def test_eager_rounds_are_those_of_one_worker(variant):
    eager, running, dice = Direct(BOX, variant, parallel="eager"), [], random.Random(0)
    while eager.round < 8:
        running += eager.ask_batch(8 - len(running))
        candidate = running.pop(dice.randrange(8))
        eager.tell(candidate, bumpy(candidate.params))
    serial = Direct(BOX, variant)
    while serial.round < eager.round:
        run(serial, bumpy, 1)
    assert np.array_equal(eager.rectangles().lower, serial.rectangles().lower)
    assert np.array_equal(eager.rectangles().selected, serial.rectangles().selected)


@pytest.mark.parametrize("variant", VARIANTS)
def test_eager_progresses_behind_a_dead_trial(variant):
    def bowl(params):
        return (params["x0"] - 0.2) ** 2 + (params["x1"] - 0.9) ** 2

    search = Direct([(0, 1), (0, 1)], variant, parallel="eager")
    dead = search.ask()
    assert distinct([dead.params, *run(search, bowl, 300)]) == 301
    assert search.best.value < 1e-4
    search.tell(dead, bowl(dead.params))
    assert search.ask() is not None
    assert search.round > 5


def test_arrays_and_candidates_give_the_same_search():
    search, seen = Direct(BOX), []
    while len(seen) < 50:
        ids, points = search.ask_array()
        batch = [dict(zip(search.space, x, strict=True)) for x in points.tolist()]
        search.tell_array(ids[::-1], [bumpy(params) for params in batch[::-1]])
        seen += batch
    assert seen == run(Direct(BOX), bumpy, len(seen))


def test_changing_a_candidate_does_not_change_the_search():
    search = Direct(BOX)
    candidate = search.ask()
    candidate.x[:] = 0
    candidate.params.clear()
    search.tell(candidate, 1.0)
    assert search.best.x.tolist() == [2.5, 7.5, 1.0]


def test_trials_make_a_data_frame():
    search = Direct({"x": Float(0, 6), "value": Categorical(["a"])}, direction="maximize")
    search.tell(search.ask(), 2.0)
    search.tell(search.ask(), None)
    search.ask()
    frame = pd.DataFrame(search.trials())
    assert frame["state"].tolist() == ["complete", "failed", "pending"]
    assert frame["params_x"].tolist() == pytest.approx([3, 1, 5])
    assert frame["round"].tolist() == [0, 1, 1]
    assert frame["value"].max() == 2.0
    assert repr(search) == (
        "<Direct 1-DTC-GL: maximize over 2 parameters, 2 evaluated, 1 pending, best 2.0>"
    )


def test_progress_is_logged_only_on_request(caplog, capsys):
    run(Direct(BOX), bumpy, 5)
    assert not caplog.records
    assert capsys.readouterr() == ("", "")
    with caplog.at_level(logging.INFO, logger="direct_sampler"):
        run(Direct(BOX), bumpy, 1)
    assert "new best after 1 evaluations" in caplog.text


@pytest.mark.parametrize("variant", ALL_VARIANTS)
def test_unread_axes_cost_no_rectangles(variant):
    branches = [(f"a{i}", f"b{i}") for i in range(4)]
    space = {name: Int(1, 3) for names in branches for name in names}
    search = Direct({"branch": Int(0, 3), "unread": Float(0, 1), **space}, variant)
    while not search.exhausted:
        candidate = search.ask()
        read = branches[candidate.params["branch"]]
        value = sum(candidate.params[name] for name in read)
        search.tell(candidate, value, inactive=["unread", *(space.keys() - read)])
    assert search.n_evaluations == 4 * 9
    assert search.n_rectangles < 3**8  # Fewer than one branch has with every axis.


def test_a_partial_result_is_added_once():
    search = Direct({"a": Int(0, 2), "b": Int(0, 2)})
    search.add({"a": 0, "b": 1}, 5.0)
    search.add({"a": 0}, 1.0)
    search.add({"a": 0}, 1.0)
    assert search.n_evaluations == 2
    with pytest.raises(ValueError, match="already has the value"):
        search.add({"a": 0}, 2.0)
