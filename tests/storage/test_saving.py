import json
import math
import os
import pickle

import pytest
from sklearn.svm import SVC

from direct_sampler import Categorical, Direct, Float
from tests.drive import MIXED, mixed, run


@pytest.fixture
def saved(tmp_path):
    search = Direct(MIXED)
    run(search, mixed, 10)
    search.save(tmp_path / "search.json")
    return tmp_path / "search.json"


def test_every_kind_of_result_survives(tmp_path):
    search = Direct(MIXED, "N-DTC-IO", direction="maximize", parallel="eager", eps=0.1)
    points = search.ask_batch(7)
    search.tell(points[0], 1.5, constraints=[2.0])
    search.tell(points[1], -math.inf)
    search.tell(points[2], 3.0, pruned=True)
    search.tell(points[3], 1.0, inactive=["depth"])
    search.release(points[4])
    search.add({"rate": 0.123, "kind": "a"}, 0.5)
    search.save(tmp_path / "search.json")
    loaded = Direct.load(tmp_path / "search.json")
    assert loaded.trials() == search.trials()
    assert loaded.to_dict() == search.to_dict()
    assert loaded.pending == points[5:]
    assert loaded.ask() == points[4]


def test_plain_choices_come_back_with_their_types(tmp_path):
    choices = [None, True, 1, 1.0, "1", "ünï $x$\n", (1, [2]), {"object": (3,)}, math.inf]
    Direct({"nämé": Categorical(choices)}).save(tmp_path / "search.json")
    assert repr(Direct.load(tmp_path / "search.json").space["nämé"].choices) == repr(tuple(choices))


def test_objects_are_restored_from_the_callers_space(tmp_path):
    path, space = tmp_path / "search.json", {"model": Categorical([SVC(), None]), "c": Float(0, 1)}
    search = Direct(space)
    run(search, lambda params: params["model"] is None, 5)
    search.save(path)
    with pytest.raises(ValueError, match=r"'model'.*SVC.*space="):
        Direct.load(path)
    assert Direct.load(path, space).best.params["model"] is space["model"].choices[0]
    with pytest.raises(ValueError, match="'c' was saved as"):
        Direct.load(path, space | {"c": Float(0, 2)})
    with pytest.raises(ValueError, match="has the parameters"):
        Direct.load(path, {"c": Float(0, 1)})


def test_a_file_cut_anywhere_is_called_truncated(saved):
    text = saved.read_text().strip()
    for length in range(0, len(text), 7):
        saved.write_text(text[:length])
        with pytest.raises(ValueError, match=r"search\.json.*truncated"):
            Direct.load(saved)


@pytest.mark.parametrize("content", [b"a,b\n1,2\n", b"[1]", b'{"a": 1}', pickle.dumps({"a": 1})])
def test_a_foreign_file_is_called_foreign(saved, content):
    saved.write_bytes(content)
    with pytest.raises(ValueError, match="not a saved direct-sampler search"):
        Direct.load(saved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "newer.*version 4"),
        ({"values": [1.0]}, "damaged.*10 points but 1 values"),
        ({"values": [None] * 10}, "damaged.*finite value"),
        ({"points": [[9.0, 0.0, 0.0]] * 10}, "damaged.*'rate'"),
        ({"released": [3]}, "damaged.*point 3"),
        ({"options": {}}, "damaged"),
    ],
)
def test_a_newer_or_damaged_file_says_so(saved, change, message):
    saved.write_text(json.dumps(json.loads(saved.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        Direct.load(saved)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_loads(saved, encoding):
    data = json.loads(saved.read_text())
    saved.write_text(json.dumps(data, indent=2), encoding=encoding, newline="\r\n")
    assert Direct.load(saved).to_dict() == data


def test_a_legacy_encoding_is_named(saved):
    saved.write_text(saved.read_text().replace('"rate"', '"débit"'), encoding="cp1252")
    with pytest.raises(ValueError, match="not UTF-8"):
        Direct.load(saved)


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    def full_disk(descriptor):
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        Direct(MIXED).save(saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_of_two_results_for_one_branch_the_first_told_still_holds(tmp_path):
    search = Direct({"a": Categorical([0, 1, 2]), "b": Float(0, 1)}, "N-DTC-IO")
    run(search, lambda params: 0.0, 1)
    *others, low, high = search.ask_batch()
    for candidate in others:
        search.tell(candidate, 1.0)
    search.tell(high, -9.0, inactive=["b"])
    search.tell(low, 9.0, inactive=["b"])
    stored = Direct.from_dict(search.to_dict()).to_dict()["inactive"]
    assert [row for row, _ in stored] == [high.id, low.id]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d["values"].__setitem__(1, 0.25), "point 1 has the value 0.25.*'complete'"),
        (lambda d: d["violations"].__setitem__(1, 2), "point 1 has a violation"),
        (lambda d: d["values"].__setitem__(0, "1,5"), "value of point 0 is '1,5'"),
        (lambda d: d["states"].__setitem__(1, "done"), "point 1 has the state 'done'"),
        (lambda d: d["rounds"].__setitem__(1, 0.5), "point 1 has a round"),
        (lambda d: d["points"][1].pop(), "position of point 1.*3 finite numbers"),
        (lambda d: d["options"].pop("direction"), r"'options' lacks \['direction'\]"),
        (lambda d: d["options"].update(tie="all"), r"unknown \['tie'\]"),
        (lambda d: d.update(inactive=[[0, [-1]]]), "'inactive' needs columns below 3"),
        (lambda d: d.update(added=[0]), "'added' must hold pairs"),
        (lambda d: d.update(released=None), "'released' must be a list"),
        (lambda d: d.pop("added"), r"lacks \['added'\]"),
        (lambda d: d["space"][0].update(log="false"), "log must be True or False"),
        (lambda d: d["space"][2].update(choices="abc"), "choices of 'kind' must be a list"),
        (lambda d: d["space"][1].update(name="rate"), "different names"),
    ],
)
def test_a_slip_in_an_edited_file_is_named(change, message):
    search = Direct(MIXED)
    search.tell(search.ask(), 1.0)
    search.ask()
    data = search.to_dict()
    change(data)
    with pytest.raises(ValueError, match=message):
        Direct.from_dict(data)


def test_a_key_typed_twice_is_not_dropped(saved):
    saved.write_text(saved.read_text().replace('"ties"', '"ties":"all","ties"'))
    with pytest.raises(ValueError, match="'ties' twice"):
        Direct.load(saved)


def test_a_path_may_start_at_home(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    Direct(MIXED).save("~/search.json")
    assert [path.name for path in tmp_path.iterdir()] == ["search.json"]
    assert Direct.load(b"~/search.json").space == MIXED


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_only_a_regular_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match="a pipe or a device"):
        Direct(MIXED).save(tmp_path / "pipe")
    with pytest.raises(OSError, match="it is a folder"):
        Direct(MIXED).save(tmp_path)
    assert (tmp_path / "pipe").is_fifo()


def test_whole_numbers_may_have_a_decimal_point():
    search = Direct(MIXED)
    search.release(search.ask())
    search.add({"rate": 0.5, "kind": "a"}, 1.0)
    data = json.loads(json.dumps(search.to_dict()), parse_int=float)
    data["space"] = search.to_dict()["space"]  # Among choices, 1.0 is not 1.
    assert Direct.from_dict(data).to_dict() == search.to_dict()
