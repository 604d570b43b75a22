"""What users wrote or stored with a release keeps working.

The files in version_1/ are never regenerated. A new format gets a folder of its own, and new
public names are added to signatures.json.
"""

import hashlib
import importlib
import inspect
import json
import shutil
from functools import reduce
from pathlib import Path

import optuna
import pytest

import direct_sampler
from direct_optuna import to_engine
from direct_sampler import VARIANTS, Categorical, Direct, DirectSampler, Float, Int
from tests.drive import distinct, run
from tests.integrations.optuna.studies import open_study, points

HERE = Path(__file__).parent
SIGNATURES = json.loads((HERE / "signatures.json").read_text())
SEQUENCES = json.loads((HERE / "sequences.json").read_text())
SPACES = {
    "box": {"x": Float(-5, 10), "y": Float(0, 15), "z": Float(-1, 3)},
    "mixed": {
        "x": Float(0.01, 10, log=True),
        "y": Int(1, 15, log=True),
        "z": Categorical([2, -1, 0.5]),
    },
}


def polynomial(params):
    """Only sums and products, which every platform rounds alike."""
    x, y, z = params["x"], params["y"], params["z"]
    return (x * x + y - 11) * (x * x + y - 11) + (x + y * z - 7) * (x + y * z - 7) + z


def objective(trial):
    trial.suggest_float("x", 0.01, 10, log=True)
    trial.suggest_int("y", 1, 15, log=True)
    trial.suggest_categorical("z", [2, -1, 0.5])
    return polynomial(trial.params)


def digest(variant, space):
    sequence = run(Direct(SPACES[space], variant), polynomial, 400)
    return hashlib.sha256(json.dumps(sequence).encode()).hexdigest()[:16]


def describe(qualified_name):
    """A callable's parameters as [name, kind, default]; None for any other attribute."""
    module, _, path = qualified_name.partition(":")
    target = reduce(getattr, path.split("."), importlib.import_module(module))
    if not (inspect.isfunction(target) or inspect.isclass(target)):
        return None
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(target).parameters.values()
    ]


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_twelve_sequences_are_frozen(variant):
    assert {space: digest(variant, space) for space in SPACES} == SEQUENCES[variant]


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures_only_gain_optional_parameters(name):
    if name.startswith("direct_ray"):
        pytest.importorskip("ray")
    current, pinned = describe(name) or [], SIGNATURES[name] or []
    assert [parameter for parameter in current if parameter in pinned] == pinned
    positional = [parameter for parameter in pinned if parameter[1].startswith("POSITIONAL")]
    assert current[: len(positional)] == positional
    assert [p for p in current if p not in pinned and p[2] == "required"] == []


def test_every_public_name_is_pinned():
    names = [*direct_sampler.__all__, *(f"Direct.{n}" for n in vars(Direct) if n[0] != "_")]
    assert [name for name in names if f"direct_sampler:{name}" not in SIGNATURES] == []


@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_a_saved_search_resumes_whole(variant):
    path = HERE / "version_1" / f"search-{variant}.json"
    search = Direct.load(path)
    stored = json.loads(path.read_text())
    assert [trial["value"] for trial in search.trials()] == stored["values"]
    assert search.n_evaluations == 12
    (pending,) = search.pending
    search.tell(pending, polynomial(pending.params))
    later = run(search, polynomial, 10)
    assert (
        distinct([{k: v for k, v in t.items() if k.startswith("params")} for t in search.trials()])
        == 23
    )
    if variant != "guided":
        assert later == run(Direct(SPACES["mixed"], variant), polynomial, 23)[13:]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_a_stored_study_resumes_whole(variant, tmp_path):
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    path = shutil.copy(HERE / "version_1" / f"study-{variant}.log", tmp_path)
    study = open_study((path, "stored"), DirectSampler(variant))
    (interrupted,) = points(study, optuna.trial.TrialState.FAIL)
    assert [trial["added"] for trial in to_engine(study).trials()] == [False] * 9
    study.optimize(objective, n_trials=10)
    assert points(study)[8] == interrupted
    assert distinct(points(study)) == to_engine(study).n_evaluations == 18
    if variant != "guided":
        assert points(study) == run(Direct(SPACES["mixed"], variant), polynomial, 18)
