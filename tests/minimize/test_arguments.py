"""What scipy takes is taken, and what is refused is explained."""

import json
import os
from functools import wraps
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import optimize

from direct_sampler import Categorical, Direct, Int, minimize
from tests.minimize.functions import BOUNDS, bowl

pytestmark = pytest.mark.filterwarnings("error")


@wraps(bowl)
def with_two_more(x, a, b):
    return bowl(x, a - b)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (bowl, {"args": None}),
        (with_two_more, {"args": np.array([3.0, 2.0])}),
        (with_two_more, {"args": [3, 2]}),
        (with_two_more, {"args": range(3, 1, -1)}),
        (lambda x: [bowl(x)], {}),
        (lambda x: [[bowl(x)]], {}),
        (lambda x: np.array([[bowl(x)]]), {}),
        (lambda x: pd.Series([bowl(x)]), {}),
        (bowl, {"f_min": np.array(-1.0), "len_tol": np.float32(1e-9), "eps": 1e-4}),
    ],
)
def test_what_scipys_direct_takes(function, options):
    if not scipy.__version__.startswith("1.11."):  # That one fails on an array as args.
        optimize.direct(function, BOUNDS, maxfun=20, **options)
    assert (
        minimize(function, BOUNDS, maxfun=20, **options).fun
        == minimize(bowl, BOUNDS, maxfun=20).fun
    )


@pytest.mark.parametrize("args", [np.array([3.0, 2.0]), {"a": 1}, "text", 2.0, None])
def test_args_is_one_argument_if_the_function_wants_one(args):
    received = []
    minimize(lambda x, given: received.append(given), BOUNDS, args=args, max_evals=1)
    assert received[0] is args


def test_scipys_minimize_passes_its_own_options(capsys):
    def run(function=bowl, bounds=BOUNDS, **options):
        return optimize.minimize(function, [0, 0], method=minimize, bounds=bounds, **options)

    assert run(options={"disp": False, "maxfev": 9, "maxiter": None}).nfev == 9
    assert capsys.readouterr().out == ""
    assert run(options={"disp": True, "maxfun": 9}).message in capsys.readouterr().out
    with pytest.warns(RuntimeWarning, match="leave out jac"):
        with_slope = run(
            lambda x: (bowl(x), 2 * x - 2), [(0, 3)], jac=True, options={"variant": "auto"}
        )
    assert with_slope.x == pytest.approx([1, 1])
    with pytest.warns(UserWarning, match="len_tol replaces tol"):
        run(tol=0.1, options={"len_tol": 0.2})
    with pytest.warns(optimize.OptimizeWarning, match="xtol") as caught:
        run(options={"xtol": 1e-3, "maxfev": 3})
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "shape", [list, pd.Series, pd.DataFrame, np.squeeze, np.ma.array, lambda v: v[:, None]]
)
def test_a_vectorized_function_may_return_any_column(shape):
    result = minimize(lambda x: shape(bowl(x)), BOUNDS, vectorized=True, max_evals=20)
    assert result.engine.trials() == minimize(bowl, BOUNDS, max_evals=20).engine.trials()


def test_numpy_scalars_are_taken():
    flags = {"local_search": np.True_, "vectorized": np.False_, "locally_biased": np.True_}
    result = minimize(
        bowl, BOUNDS, np.str_("AUTO"), max_evals=np.int8(9), workers=np.int64(1), **flags
    )
    assert result.nfev == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"func": 3}, "func must be callable, got 3"),
        ({"func": lambda x: x}, "returned 2 values.*one objective"),
        ({"func": lambda x: "1.5"}, "value of func.*'1.5'"),
        ({"func": np.sum, "vectorized": True}, "for 2 points; with vectorized=True"),
        ({"func": lambda x: x[0], "vectorized": True}, "2 values for 1 points"),
        ({"variant": "atuo"}, "'auto'.*got 'atuo'"),
        ({"variant": None}, "variant must be"),
        ({"local_search": "L-BFGS-B"}, "local_search must be True or False"),
        ({"vectorized": "no"}, "vectorized must be True or False"),
        ({"progress": "no"}, "progress must be True or False"),
        ({"locally_biased": "no"}, "locally_biased must be True or False"),
        ({"max_evals": 2.5}, "max_evals.*2.5"),
        ({"maxfun": "9"}, "maxfun.*'9'"),
        ({"maxiter": True}, "maxiter.*True"),
        ({"f_min": "0"}, "f_min.*'0'"),
        ({"f_min": np.zeros(2)}, "f_min must be a finite number"),
        ({"f_min_rtol": True}, "f_min_rtol.*True"),
        ({"workers": True}, "workers must be.*True"),
        ({"workers": -2}, "workers must be.*-2"),
        ({"workers": lambda f, x: []}, "workers returned 0 values"),
        ({"callback": lambda x, f, context: None}, r"callback\(x\)"),
        ({"checkpoint": True}, "checkpoint must be a file's path"),
        ({"checkpoint": ""}, "checkpoint is empty"),
        ({"checkpoint": "."}, "it is a folder"),
        ({"parallel": True}, "parallel must be one of"),
        ({"variant": "auto", "ties": "some"}, "ties must be one of"),
        ({"direction": "maximize"}, "negate"),
        ({"seed": 0}, "no randomness"),
        ({"seed": 0, "variant": "auto"}, "seed needs variant 'guided': 'auto'"),
        ({"seed": -1, "variant": "guided"}, "seed.*-1"),
        ({"random_state": 0}, "write seed="),
        ({"max_time": 0}, "max_time.*seconds.*0"),
        ({"max_time": "1h"}, "max_time.*'1h'"),
        ({"max_time": np.nan}, "max_time.*nan"),
        ({"local_serach": True}, "did you mean 'local_search'"),
    ],
)
def test_a_refusal_is_short_and_names_the_cause(options, message):
    with pytest.raises((TypeError, ValueError, OSError), match=message) as raised:
        minimize(**{"func": bowl, "bounds": BOUNDS} | options)
    assert len(str(raised.value)) < 220


