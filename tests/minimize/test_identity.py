"""A checkpoint of another function never comes back as this one's answer."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import numpy as np
import pytest

from direct_sampler import minimize
from tests.minimize.functions import BOUNDS, Recorded, bowl, points_of, ripples

pytestmark = pytest.mark.filterwarnings("error")


class Model:
    def __init__(self, target):
        self.target = target

    def loss(self, x):
        return bowl(x, self.target)


def closure(target):
    return lambda x: bowl(x, target)


def from_source(source):
    namespace = {"bowl": bowl, "cache": cache}
    exec(source, namespace)
    return namespace["f"]


WAYS_TO_DIFFER = {
    "args": lambda t: {"func": bowl, "args": (t,)},
    "array": lambda t: {"func": bowl, "args": (np.array([1.0, t]),)},
    "closure": lambda t: {"func": closure(t)},
    "partial": lambda t: {"func": partial(bowl, centre=t)},
    "method": lambda t: {"func": Model(t).loss},
    "code": lambda t: {"func": from_source(f"f = lambda x: bowl(x, {t})")},
    "global": lambda t: {"func": from_source(f"T = {t}\nf = lambda x: sum(T * v for v in x)")},
    "helper": lambda t: {"func": from_source(f"g = cache(lambda: {t})\nf = lambda x: x[0] - g()")},
    "class": lambda t: {"func": from_source(f"class F:\n __call__ = lambda s, x: {t}\nf = F()")},
    "unpicklable": lambda t: {"func": lambda x, _: bowl(x, t), "args": (threading.Lock(),)},
    "same minimum": lambda t: {"func": lambda x: t * bowl(x, np.array([2.5, 7.5]))},
    "all failed": lambda t: {"func": lambda x: np.nan if t == 1 else 0.0},
    "vectorized": lambda t: {"func": bowl, "args": (t,), "vectorized": True},
}


@pytest.mark.parametrize("way", WAYS_TO_DIFFER)
def test_another_function_is_refused_and_the_file_is_kept(way, tmp_path):
    path, arguments = tmp_path / "run.json", WAYS_TO_DIFFER[way]
    minimize(bounds=BOUNDS, max_evals=9, checkpoint=path, **arguments(1.0))
    before = path.read_bytes()
    with pytest.raises(ValueError, match="another func or other args"):
        minimize(bounds=BOUNDS, max_evals=20, checkpoint=path, **arguments(2.0))
    assert path.read_bytes() == before
    assert minimize(bounds=BOUNDS, max_evals=20, checkpoint=path, **arguments(1.0)).nfev == 20


def test_an_edit_that_keeps_the_values_costs_two_evaluations_once(tmp_path):
    options = {"bounds": BOUNDS, "variant": "auto", "checkpoint": tmp_path / "run.json"}
    minimize(ripples, max_evals=20, **options)
    edited = Recorded(lambda x: ripples(x) * (1 + 1e-15))
    with ThreadPoolExecutor(1) as thread:
        minimize(edited, max_evals=30, workers=thread, **options)
    assert len(edited.points) == 2 + 10
    result = minimize(edited, max_evals=40, **options)
    assert edited.points[2:] == points_of(result.engine)[20:]


def test_a_noisy_function_resumes_and_warns_only_if_it_changed(tmp_path):
    def noisy(x, rng, label):
        return bowl(x) + rng.normal()

    options = {"bounds": BOUNDS, "checkpoint": tmp_path / "run.json"}
    for budget in (5, 10):
        minimize(noisy, args=(np.random.default_rng(0), "a"), max_evals=budget, **options)
    with pytest.warns(UserWarning, match="too noisy"):
        args = np.random.default_rng(1), "b"
        assert minimize(noisy, args=args, max_evals=15, **options).nfev == 15


SCRIPT = """
import sys, numpy as np
from direct_sampler import minimize
DATA, calls = np.arange(2.0), []
def loss(x, weight):
    calls.append(x)
    return weight * float(np.sum((x - DATA) ** 2))
minimize(loss, [(0, 3)] * 2, args=(2,), max_evals=int(sys.argv[1]), checkpoint="run.json")
print(len(calls))
"""


def test_a_script_that_is_run_again_evaluates_nothing_twice(tmp_path):
    def count_calls(budget):
        return int(subprocess.check_output([sys.executable, "-c", SCRIPT, budget], cwd=tmp_path))

    assert [count_calls("10"), count_calls("25")] == [10, 15]
