"""Plots stay readable whatever the values' sizes."""

import sys

import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.stats import lognorm

from direct_sampler import Direct, Float, Quantile
from direct_sampler.plot import plot_convergence, plot_partition, plot_selection
from tests.drive import run
from tests.plot.drawing import drawn, marked, on_frame

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def searched(function, direction="minimize", n=120):
    search = Direct([(-5, 10)] * 2, direction=direction)
    run(search, lambda params: function(list(params.values())), n)
    return search


def spread_of_better_half(positions):
    """The positions are in order, best first."""
    return abs(positions[len(positions) // 2] - positions[0])


@pytest.mark.parametrize(
    ("function", "direction"),
    [
        (rosen, "minimize"),
        (lambda x: rosen(x) - 1e3, "minimize"),
        (lambda x: -rosen(x), "maximize"),
        (lambda x: 0.99 - 0.9 * np.tanh(rosen(x) / 1e4), "maximize"),
        (lambda x: sys.float_info.max if x[0] > 5 else rosen(x), "minimize"),
    ],
    ids=["positive", "across zero", "negative", "accuracy", "penalty"],
)
def test_good_values_are_told_apart(function, direction):
    search = searched(function, direction)
    sign = 1 if direction == "minimize" else -1
    for plot, label in [(plot_convergence, "value"), (plot_selection, "rectangle")]:
        ax = drawn(plot, search)
        points = marked(ax, label)
        heights = on_frame(ax, points[np.argsort(sign * points[:, 1])])[:, 1]
        assert ((heights >= 0) & (heights <= 1)).all()
        assert (sign * np.diff(heights) >= 0).all()
        assert spread_of_better_half(heights) > 0.1
        ticks = [label for label in ax.get_yticklabels() if label.get_text()]
        assert len({label.get_text() for label in ticks}) == len(ticks) >= 4
    dots = drawn(plot_partition, search).collections[1]
    assert spread_of_better_half(dots.norm(dots.get_array())[::-1]) > 0.1


def test_ticks_say_the_values_that_they_mark():
    ax = drawn(plot_convergence, searched(lambda x: 1e6 + rosen(x) / 1e4))
    assert ax.get_yscale() == "function"
    assert [float(label.get_text()) for label in ax.get_yticklabels()] == list(ax.get_yticks())


def test_the_plainest_scale_is_taken_unless_one_is_given():
    plane, valley = searched(sum, n=9), searched(rosen)
    assert drawn(plot_convergence, plane).get_yscale() == "linear"
    assert drawn(plot_convergence, valley).get_yscale() == "log"
    ax = drawn(plot_selection, valley, scale="linear")
    assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "linear")
    ax.set_yscale("symlog")
    assert plot_convergence(valley, ax=ax).get_yscale() == "symlog"
    with pytest.raises(ValueError, match="needs positive values"):
        drawn(plot_convergence, plane, scale="log")


@pytest.mark.parametrize("value", [0.0, None])
@pytest.mark.parametrize("plot", [plot_convergence, plot_partition, plot_selection])
def test_constant_or_missing_values_are_drawn(plot, value):
    assert drawn(plot, searched(lambda x: value, n=5)).has_data()


def test_a_skewed_distribution_is_spaced_by_quantile():
    skewed = lognorm(3, scale=0.01)
    trimmed = Quantile(
        lambda u: skewed.ppf(0.001 + 0.998 * u), lambda v: (skewed.cdf(v) - 0.001) / 0.998
    )
    search = Direct({"a": Float(0, 1), "g": trimmed})
    seen = run(search, lambda params: params["a"] + np.log(params["g"] / 0.01) ** 2, 30)
    ax = drawn(plot_partition, search)
    heights = on_frame(ax, ax.collections[1].get_offsets())[:, 1]
    assert sorted(heights) == pytest.approx(sorted(trimmed.cdf(p["g"]) for p in seen), abs=1e-3)