def test_a_starting_point_in_the_place_of_the_box_is_refused():
    with pytest.raises(TypeError, match=r"write minimize\(func, bounds\)"):
        minimize(bowl, [0, 0], bounds=BOUNDS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "auto", "eps": 0.1}, "eps=0.1 has no effect on variant 'auto'"),
        ({"variant": "auto", "batch_size": 4}, "batch_size=4 has no effect"),
        ({"variant": "N-DTC-IO", "locally_biased": False}, "locally_biased=False has no effect"),
        ({"local_search": True, "parallel": "eager"}, "'eager' has no effect"),
        ({"parallel": "eager"}, "'eager' has no effect unless workers"),
        ({"parallel": "eager", "workers": map}, "'eager' has no effect unless workers"),
        ({"f_min_rtol": 0.1}, "no effect without f_min"),
        ({"max_evals": 5}, "maxfun=3 replaces max_evals=5"),
        ({"local_step": True, "locally_biased": False}, "give only one"),
        ({"func": lambda x, *rest: 0, "args": np.ones(2)}, "passed as one argument"),
    ],
)
def test_what_is_ignored_warns_at_the_call(options, message):
    with pytest.warns(UserWarning, match=message) as caught:
        minimize(**{"func": bowl, "bounds": BOUNDS, "maxfun": 3} | options)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_dict_space_gives_an_array_in_its_order():
    received = []
    minimize(received.append, {"b": Int(4, 6), "a": (0, 1)}, max_evals=1)
    minimize(received.append, {"b": Int(4, 6), "a": Categorical(["one"])}, max_evals=1)
    assert [(x.dtype, x.tolist()) for x in received] == [(float, [5, 0.5]), (object, [5, "one"])]
    with pytest.raises(IndexError) as raised:
        minimize(lambda params: params["a"], {"a": (0, 1)})
    assert "dict(zip(space, x))" in raised.value.__notes__[0]


def test_paths_are_taken_as_people_type_them(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()
    calls = []
    for budget, path in enumerate(["~/run.json", Path("~/run.json"), b"run.json"], start=1):
        minimize(calls.append, BOUNDS, max_evals=budget, checkpoint=path)
    assert len(calls) == 3
    minimize(lambda x: os.chdir(tmp_path / "elsewhere"), BOUNDS, max_evals=9, checkpoint="run.json")
    assert Direct.load(tmp_path / "run.json").n_evaluations == 9


@pytest.mark.parametrize(
    ("saved", "wanted", "message"),
    [
        ({}, {"variant": "guided"}, "variant='1-DTC-GL', not 'guided'"),
        ({}, {"local_search": True}, "local_search=False, not True"),
        ({"variant": "auto"}, {"variant": "1-DBDP-GL"}, "variant='auto', not '1-DBDP-GL'"),
        ({"local_search": True}, {}, "local_search=True, not False"),
        ({}, {"bounds": [(0, 1)] * 2}, "cannot load"),
    ],
)
def test_another_searchs_checkpoint_is_refused_and_kept(saved, wanted, message, tmp_path):
    path = tmp_path / "run.json"
    minimize(bowl, BOUNDS, max_evals=5, checkpoint=path, **saved)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=message):
        minimize(**{"func": bowl, "bounds": BOUNDS, "checkpoint": path} | wanted)
    assert path.read_bytes() == before


def test_a_checkpoint_of_an_unknown_method_is_refused(tmp_path):
    path = tmp_path / "run.json"
    path.write_text(json.dumps(Direct(BOUNDS).to_dict() | {"minimize": {"restarts": 3}}))
    with pytest.raises(ValueError, match="newer direct-sampler"):
        minimize(bowl, BOUNDS, checkpoint=path)
