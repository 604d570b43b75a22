"""What the global step adds to its Gaussian process, and how the search leaves a plateau."""

import numpy as np
import pytest

from direct_sampler import Categorical, Direct, Float
from direct_sampler._searches.guided import global_model
from direct_sampler._searches.guided.advice import Advice
from direct_sampler._searches.guided.forest import Forest
from direct_sampler._searches.guided.gaussian_process import Kernel
from direct_sampler._searches.guided.global_model import GlobalModel, GlobalSample
from direct_sampler._searches.guided.input_warp import InputWarp
from direct_sampler._searches.guided.targets import ranked_targets, tie_shares

from .histories import observations_of


def values_of(space, objective, count):
    search, values = Direct(space, "guided"), []
    for candidate in search.candidates(count):
        values.append(objective(candidate.x))
        search.tell(candidate, values[-1])
    return np.array(values)


def model_of(positions, losses, noise=1e-3):
    count, n_axes = positions.shape
    is_ordered = np.ones(n_axes, dtype=bool)
    seen = observations_of(positions, losses)
    sample = GlobalSample(seen, np.arange(count), is_ordered, Advice(), InputWarp(np.zeros(n_axes)))
    return GlobalModel(sample, Kernel(np.full(n_axes, 4.0), 1.0, 1.0, noise), seen)


def test_ties_are_counted_but_not_among_failures():
    shares = tie_shares(np.array([1, 2, 1, np.inf, 1, 3, 3, np.inf]))
    assert shares == pytest.approx([2 / 3, 0, 2 / 3, 0, 2 / 3, 0.5, 0.5, 0])


def test_only_the_plateau_is_discounted():
    x = np.linspace(0, 1, 21)[:, None]
    probes = np.array([[0.22], [0.88]])
    forecast = model_of(x, np.maximum(x[:, 0], 0.5)).forecast(probes, probes > 0)
    on, off = np.exp(forecast.log_weight)
    assert on < 0.05
    assert off > 0.95


def test_a_tried_point_promises_less_than_its_noise():
    x = np.full((30, 1), 0.5)
    model = model_of(x, np.random.default_rng(0).random(30), noise=1.0)
    assert model.forecast(x[:1], x[:1] > 0).deviation < 0.6


def test_the_prior_mean_is_a_bowl_over_the_ordered_axes_that_are_read():
    sample = model_of(np.random.default_rng(0).random((5, 2)), np.arange(5.0))._sample
    positions = np.array([[0.5, 0.5], [0, 1], [0, 1]])
    centre, corner, unread = sample.prior_mean(positions, np.array([[1, 1], [1, 1], [0, 0]]) > 0)
    assert corner - centre == pytest.approx(global_model.PRIOR_MEAN_AT_CORNER)
    assert centre < unread == 0


def test_the_forest_follows_a_step_and_a_choice_and_repeats():
    rng = np.random.default_rng(0)
    positions = np.column_stack([rng.random(90), np.arange(90) % 3])
    targets = (positions[:, 0] > 0.5) + 2.0 * (positions[:, 1] == 1)
    probes = np.array([[0.1, 0], [0.9, 2], [0.1, 1], [5.0, 1]])
    first, again = (
        Forest(positions, targets, np.array([True, False])).predict(probes) for _ in range(2)
    )
    assert first == pytest.approx([0, 1, 2, 3], abs=0.2)
    assert first.tobytes() == again.tobytes()


def test_equal_results_send_the_search_towards_the_corners():
    # An even design would need about 300 trials to land in such a corner.
    for signs in ([1, 1, 1], [1, -1, 1], [-1, -1, 1]):
        values = values_of([(-1, 1)] * 6, lambda x, s=signs: -float((x[:3] * s > 0.7).all()), 40)
        assert values.min() == -1


def test_equal_results_still_cover_the_inside():
    values = values_of([(0, 1)] * 2, lambda x: -float(np.abs(x - [0.3, 0.7]).max() < 0.1), 40)
    assert values.min() == -1


@pytest.mark.parametrize("centre", [0.15, 0.3, 0.8])
def test_a_plateau_that_holds_the_best_value_is_given_up(centre):
    space = {"kind": Categorical(["flat", "bowl"])} | {name: Float(0, 1) for name in "abc"}

    def objective(x):
        return 0.0 if x[0] == "flat" else np.square(x[1:].astype(float) - centre).sum() - 0.04

    assert values_of(space, objective, 45).min() < 0


def test_a_value_is_marked_down_only_when_it_keeps_coming_back():
    few, many = (ranked_targets(np.array([0.0] * count + [*range(1, 21)])) for count in (3, 15))
    assert few[0] == few[2] < few[3]
    assert many[0] == many[14] > many[15]
