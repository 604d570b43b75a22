"""Checkpoints of `minimize`, each left by Ctrl-C in the middle of a batch."""

import json
import pickle
import shutil
from pathlib import Path

import pytest
from scipy.optimize import LinearConstraint

from direct_sampler import Direct, minimize
from tests.minimize.functions import BOUNDS, Recorded, bowl, points_of, ripples

HERE = Path(__file__).parent


@pytest.mark.filterwarnings("ignore:the best value comes from checkpoint")
@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("version_1/minimize.json", {}),
        ("version_2/minimize-1-DTC-GL.json", {}),
        ("version_2/minimize-guided.json", {"variant": "guided", "batch_size": 3}),
        ("version_2/minimize-auto.json", {"variant": "auto"}),
        ("version_2/minimize-local-search.json", {"variant": "1-DTC-IO", "local_search": True}),
    ],
)
def test_a_checkpoint_resumes_with_every_result(name, method, tmp_path):
    stored = json.loads((HERE / name).read_text())
    known = stored["states"].count("complete")
    assert Direct.load(HERE / name).n_evaluations == known < len(stored["points"])
    function, budget = Recorded(ripples), 24 if "guided" in name else 120
    path = shutil.copy(HERE / name, tmp_path)
    result = minimize(function, BOUNDS, max_evals=budget, checkpoint=path, **method)
    assert len(function.points) == budget - known
    points = points_of(result.engine)
    assert points == [*map(tuple, stored["points"][:known]), *function.points]
    assert len(set(points)) == budget
    assert [trial["value"] for trial in result.engine.trials()[:known]] == stored["values"][:known]
    if not method:
        assert points == points_of(minimize(ripples, BOUNDS, max_evals=120).engine)


def test_an_answer_from_a_checkpoint_of_an_unknown_function_comes_with_a_warning(tmp_path):
    path = shutil.copy(HERE / "version_2/minimize-auto.json", tmp_path)
    with pytest.warns(UserWarning, match="did not record its func and args"):
        minimize(lambda x: ripples(x) + 100, BOUNDS, "auto", max_evals=120, checkpoint=path)


def test_a_checkpoint_with_constraints_and_digests_resumes_and_knows_its_function(tmp_path):
    path = shutil.copy(HERE / "version_3/minimize-constraints.json", tmp_path)
    stored = Direct.load(path)
    options = {"x0": [3, 3], "constraints": LinearConstraint([1, 1], 4), "checkpoint": path}
    with pytest.raises(ValueError, match="another func"):
        minimize(bowl, BOUNDS, "auto", **options)
    points = points_of(minimize(ripples, BOUNDS, "auto", max_evals=40, **options).engine)
    assert points[: len(stored.trials())] == points_of(stored)
    assert len(set(points)) == 40 and min(map(sum, points)) >= 4


def test_pickled_results_of_every_method_go_on():
    results = pickle.loads((HERE / "version_2/minimize-results.pickle").read_bytes())
    assert list(results) == ["1-DTC-GL", "guided", "auto", "local-search"]
    for result in results.values():
        engine = result.engine
        assert (engine.n_evaluations, engine.best.value) == (20, result.fun)
        assert result.fun == pytest.approx(ripples(result.x))
        for candidate in engine.candidates(24):
            engine.tell(candidate, ripples(candidate.x))
        assert len(set(points_of(engine))) == 24
    unbroken = minimize(ripples, BOUNDS, max_evals=24)
    assert points_of(results["1-DTC-GL"].engine) == points_of(unbroken.engine)


def test_auto_goes_on_from_the_best_of_points_that_it_would_not_choose(tmp_path):
    """As when another release or another scipy made the file."""

    def needle(x):
        return min(1.0, 1e4 * ((x - 1.3) ** 2).sum())

    search = Direct(BOUNDS, "1-DBDP-GL")
    search.tell(search.reserve([1.302, 1.301]), needle(search.reserve([1.302, 1.301]).x))
    path = tmp_path / "run.json"
    path.write_text(json.dumps(search.to_dict() | {"minimize": {"variant": "auto"}}))
    assert minimize(needle, BOUNDS, "auto", max_evals=100, checkpoint=path).fun < 1e-6
