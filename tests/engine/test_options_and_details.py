"""Options and details of results: what is refused, what is stored, and what is left out."""

import copy
import json
import math
import pickle

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float, Int
from direct_sampler.integration import changed_options
from tests.drive import MIXED, mixed, run


def reloaded(search, **arguments):
    return Direct.from_dict(json.loads(json.dumps(search.to_dict(), allow_nan=False)), **arguments)


@pytest.mark.parametrize("option", [{"seed": 0}, {"cheap": {"depth": 1}}, {"prior": {"depth": 3}}])
def test_the_twelve_refuse_guideds_options_with_the_reason(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))}.* needs variant 'guided': the tri"):
        Direct(MIXED, "1-DTC-GL", **option)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"seed": -1}, "seed must be a whole number"),
        ({"seed": "a"}, "seed must be a whole number"),
        ({"cheap": ["depth"]}, "cheap must be a dict"),
        ({"cheap": {"deep": 1}}, "cheap does not fit.*unknown parameter 'deep'"),
        ({"cheap": {"depth": 0}}, "cheap does not fit.*'depth'"),
    ],
)
def test_a_bad_option_is_named(option, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Direct(MIXED, "guided", **option)


def test_only_changed_options_are_listed():
    given = {"eps": np.float64(1e-4), "seed": np.int64(0), "cheap": {}, "ties": "all"}
    assert json.dumps(changed_options(**given)) == '{"seed": 0, "ties": "all"}'
    with pytest.raises(TypeError, match=r"unknown options.*'sede'"):
        changed_options(sede=1)


def test_a_search_that_uses_nothing_new_is_stored_as_older_releases_read_it():
    search = Direct(MIXED, "guided")
    run(search, mixed, 2)
    data = search.to_dict()
    assert data["version"] == 1
    assert not {"seed", "cheap", "prior", "allowed", "cost"} & {*data, *data["options"]}


def test_a_missing_option_reads_as_its_default():
    data = Direct(MIXED).to_dict()
    bare = data | {"options": {"variant": "1-DTC-GL", "direction": "minimize"}}
    assert Direct.from_dict(bare).to_dict() == data


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_options_and_details_survive_every_kind_of_copy(direction):
    def go_on(search, count):
        for candidate in search.candidates(count):
            value = mixed(candidate.params)
            search.tell(
                candidate,
                value,
                pruned=candidate.id % 3 == 2,
                cost=candidate.params["depth"],
                intermediate={1: value + 1, 0: value + 2, 2: math.nan},
            )
        return search.to_dict()

    options = {"seed": 3, "cheap": {"depth": 1, "kind": (1, 2)}, "prior": {"rate": 0.003}}
    search = Direct(MIXED, "guided", direction=direction, **options)
    data = go_on(search, 7)
    assert data["version"] == 3
    assert data["intermediate"][0] == [[0, data["values"][0] + 2], [1, data["values"][0] + 1]]
    assert [value is None for value in data["pruned_value"]] == [i % 3 != 2 for i in range(7)]
    assert [trial["cost"] for trial in search.trials()] == data["cost"]
    twins = [reloaded(search), pickle.loads(pickle.dumps(search)), copy.deepcopy(search)]
    assert [go_on(twin, 10) for twin in twins] == [go_on(search, 10)] * 3


def test_details_of_an_open_round_do_not_change_its_points():
    def points(tells_at_once):
        search, held = Direct(MIXED, "guided", batch_size=3), []
        for _ in range(12):
            held.append(search.ask())
            while held and (tells_at_once or held[-1].id % 3 == 2):
                candidate = held.pop(0)
                value, cost = mixed(candidate.params), candidate.params["depth"] ** 2
                search.tell(candidate, value, pruned=value > 2, cost=cost, intermediate={0: value})
        return search.to_dict()

    assert points(True) == points(False)


@pytest.mark.parametrize("cost", [-1, math.nan, math.inf, "3 s"])
def test_a_bad_cost_is_named_and_loses_no_result(cost):
    search = Direct(MIXED, "guided")
    candidate = search.ask()
    with pytest.raises((TypeError, ValueError), match=r"cost must be.*is recorded, without a cost"):
        search.tell(candidate, 1.5, cost=cost)
    assert search.best.value == 1.5
    search.tell(candidate, 1.5, cost=0)
    assert search.trials()[0]["cost"] == 0


def test_the_twelve_refuse_a_cost_and_keep_the_result():
    search = Direct(MIXED)
    with pytest.raises(ValueError, match="cost needs variant 'guided'"):
        search.add({"rate": 0.1, "depth": 2, "kind": "a"}, 1.5, cost=2)
    assert search.best.value == 1.5


@pytest.mark.parametrize("intermediate", [[0.3, 0.2], {"first": 0.3}, {0: "high"}, 0.3])
def test_bad_intermediate_values_leave_the_candidate_pending(intermediate):
    search = Direct(MIXED, "guided")
    candidate = search.ask()
    with pytest.raises((TypeError, ValueError), match="intermediate"):
        search.tell(candidate, 1.0, intermediate=intermediate)
    assert search.pending == [candidate]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [1.0]}, "'cost' must be a list with an entry for each of the 2"),
        ({"cost": [1.0, -2]}, "point 1: cost must be"),
        ({"intermediate": [[1, 2], None]}, "point 0: intermediate must be"),
        ({"options": {"variant": "guided", "direction": "minimize", "cheap": {"k": 2}}}, "'cheap'"),
    ],
)
def test_a_slip_in_a_stored_detail_is_named(change, message):
    search = Direct({"x": Float(0, 1), "n": Int(1, 3), "k": Categorical(["a", "b"])}, "guided")
    run(search, lambda params: params["x"], 2)
    with pytest.raises(ValueError, match=f"damaged.*{message}"):
        Direct.from_dict(search.to_dict() | change)
