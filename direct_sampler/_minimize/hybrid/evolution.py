"""CMA-ES without randomness, for valleys that are too rough for a gradient.

Symbols and equation numbers are those of N. Hansen, "The CMA Evolution Strategy: A Tutorial"
(arXiv:1604.00772), with negative weights:

    n, lambda, mu   the numbers of axes, of points in a generation, and of parents
    m, sigma        the mean and the step size
    C               the covariance of the steps, B diag(D)^2 B^T
    z, y            standard normal vectors, and the steps y = B diag(D) z
    p_sigma, p_c    the evolution paths that adapt sigma and C

It departs from the tutorial here:

- z comes from a fixed, evenly spread sequence, so that runs repeat.
- c_mu has mu_eff - 1.75 where the first edition, and the cmaes package, have mu_eff - 2. The
  quarter is Hansen's own later addition, and keeps c_mu above 0 in the smallest populations.
- sigma grows at most e-fold in a generation, and no step outgrows half the cube.
- (47) lacks the term c_1 delta(h_sigma) C, which is small, and 0 unless sigma is growing fast.
- Points outside the cube are mirrored back in, and the rules for stopping are our own.
"""

from __future__ import annotations

import math
from statistics import median_low

import numpy as np
from scipy.special import ndtri

from ..._basics.arrays import FloatArray
from ..._basics.primes import primes
from .cache import Cache, Point
from .subspace import Subspace

# Steps or a ratio of variances below these are lost in rounding.
_LEAST_STEP, _LEAST_VARIANCE_RATIO = 1e-13, 1e-15
# A population has no hope once its recent values span less than this share of their distance
# to the best value.
_LEAST_SPAN = 0.3


class Normals:
    """An endless, evenly spread sequence of standard normal vectors.

    The k-th is the normal quantile of k * sqrt(prime) modulo 1, with a prime for each axis:
    Richtmyer's sequence. Unlike Halton's, it has no patterns that last for whole generations.
    """

    def __init__(self, n: int) -> None:
        self._strides = np.sqrt(primes(n)) % 1
        self._next = 1

    def take(self, count: int) -> FloatArray:
        indices = np.arange(self._next, self._next + count)
        self._next += count
        normals: FloatArray = ndtri((indices[:, None] * self._strides % 1).clip(1e-9, 1 - 1e-9))
        return normals


class _Parameters:
    """The weights of a population's ranks and the learning rates, which follow from its size."""

    def __init__(self, n: int, lambda_: int) -> None:
        w_prime = math.log((lambda_ + 1) / 2) - np.log(np.arange(1, lambda_ + 1))  # (49)
        self.mu = lambda_ // 2
        good, bad = w_prime[: self.mu], w_prime[self.mu :]
        mu_eff, mu_eff_minus = (float(w.sum() ** 2 / (w**2).sum()) for w in (good, bad))
        self.mu_eff = mu_eff
        self.c_sigma = (mu_eff + 2) / (n + mu_eff + 5)  # (55), as is d_sigma
        self.d_sigma = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.c_sigma
        self.c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)  # (56)
        self.c_1 = c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)  # (57)
        c_mu = 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        self.c_mu = c_mu = min(1 - c_1, c_mu)  # (58)
        # The negative weights' total.
        alpha_minus = min(
            1 + c_1 / c_mu,  # (50): C does not decay,
            1 + 2 * mu_eff_minus / (mu_eff + 2),  # (51): nor overreact,
            (1 - c_1 - c_mu) / (n * c_mu),  # (52): nor lose its definiteness.
        )
        self.w = np.concatenate([good / good.sum(), -alpha_minus * bad / bad.sum()])  # (53)
        self.expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))  # E|N(0, I)|


