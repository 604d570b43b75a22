"""A distribution is searched at the values, and with the types, that it draws."""

import pickle
import random

import numpy as np
import pytest
from scipy import stats
from sklearn.base import clone
from sklearn.linear_model import Lasso, Ridge

from direct_sampler import Quantile
from tests.integrations.sklearn.test_spaces import Sampler, dimension_of, values_of
from tests.integrations.sklearn.toys import X, Y, bowl_search, tried

NORMAL = type(stats.norm)


class OnlyDraws(stats.rv_continuous):
    def _rvs(self, size=None, random_state=None):
        return 10 ** random_state.uniform(-2, 2, size)


class OnlyQuantiles(stats.rv_continuous):
    def _ppf(self, q):
        return 3 + q


class OnlyDiscreteDraws(stats.rv_discrete):
    def _rvs(self, size=None, random_state=None):
        return 2 ** random_state.randint(4, size=size)


class Evens(stats.rv_discrete):
    def _pmf(self, k):
        return np.where(k % 2 == 0, 0.25, 0)


class Shifted(NORMAL):
    def _rvs(self, size=None, random_state=None):
        return 50 + random_state.standard_normal(size)


class Changed(NORMAL):
    """A normal distribution whose rvs alone is another."""

    def __init__(self, change=None, **options):
        super().__init__(**options)
        self.change = change

    def rvs(self, random_state=None):
        while (value := self.change(super().rvs(random_state=random_state))) is None:
            pass
        return value


class Delegate:
    """Has every method of a distribution, but its own rvs."""

    def __init__(self, distribution, change):
        self.ppf, self.cdf = distribution.ppf, distribution.cdf
        self.rvs = lambda random_state: change(distribution.rvs(random_state=random_state))


@pytest.mark.parametrize(
    "distribution",
    [
        OnlyDiscreteDraws(),
        OnlyDiscreteDraws()(loc=3),
        Evens(a=0, b=6),
        stats.binom(3, 0.5, loc=-2),
        stats.binom(3, 0.5, loc=0.1),
        stats.binom(3, 0.5, loc=-1.5),
        stats.randint(0, 3, loc=0.5),
        stats.bernoulli(0.5),
        stats.rv_discrete(values=([1, 2], [0.5, 0.5]))(1.0),
        stats.rv_discrete(values=([0.3, 0.7, 9], [0.4, 0.3, 0.3]))(loc=0.1),
        stats.multinomial(1, [0.5, 0.5]),
        Delegate(stats.randint(1, 4), lambda value: 2**value),
        Delegate(stats.uniform(1, 3), int),
        Sampler(lambda rng: (1, 1.0, True)[rng.randint(3)]),
        Sampler(lambda rng: rng.choice(["x", "y"])),
        Sampler(lambda rng: rng.rand() < 0.5),
        Sampler(lambda rng: rng.choice([None, 3, "sqrt", 1])),
        Sampler(lambda rng: None),
        Sampler(lambda rng: rng.randint(2, size=2)),
        Sampler(lambda rng: {0: 1, 1: rng.randint(1, 3)}),
        Sampler(lambda rng: (Ridge, Lasso)[rng.randint(2)](alpha=rng.randint(2, 4))),
    ],
)
def test_each_value_of_a_finite_distribution_is_tried_once(distribution):
    state = np.random.RandomState(1)
    draws = [distribution.rvs(random_state=state) for _ in range(60)]
    expected = {repr(value.item() if isinstance(value, np.generic) else value) for value in draws}
    assert sorted(map(repr, values_of(distribution))) == sorted(expected)


