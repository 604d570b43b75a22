"""The values that a random sampler never gives, and scripts die on."""

import math

import pytest
from optuna.trial import TrialState

from tests.integrations.optuna.studies import (
    bowl,
    optimized,
    points,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def test_guided_hands_out_no_end_of_a_continuous_range():
    def objective(trial):
        weight = trial.suggest_float("weight", 0, 1)
        rest = trial.suggest_float("rest", 0, 2 - weight)
        rate = trial.suggest_float("rate", 1e-3, 1, log=True)
        math.log(weight * rest * (1 - weight) * (1 - rate) * (rate - 1e-3))
        ends = trial.suggest_int("n", 0, 9) + trial.suggest_float("s", 0, 1, step=0.25)
        return weight + rest - rate + ends

    study = optimized("guided", objective, 40)
    assert points(study, TrialState.FAIL) == []
    best = study.best_params
    assert (best["n"], best["s"]) == (0, 0)
    assert best["weight"] < 1e-3 and best["rate"] > 0.99


def test_the_twelve_keep_the_ends():
    assert points(optimized("1-DTDV-GL", bowl, 2)) == [{"x": -5, "y": 0}, {"x": 10, "y": 15}]


@pytest.mark.parametrize("seed", [None, 0])
def test_guided_hands_out_no_zero_and_no_two_equal_floats(seed):
    def objective(trial):
        a, b = trial.suggest_float("a", -1, 1), trial.suggest_float("b", -1, 1)
        return abs(a / math.hypot(a, b) - 0.6) + 1e-9 / abs(a * b * (a - b))

    assert len(points(optimized("guided", objective, 15, seed=seed))) == 15
