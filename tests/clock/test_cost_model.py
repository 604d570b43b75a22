"""What the model of cost makes of whole, stopped and failed trials."""

import math

import numpy as np
import pytest

from direct_sampler import Direct, Float
from direct_sampler._searches.guided import cost

FOLDS = dict.fromkeys(range(5), 1.0)


def ratio_of_ends(monkeypatch, told_at_one):
    """The forecast cost at x = 1 over that at x = 0, where whole trials up to 0.5 cost 10 each."""
    models, build = [], cost.CostModel
    monkeypatch.setattr(cost, "CostModel", lambda *args: models.append(build(*args)) or models[-1])
    search = Direct({"x": Float(0, 1)}, "guided")
    for x in np.linspace(0, 0.5, 5):
        search.add({"x": x}, x, cost=10, intermediate=FOLDS)
    search.add({"x": 1.0}, **told_at_one)
    search.ask()
    low, high = models[-1].predict(np.array([[0.0], [1.0]]), np.ones((2, 1), bool))
    return math.exp(high - low)


@pytest.mark.parametrize(
    ("told", "expected"),
    [
        ({"value": 1.0, "cost": 100}, 10),
        ({"value": 1.0, "cost": 1}, 0.1),
        ({"value": 1.0}, 1),
        ({"value": None, "pruned": True, "cost": 2, "intermediate": {0: 1.0}}, 1),
        ({"value": None, "pruned": True, "cost": 40, "intermediate": {0: 1.0, 1: 1.0}}, 10),
        ({"value": None, "pruned": True, "cost": 1}, 1),
        ({"value": math.nan, "cost": 0.01}, 1),
        ({"value": math.nan, "cost": 100}, 10),
    ],
    ids=[
        *("dear", "cheap", "no cost", "one fold of five", "two dear folds"),
        *("pruned without a report", "failed at once", "timed out"),
    ],
)
def test_the_forecast_is_that_of_a_whole_trial(monkeypatch, told, expected):
    assert ratio_of_ends(monkeypatch, told) == pytest.approx(expected, rel=0.3)