class Evolution:
    """One run on the continuous axes, from `mean` or else from `origin`, which fixes the others.

    The distribution is free to leave the cube; its points are mirrored back in.
    """

    def __init__(
        self,
        cache: Cache,
        origin: Point,
        normals: Normals,
        size: int,
        sigma: float,
        mean: FloatArray | None = None,
    ) -> None:
        n = len(cache.continuous_axes)
        self.subspace = Subspace(cache, origin, cache.continuous_axes)
        self.is_finished = False
        self._cache, self._normals, self._lambda = cache, normals, size
        self._parameters = _Parameters(n, size)
        self._m, self._sigma = self.subspace.start if mean is None else mean, sigma
        self._C = np.eye(n)
        self._p_sigma, self._p_c = np.zeros(n), np.zeros(n)
        self._lowest: list[float] = []
        self._medians: list[float] = []

    def step(self) -> None:
        """Evaluate one generation."""
        variances, B = np.linalg.eigh(self._C)
        is_degenerate = not variances[0] > _LEAST_VARIANCE_RATIO * variances[-1]
        if is_degenerate or self._sigma * math.sqrt(variances[-1]) < _LEAST_STEP:
            self.is_finished = True
            return
        D = np.sqrt(variances)
        z = self._normals.take(self._lambda)  # (38)
        y = (z * D) @ B.T  # (39)
        x = self._m + self._sigma * y  # (40)
        values = self.subspace.evaluate(abs((x + 1) % 2 - 1))
        order = values.argsort(kind="stable")
        self._learn(z[order], y[order], B)
        # Steps longer than half the cube would only be mirrored about.
        self._sigma = min(self._sigma, 0.5 / D[-1])
        self._lowest.append(float(values[order[0]]))
        self._medians.append(float(values[order[self._parameters.mu]]))
        self.is_finished = self._is_hopeless() or self._is_stagnant()

    def _learn(self, z: FloatArray, y: FloatArray, B: FloatArray) -> None:
        """Move the distribution towards the first of the ranked steps, and away from the last."""
        p, n, generation = self._parameters, len(B), len(self._lowest)
        mu, w = p.mu, p.w.copy()
        y_w = w[:mu] @ y[:mu]  # (41)
        self._m = self._m + self._sigma * y_w  # (42), with c_m = 1

        # C^(-1/2) y = B z, here and in (46).
        self._p_sigma = self._cumulate(self._p_sigma, B @ (w[:mu] @ z[:mu]), p.c_sigma)  # (43)
        length = math.sqrt(self._p_sigma @ self._p_sigma) / p.expected_norm
        self._sigma *= math.exp(min(1.0, p.c_sigma / p.d_sigma * (length - 1)))  # (44)

        # While sigma is growing fast, the path would stretch C as well.
        warm_up = math.sqrt(1 - (1 - p.c_sigma) ** (2 * generation + 2))
        h_sigma = length / warm_up < 1.4 + 2 / (n + 1)
        self._p_c = self._cumulate(self._p_c, h_sigma * y_w, p.c_c)  # (45)
        decay = 1 - p.c_1 - p.c_mu * w.sum()
        w[mu:] *= n / ((z[mu:] ** 2).sum(axis=1) + 1e-12)  # (46)
        rank_one, rank_mu = p.c_1 * self._p_c[:, None] * self._p_c, p.c_mu * (y.T * w) @ y
        self._C = decay * self._C + rank_one + rank_mu  # (47)

    def _cumulate(self, path: FloatArray, step: FloatArray, c: float) -> FloatArray:
        """A fading sum of steps, whose variance is that of one step if the ranks say nothing."""
        return (1 - c) * path + math.sqrt(c * (2 - c) * self._parameters.mu_eff) * step

    def _is_hopeless(self) -> bool:
        """Whether it has converged, lies on a plateau, or is bound to end above the best value."""
        # About ten evaluations for each axis, and a few generations in any case.
        window = 3 + 10 * len(self._m) // self._lambda
        if len(self._lowest) < window:
            return False
        lowest = min(self._lowest[-window:])
        span = max(self._medians[-window:]) - lowest
        return not span > _LEAST_SPAN * (lowest - self._cache.best.value) + 1e-12 * abs(lowest)

    def _is_stagnant(self) -> bool:
        """Whether its values are no better than two windows ago; the window is Hansen's."""
        window, medians = 10 + 30 * len(self._m) // self._lambda, self._medians
        if len(medians) < 3 * window:
            return False
        return median_low(medians[-window:]) >= median_low(medians[-3 * window : -2 * window])
