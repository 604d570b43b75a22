"""A fingerprint is the same in every process, and another for anything that changes a score."""

import copy
import json
import os
import random
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.ensemble import RandomForestClassifier
from sklearn.feature_selection import chi2, f_classif
from sklearn.gaussian_process.kernels import RBF
from sklearn.linear_model import Ridge
from sklearn.metrics import fbeta_score, make_scorer
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from direct_sampler import Categorical, Float, Ordinal, Quantile
from direct_sklearn._fingerprint import Data, WrittenSpace, fingerprint_of, has_fingerprint


class Plain:
    def __init__(self, size):
        self.doubled, self.tags = 2 * size, {"x", "y", "z"}

    def method(self):
        return self.doubled


@dataclass
class Tagged:
    tags: frozenset


class Scaled:
    def __init__(self, factor, source):
        self.draw = lambda state: factor * source(state).random()

    def rvs(self, random_state=None):
        return self.draw(random_state)


def clique(size):
    nodes = [Plain(0) for _ in range(size)]
    for node in nodes:
        node.neighbours = set(nodes)
    return nodes[0]


def power(exponent):
    def raised(x):
        return x**exponent

    return raised


def entries(k):
    """Entries of a space, each of which is another for k=1 and k=2."""
    long = np.zeros(5000)
    long[2500] = k
    letters = set("abcdefg"[k:])
    return [
        [k],
        [Decimal(k)],
        [(1, 1.0)[k - 1]],
        [((1,), [1])[k - 1]],
        range(k),
        long,
        pd.Series(long),
        Float(0, k),
        Ordinal([1, 2], weights=[1, k]),
        Quantile(stats.uniform(0, k).ppf, stats.uniform(0, k).cdf),
        Categorical([long]),
        Categorical([letters]),
        [Tagged(frozenset(letters))],
        [SimpleNamespace(letters=letters, function=power)],
        [Plain(k)],
        [clique(12 + k)],
        [Plain(k).method],
        [power(k)],
        [partial(round, ndigits=k)],
        [(lambda x: x in {"a", "b"}, lambda x: x not in {"a", "b"})[k - 1]],
        [lambda x, k=k: x**k],
        [(chi2, f_classif)[k - 1]],
        [(np.log1p, np.sqrt)[k - 1]],
        [(np.float32, np.float64)[k - 1]],
        [RBF(k)],
        [Ridge(random_state=np.random.RandomState(), alpha=k)],
        [make_pipeline(FunctionTransformer(power(k)), Ridge())],
        [stats.norm(k)],
        stats.loguniform(1, 10 * k),
        stats.rv_discrete(values=([1, 2], [k / 1000, 1 - k / 1000])),
        stats.rv_histogram(([1, k], [0, 1, 2])),
        stats.dirichlet([1, k]),
        Scaled(k, lambda state: state),
        Scaled(k, lambda state: np.random),
        Scaled(k, lambda state: random),
        *([stats.exp(stats.Normal(mu=k))] if hasattr(stats, "Normal") else []),
    ]


def frame(n_rows=40):
    numbers = np.arange(n_rows)
    words = [f"word {number % 7}" for number in numbers]
    return pd.DataFrame(
        {
            "float": numbers / 2,
            "int": numbers,
            "bool": numbers % 2 == 0,
            "text": pd.array(words, dtype="string"),
            "category": pd.Categorical(words),
            "object": pd.Series([None, {"a", "b", "c"}, *words[2:]], dtype=object),
            "nullable": pd.array([None, *numbers[1:]], dtype="Int64"),
            "time": pd.date_range("2020-01-01", periods=n_rows, freq="s", tz="UTC"),
        }
    )


