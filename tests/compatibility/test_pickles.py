"""Pickles of the engine's objects: the first release's load, and today's name no internals."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.preprocessing import MinMaxScaler, StandardScaler

from direct_sampler import Categorical, Direct, Float, Int, Ordinal, Quantile, minimize
from tests.compatibility.pickles import our_names_in
from tests.compatibility.test_promises import SPACES, polynomial
from tests.drive import ALL_VARIANTS, distinct, run

OLD = Path(__file__).parent / "version_1" / "pickles"
EXPECTED = json.loads((OLD / "expected.json").read_text())
both = pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")


def load(name):
    return pickle.loads((OLD / f"{name}.pickle").read_bytes())


def test_old_dimensions_load():
    assert load("dimensions") == {
        "float": Float(0.1, 2, log=True),
        "stepped": Float(0, 1, step=0.25),
        "int": Int(2, 20, step=3),
        "categorical": Categorical(["a", None, (1, 2)]),
        "ordinal": Ordinal([1, 2, 4], weights=[1, 1, 2]),
        "quantile": Quantile(np.square, np.sqrt),
        "positional_log": Int(1, 256, log=True),
    }


@both
def test_an_old_engine_resumes_in_mid_round(variant):
    stored = load(f"engine-{variant}")
    search, pending = stored["search"], stored["candidate"]
    assert search.to_dict() == EXPECTED[f"engine-{variant}"]
    assert (search.pending, search.best) == ([pending], stored["best"])
    assert stored["best"].values == (search.best.value,)
    assert stored["rectangles"].names == ("x", "y", "z")
    search.tell(pending, -polynomial(pending.params))
    later = run(search, lambda params: -polynomial(params), 15)
    assert (search.n_evaluations, distinct(later)) == (30, 15)
    if variant != "guided":
        assert later == run(Direct(SPACES["mixed"], variant), polynomial, 30)[15:]


@both
def test_an_old_engine_keeps_every_kind_of_result_and_its_estimators(variant):
    search = load(f"untidy-{variant}")
    assert search.to_dict() == EXPECTED[f"untidy-{variant}"]
    assert [type(c) for c in search.space["kind"].choices[:2]] == [StandardScaler, MinMaxScaler]
    assert len(run(search, lambda params: params["q"], 5)) == 5


@both
def test_an_old_result_of_minimize_goes_on(variant):
    result = load(f"result-{variant}")
    assert result.engine.to_dict() == EXPECTED[f"result-{variant}"]
    assert (result.fun, result.nfev) == (result.engine.best.value, 20)
    later = run(result.engine, polynomial, 10)
    if variant != "guided":
        assert later == run(Direct(SPACES["box"], variant), polynomial, 30)[20:]
    assert result.engine.n_evaluations == 30


def test_an_old_pickle_loads_before_anything_is_imported():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)['search'].n_evaluations)"
    stored = (OLD / "engine-1-DTC-GL.pickle").read_bytes()
    assert subprocess.check_output([sys.executable, "-c", code], input=stored).strip() == b"14"


@pytest.mark.parametrize("variant", ALL_VARIANTS)
def test_a_new_pickle_names_public_classes_only(variant):
    space = {
        **SPACES["mixed"],
        "scaler": Ordinal([StandardScaler(), None]),
        "q": Quantile(np.square, np.sqrt),
    }
    search = Direct(space, variant, parallel="eager")
    search.note = "mine"
    run(search, polynomial, 8)
    result = minimize(sum, [(0, 1)], variant, max_evals=4)
    stored = pickle.dumps([search, search.ask(), search.best, search.rectangles(), result])
    names = "Direct Candidate Result Rectangles Float Int Categorical Ordinal Quantile"
    assert our_names_in(stored) == {f"direct_sampler.{name}" for name in names.split()}

    loaded, candidate, *_ = pickle.loads(stored)
    assert (loaded.to_dict(), loaded.note) == (search.to_dict(), "mine")
    assert isinstance(loaded.space["scaler"].choices[0], StandardScaler)
    loaded.tell(candidate, 1.0)


@pytest.mark.parametrize("thing", [Float(0, 1), Direct([(0, 1)]), Direct([(0, 1)]).ask()])
def test_a_newer_pickle_says_so(thing):
    state = thing.__getstate__()
    assert state["version"] == 1
    with pytest.raises(ValueError, match=r"newer direct-sampler.*upgrade"):
        type(thing).__new__(type(thing)).__setstate__(state | {"version": 2})
