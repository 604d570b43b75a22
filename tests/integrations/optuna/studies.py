"""Objectives and helpers for the sampler's tests."""

import json
import math
import os
from concurrent.futures import ThreadPoolExecutor

import optuna
import pytest
from optuna.distributions import FloatDistribution
from optuna.storages import JournalStorage, RDBStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import TrialState

from direct_sampler import VARIANTS, DirectSampler


def slow(*values):
    """Cases of a sweep that a quick run leaves out."""
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


on_disk = pytest.mark.parametrize(
    "location", ["journal", *slow("sqlite"), "postgres"], indirect=True
)
on_journal = pytest.mark.parametrize("location", ["journal"], indirect=True)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and exec")
all_variants = pytest.mark.parametrize(
    "variant", ["1-DTC-GL", "guided", *slow(*(name for name in VARIANTS if name != "1-DTC-GL"))]
)
# 1-DTDV-IO starts at a corner, and the other two at the centre.
some_variants = pytest.mark.parametrize("variant", ["1-DTC-GL", "guided", *slow("1-DTDV-IO")])
# For long sweeps of what does not depend on the engine's points.
mainly_one_variant = pytest.mark.parametrize("variant", ["1-DTC-GL", *slow("guided", "1-DTDV-IO")])
BOWL_SPACE = {"x": FloatDistribution(-5, 10), "y": FloatDistribution(0, 15)}


def open_storage(address, **options):
    if "://" not in address:
        return JournalStorage(JournalFileBackend(address))
    patient = {"connect_args": {"timeout": 120}} if address.startswith("sqlite") else {}
    return RDBStorage(address, engine_kwargs=patient, **options)


def open_study(location, sampler, **storage_options):
    address, name = location
    storage = open_storage(address, **storage_options)
    return optuna.create_study(
        storage=storage, study_name=name, sampler=sampler, load_if_exists=True
    )


def bowl(trial):
    return (trial.suggest_float("x", -5, 10) - 1) ** 2 + (trial.suggest_float("y", 0, 15) - 4) ** 2


def mixed(trial):
    rate = trial.suggest_float("rate", 1e-4, 1.0, log=True)
    depth = trial.suggest_int("depth", 1, 9)
    kind = trial.suggest_categorical("kind", ["a", None, 1.5])
    return (math.log10(rate) + 2.7) ** 2 + (depth - 7) ** 2 / 9 + (kind is not None)


def grid(trial):
    return trial.suggest_int("a", 0, 3) * 0.7 - trial.suggest_int("b", 0, 2)


def conditional(trial):
    c = trial.suggest_float("c", 0, 1)
    kernel = trial.suggest_categorical("kernel", ["rbf", "linear", "poly"])
    if kernel == "linear":
        return 0.5 + (c - 0.4) ** 2
    if kernel == "rbf":
        return (c - 0.4) ** 2 + (trial.suggest_float("gamma", 0, 1) - 0.7) ** 2
    return 0.3 + (c - 0.4) ** 2 + trial.suggest_int("degree", 2, 5) / 20


def optimized(variant, objective, n_trials, **options):
    study = optuna.create_study(sampler=DirectSampler(variant, **options))
    study.optimize(objective, n_trials=n_trials)
    return study


def strict(variant="1-DTC-GL", timeout=30):
    return DirectSampler(variant, parallel="strict", timeout=timeout)


def claim_of(trial):
    return json.loads(trial.system_attrs.get("direct:claim", "{}"))


def abandon_a_trial(study):
    """Ask in another thread, and never tell. Nobody can know that it will not be told."""
    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: bowl(study.ask())).result()


def points(study, state=TrialState.COMPLETE):
    return [trial.params for trial in study.get_trials(deepcopy=False, states=[state])]


def enough(variant):
    return 45 if variant == "guided" else 250