def examples(k):
    with tempfile.TemporaryDirectory() as cache:
        pipeline = make_pipeline(Ridge(k + 1), memory=cache)
    return [
        *(WrittenSpace({"a": entry}) for entry in entries(k)),
        pipeline,
        KFold(k + 1, shuffle=True, random_state=np.random.RandomState()),
        make_scorer(fbeta_score, beta=k),
        list(KFold(k + 1).split(range(9))),
        Data(frame(), np.arange(40) * k, {}, whole=True),
        Data([["a", k]], None, {}),
        Data(np.eye(2), None, {"groups": [1, k]}),
        Data(np.eye(2), None, {"eval_set": [(frame(10 * k), None)]}),
    ]


def fingerprints(k):
    return [fingerprint_of(example) for example in examples(k)]


def test_another_value_has_another_fingerprint():
    pairs = zip(examples(1), fingerprints(2), strict=True)
    assert [example for example, other in pairs if has_fingerprint(example, other)] == []


@pytest.mark.slow
def test_another_process_takes_the_same_fingerprints():
    code = f"import json, {__name__} as here; print(json.dumps(here.fingerprints(1)))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"PYTHONHASHSEED": "1"},
    )
    pairs = zip(examples(1), json.loads(printed), strict=True)
    assert [example for example, same in pairs if not has_fingerprint(example, same)] == []


def test_a_copy_has_the_same_fingerprint():
    assert [fingerprint_of(copy.deepcopy(example)) for example in examples(1)] == fingerprints(1)


def test_what_changes_no_score_changes_no_fingerprint():
    stored = fingerprint_of(RandomForestClassifier())
    assert has_fingerprint(RandomForestClassifier(n_jobs=7, verbose=1), stored)
    assert not has_fingerprint(RandomForestClassifier(n_estimators=7), stored)


def test_counting_its_calls_does_not_make_a_function_or_a_distribution_another():
    log, count = [], 0

    def counting():
        nonlocal count
        count += 1
        log.append(count)

    own_generator = np.random.default_rng()
    space = WrittenSpace({"a": [counting], "b": Scaled(1, lambda state: own_generator)})
    stored = fingerprint_of(space)
    counting()
    assert has_fingerprint(space, stored)


@pytest.mark.parametrize("column", frame().columns)
def test_one_cell_of_a_large_frame_is_noticed(column):
    table = frame(13_000)
    stored = fingerprint_of(Data(table, None, {}, whole=True))
    assert has_fingerprint(Data(table.copy(), None, {}), stored)
    table.loc[10_001, column] = table.loc[10_002, column]
    assert not has_fingerprint(Data(table, None, {}), stored)


@pytest.mark.parametrize("wrap", [np.array, np.ndarray.tolist, sparse.csc_matrix, pd.DataFrame])
def test_one_cell_of_a_large_array_is_noticed(wrap):
    values = np.ones((1000, 300))
    stored = fingerprint_of(Data(wrap(values), None, {}, whole=True))
    assert has_fingerprint(Data(wrap(values), None, {}, whole=True), stored)
    values[501, 7] = 2
    assert not has_fingerprint(Data(wrap(values), None, {}, whole=True), stored)


@pytest.mark.parametrize("whole", [False, True])
def test_the_layout_in_memory_does_not_count(whole):
    values = np.arange(12.0).reshape(4, 3)
    stored = fingerprint_of(Data(values, values[:, 0], {}, whole))
    for same in (np.asfortranarray(values), pd.DataFrame(values)):
        assert has_fingerprint(Data(same, pd.Series(values[:, 0]), {}), stored)


def test_a_sparse_frame_is_read_without_making_it_dense():
    def one_cell_at(row):
        matrix = sparse.csc_matrix(([1.0], ([row], [1])), shape=(10**9, 100))
        return Data(pd.DataFrame.sparse.from_spmatrix(matrix), None, {}, whole=True)

    assert has_fingerprint(one_cell_at(5), fingerprint_of(one_cell_at(5)))
    assert not has_fingerprint(one_cell_at(6), fingerprint_of(one_cell_at(5)))


def test_the_names_of_columns_count_in_a_whole_reading():
    stored = fingerprint_of(Data(frame(), None, {}, whole=True))
    assert not has_fingerprint(Data(frame().rename(columns=str.upper), None, {}), stored)
