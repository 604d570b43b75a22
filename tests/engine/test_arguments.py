"""Arguments as people write them: understood, or refused with advice."""

import dataclasses
import json
import math
import pickle
import warnings

import numpy as np
import optuna
import pandas as pd
import pytest
import scipy.stats
from sklearn.svm import SVC

from direct_sampler import Candidate, Categorical, Direct, Float, Int, Quantile
from tests.drive import BOX, MIXED


@pytest.mark.parametrize(
    ("make", "advice"),
    [
        (lambda: Int(16, 256, 16), r"Int\(16, 256, step=16\)"),
        (lambda: Int(16, 256, 1), r"step=1\)"),
        (lambda: Float(1, 10, 0.5), r"Float\(1, 10, step=0.5\)"),
        (lambda: Float(1, 10, "uniform"), "log=True"),
        (lambda: Float(1, 10, log="False"), "log must be True or False"),
        (lambda: Float(1, 10, log=10), "log must be True or False"),
    ],
)
def test_nothing_else_turns_log_on(make, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        make()


def test_every_clear_way_to_say_log_works():
    assert Int(1, 9, True) == Int(1, 9, np.True_) == Int(1, 9, log=1) != Int(1, 9, log=None)
    assert dataclasses.replace(Float(1, 9), log=True).log is True


@pytest.mark.parametrize(
    ("entry", "advice"),
    [
        (("rbf", "linear"), r"Categorical\(\['rbf', 'linear'\]\)"),
        ((False, True), r"Categorical\(\[False, True\]\)"),
        ((1e-3, 1, "log"), r"Float\(low, high, log="),
        (range(2, 20, 3), r"Int\(2, 17, step=3\)"),
        (list(range(10**4)), "Categorical"),
        (5, r"Categorical\(\[5\]\)"),
        (scipy.stats.loguniform(1e-3, 1), "Quantile"),
        (optuna.distributions.IntDistribution(1, 5), "to_dimension"),
        (Float(0, 1, step=1e-320), "too many values"),
        (Quantile(scipy.stats.norm.ppf, scipy.stats.norm.cdf), "truncate"),
        (Quantile(math.sqrt, np.square), "ppf must be a function from an array"),
        (Quantile(np.sqrt, None), "cdf must be a function"),
    ],
)
def test_a_bad_entry_gets_short_advice(entry, advice):
    with pytest.raises(ValueError, match=f"parameter 'a'.*{advice}") as error:
        Direct({"a": entry})
    assert len(str(error.value)) < 300 and " at 0x" not in str(error.value)


def test_a_message_does_not_list_every_choice():
    with pytest.raises(ValueError, match="-1 is not one of") as error:
        Direct({"a": Categorical(range(1000))}).add({"a": -1}, 1)
    assert len(str(error.value)) < 100


def test_numpy_scalars_are_plain_options():
    search = Direct(
        BOX,
        np.str_("1-dtc-gl"),
        direction=np.str_("maximize"),
        local_step=np.False_,
        batch_size=np.int8(1),
    )
    search.parallel = np.str_("eager")
    plain = Direct(BOX, direction="maximize", local_step=False, parallel="eager")
    assert json.dumps(search.to_dict()) == json.dumps(plain.to_dict())
    assert repr(search).startswith("<Direct 1-DTC-GL, parallel='eager', local_step=False: maximize")


@pytest.mark.parametrize(
    ("option", "readers", "others"),
    [
        ({"eps": 0.1}, ["N-DTC-IO"], ["1-DTC-GL", "1-DTC-IA", "guided"]),
        ({"eps_rule": "mean"}, ["1-DBDP-IO"], ["1-DTC-GL", "guided"]),
        ({"ties": "all"}, ["N-DTC-IO", "1-DTC-IA", "1-DTC-GL"], ["guided"]),
        ({"local_step": False}, ["1-DTDV-GL"], ["1-DTC-IO", "guided"]),
    ],
)
def test_an_option_that_the_variant_ignores_warns_once(option, readers, others):
    for variant in others:
        with pytest.warns(UserWarning, match=f"{next(iter(option))}=.*no effect") as caught:
            search = Direct(BOX, variant, **option)
            Direct.from_dict(pickle.loads(pickle.dumps(search)).to_dict()).parallel = "eager"
        assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for variant in readers:
            Direct(BOX, variant, **option)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({"x": Float(0, 1)}, {"z": Float(0, 1)}),
        ({"x": Float(0, 1)}, {"x": Float(5, 9)}),
        ({"x": Int(0, 4)}, {"x": Int(10, 14)}),
        ({"x": Categorical(["a", "b"])}, {"x": Categorical(["a", "c"])}),
    ],
)
def test_a_candidate_of_another_search_is_refused(ours, theirs):
    search, foreign = Direct(ours), Direct(theirs).ask()
    own = search.ask()
    for call in (
        search.release,
        lambda c: search.tell(c, 1),
        lambda c: search.tell_array([c], [1]),
    ):
        with pytest.raises(ValueError, match=r"another search.*add\("):
            call(foreign)
    assert search.pending == [own]


def test_a_candidate_stays_ours_through_what_users_do_to_it():
    search = Direct({"x": Float(0, 1), "model": Categorical([SVC(), SVC(C=2)])}, parallel="eager")
    changed, travelled, rebuilt = search.ask_batch(3)
    changed.params["x"] = 7
    changed.x[0] = 7
    search.tell(changed, 1)
    search.tell(pickle.loads(pickle.dumps(travelled)), 2)
    fields = dataclasses.asdict(rebuilt)
    with pytest.raises(ValueError, match="another search"):
        search.tell(Candidate(**fields | {"params": {"x": 0.123}}), 3)
    search.tell(Candidate(**fields), 3)
    assert [trial["value"] for trial in search.trials()] == [1, 2, 3]


def test_an_argument_means_the_same_in_every_method():
    search = Direct(MIXED)
    search.add({"rate": 0.5, "depth": 2, "kind": "a"}, 1.0, inactive="depth")
    assert {"rate": 0.5, "kind": "a"} in search
    assert pd.Series({"kind": "a", "depth": 9, "rate": 0.5}) in search
    first = search.ask()
    search.tell_array(iter([first]), [2.0])
    assert first.params in search
    assert {"rate": first.params["rate"]} not in search


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.tell(0, 1.0, pruned="no"), "pruned must be True or False"),
        (lambda s: s.tell(0, 1.0, inactive=None), "inactive must be a list"),
        (lambda s: s.tell_array([0], {0: 1.0}), "values must be a sequence"),
        (lambda s: s.tell_array([0], {1.0}), "values must be a sequence"),
        (lambda s: s.add(s.pending[0], 1.0), "params must be a dict"),
        (lambda s: s.add({0.5, 1.0, 2.0}, 1.0), "params must be a dict"),
        (lambda s: "x0" in s, "params must be a dict"),
        (lambda s: s.ask_batch(True), "n must be a whole number"),
        (lambda s: s.save(3), "path must be a file's path"),
        (lambda s: s.load(None), "path must be a file's path"),
        (lambda s: Direct(BOX, "auto"), "minimize only"),
        (lambda s: Direct({(0, 1), (2, 3)}), "the space must be"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(call, message):
    search = Direct(BOX)
    search.ask()
    with pytest.raises((TypeError, ValueError), match=message):
        call(search)
    assert (search.n_evaluations, len(search.pending)) == (0, 1)