@pytest.mark.parametrize(
    ("distribution", "is_possible"),
    [
        (OnlyDraws()(), lambda x: 0.01 <= x <= 100),
        (OnlyDraws(), lambda x: 0.01 <= x <= 100),
        (OnlyQuantiles()(loc=1), lambda x: 4 <= x <= 5),
        (Shifted()(), lambda x: 45 < x < 55),
        (Changed(abs), lambda x: x >= 0),
        (Changed(lambda x: max(x, -2.0)), lambda x: x >= -2),
        (Changed(lambda x: x if x > -2.2 else None), lambda x: x > -2.2),
        (Changed(lambda x: round(x, 8)), lambda x: x == round(x, 8)),
        (Delegate(stats.loguniform(1, 1e9), int), lambda x: type(x) is int),
        (stats.vonmises(1, loc=3), lambda x: abs(x) <= np.pi),
        (stats.uniform, lambda x: 0 < x < 1),
        (stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3])), lambda x: 0.5 <= abs(x - 1.5) <= 1.5),
        (stats.multivariate_normal([0, 9]), lambda x: x.shape == (2,)),
        (stats.norm([0, 9]), lambda x: x.shape == (2,)),
    ],
)
def test_only_values_that_can_be_drawn_are_tried(distribution, is_possible):
    values = values_of(distribution, n_iter=7, variant="1-DTDV-GL")  # It starts at both ends.
    assert len(set(map(repr, values))) == 7
    assert [value for value in values if not is_possible(value)] == []


@pytest.mark.parametrize(
    "distribution", [Changed(float), Delegate(stats.expon(), float), stats.vonmises(1)]
)
def test_draws_that_follow_the_quantiles_leave_the_axis_continuous(distribution):
    assert isinstance(dimension_of(distribution), Quantile)


def test_drawn_numbers_are_in_order_before_all_else():
    axis = dimension_of(Sampler(lambda rng: rng.choice([None, 9, 1, 3], p=[0.7, 0.1, 0.1, 0.1])))
    assert axis.choices == (1, 3, 9, None)
    assert axis.weights == pytest.approx([100, 100, 100, 700], abs=30)


@pytest.mark.parametrize("module", [random, np.random])
def test_an_rvs_that_uses_a_global_generator_repeats_and_leaves_it_alone(module):
    module.seed(5)
    expected = module.random()
    module.seed(5)
    first = dimension_of(Sampler(lambda rng: module.random()))
    assert module.random() == expected
    assert dimension_of(Sampler(lambda rng: module.random())) == first


NEWER = {
    "plain": lambda: stats.Normal(mu=4, sigma=2),
    "shifted": lambda: 3 * stats.Normal(mu=4) + 1,
    "exp": lambda: stats.exp(stats.Normal(mu=4)),
    "power": lambda: 10 ** stats.Uniform(a=-2, b=2),
    "reciprocal": lambda: 1 / stats.Uniform(a=1, b=2),
    "folded": lambda: stats.abs(stats.Normal(mu=1)),
    "truncated": lambda: stats.truncate(stats.Normal(mu=1), lb=0),
    "ordered": lambda: stats.order_statistic(stats.Normal(mu=4), r=1, n=3),
    "mixed": lambda: stats.Mixture([stats.exp(stats.Normal()), stats.Normal(mu=4)]),
    "made": lambda: stats.make_distribution(stats.gamma)(a=2),
}
needs_random_variables = pytest.mark.skipif(not hasattr(stats, "Normal"), reason="needs scipy 1.15")


@needs_random_variables
@pytest.mark.parametrize("name", NEWER)
def test_a_newer_random_variable_is_cut_by_probability_also_in_a_clone(name):
    search = bowl_search({"label": NEWER[name]()}, n_iter=3)
    expected = NEWER[name]().icdf(0.001 + 0.998 * np.array([1, 3, 5]) / 6)
    for each in (clone(search), search):
        assert sorted(tried(each.fit(X, Y), "label")) == pytest.approx(expected)


@needs_random_variables
@pytest.mark.parametrize("name", ["plain", "truncated"])
def test_a_pickled_search_keeps_its_random_variable(name):
    search = bowl_search({"a": NEWER[name]()}, n_iter=3, warm_start=True).fit(X, Y)
    loaded = pickle.loads(pickle.dumps(search))
    after, expected = (tried(s.set_params(n_iter=7).fit(X, Y), "a") for s in (loaded, search))
    assert after == expected


@needs_random_variables
@pytest.mark.parametrize("variant", ["1-DTC-GL", "guided"])
def test_the_gap_in_a_mixture_is_never_tried(variant):
    mixture = stats.Mixture([stats.Uniform(a=0, b=1), stats.Uniform(a=10, b=11)])
    assert mixture.pdf(values_of(mixture, n_iter=5, variant=variant)).tolist() == [0.5] * 5


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs scipy 1.16")
def test_a_newer_discrete_variable_gives_integers():
    assert sorted(map(repr, values_of(stats.Binomial(n=2, p=0.3)))) == ["0", "1", "2"]
