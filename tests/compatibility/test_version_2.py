"""A saved search with several objectives, and the engine's first versioned pickles."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

from direct_sampler import Direct, Ordinal, Quantile
from tests.compatibility.test_promises import polynomial
from tests.drive import run

HERE = Path(__file__).parent / "version_2"
STORED = json.loads((HERE / "search-objectives.json").read_text())


def test_a_saved_search_with_several_objectives_resumes_whole():
    search = Direct.load(HERE / "search-objectives.json")
    assert (STORED["version"], search.to_dict()) == (2, STORED)
    assert (search.n_evaluations, len(search.pending)) == (13, 1)
    assert (3.5, 15) in [result.values for result in search.pareto_front]
    run(search, lambda params: [polynomial(params), params["y"]], 3)
    assert search.n_evaluations == 16


def test_versioned_pickles_load():
    stored = pickle.loads((HERE / "engine-objects.pickle").read_bytes())
    search = stored["search"]
    assert (search.to_dict(), search.pareto_front) == (STORED, stored["front"])
    search.tell(stored["candidate"], [1, 1])
    assert search.pending == []
    assert stored["rectangles"].names == ("x", "y", "z")
    assert stored["ordinal"] == Ordinal([1, 2], weights=[1, 3])
    assert stored["quantile"] == Quantile(np.square, np.sqrt)


@pytest.mark.parametrize("name", ["several", "guided", "1-DTDV-IO"])
def test_a_search_with_every_kind_of_result_resumes_whole(name):
    search, stored = pickle.loads((HERE / "untidy-engines.pickle").read_bytes())[name]
    assert search.to_dict() == stored
    if name == "several":
        search = Direct.load(HERE / "search-untidy-objectives.json")
        assert search.to_dict() == stored
    assert search.ask().id == stored["released"][0]
    run(search, lambda params: [polynomial(params), 1][: len(search.directions)], 3)
    assert search.n_evaluations == 20
