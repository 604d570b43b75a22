"""CMA-ES without randomness, for valleys that are too rough for a gradient.

It is the standard algorithm with negative weights and Hansen's default rates:

    n       the number of axes
    sigma   the step size
    C       the covariance of the steps, B diag(D)^2 B^T
    z, y    standard normal vectors, and the steps y = B diag(D) z
    mu_eff  the effective number of parents
"""

from __future__ import annotations

import math
from statistics import median_low

import numpy as np
from scipy.special import ndtri

from ..._basics.arrays import FloatArray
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
        numbers = range(2, 8 * n + 2)  # These hold n primes for any n below 1,000.
        primes = [p for p in numbers if all(p % q for q in range(2, math.isqrt(p) + 1))]
        self._strides = np.sqrt(primes[:n]) % 1
        self._next = 1

    def take(self, count: int) -> FloatArray:
        indices = np.arange(self._next, self._next + count)
        self._next += count
        normals: FloatArray = ndtri((indices[:, None] * self._strides % 1).clip(1e-9, 1 - 1e-9))
        return normals


class _Rates:
    """The weights of a population's ranks and the learning rates, which follow from its size."""

    def __init__(self, n: int, size: int) -> None:
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        self.n_parents = size // 2
        good, bad = raw[: self.n_parents], raw[self.n_parents :]
        mu_eff, mu_eff_bad = (float(w.sum() ** 2 / (w**2).sum()) for w in (good, bad))
        self.mu_eff = mu_eff
        self.sigma_path = (mu_eff + 2) / (n + mu_eff + 5)
        self.damping = 1 + 2 * max(0.0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + self.sigma_path
        self.shape_path = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
        self.rank_one = 2 / ((n + 1.3) ** 2 + mu_eff)
        self.rank_mu = min(
            1 - self.rank_one, 2 * (mu_eff - 1.75 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff)
        )
        # The bad ranks' total weight: C must not decay, overreact, or lose its definiteness.
        bad_total = min(
            1 + self.rank_one / self.rank_mu,
            1 + 2 * mu_eff_bad / (mu_eff + 2),
            (1 - self.rank_one - self.rank_mu) / (n * self.rank_mu),
        )
        self.weights = np.concatenate([good / good.sum(), -bad_total * bad / bad.sum()])
        self.expected_norm = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))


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
        self._cache, self._normals, self._size = cache, normals, size
        self._rates = _Rates(n, size)
        self._mean, self._sigma = self.subspace.start if mean is None else mean, sigma
        self._covariance = np.eye(n)
        self._sigma_path, self._shape_path = np.zeros(n), np.zeros(n)
        self._lowest: list[float] = []
        self._medians: list[float] = []

    def step(self) -> None:
        """Evaluate one generation."""
        variances, basis = np.linalg.eigh(self._covariance)
        is_degenerate = not variances[0] > _LEAST_VARIANCE_RATIO * variances[-1]
        if is_degenerate or self._sigma * math.sqrt(variances[-1]) < _LEAST_STEP:
            self.is_finished = True
            return
        z = self._normals.take(self._size)
        y = (z * np.sqrt(variances)) @ basis.T
        values = self.subspace.evaluate(abs((self._mean + self._sigma * y + 1) % 2 - 1))
        order = values.argsort(kind="stable")
        self._learn(z[order], y[order], basis)
        # Steps longer than half the cube would only be mirrored about.
        self._sigma = min(self._sigma, 0.5 / math.sqrt(variances[-1]))
        self._lowest.append(float(values[order[0]]))
        self._medians.append(float(values[order[self._rates.n_parents]]))
        self.is_finished = self._is_hopeless() or self._is_stagnant()

    def _learn(self, z: FloatArray, y: FloatArray, basis: FloatArray) -> None:
        """Move the distribution towards the first of the ranked steps, and away from the last."""
        rates, n = self._rates, len(basis)
        mu, weights = rates.n_parents, rates.weights.copy()
        mean_step = weights[:mu] @ y[:mu]
        self._mean = self._mean + self._sigma * mean_step

        whitened = basis @ (weights[:mu] @ z[:mu])
        self._sigma_path = self._cumulate(self._sigma_path, whitened, rates.sigma_path)
        length = math.sqrt(self._sigma_path @ self._sigma_path) / rates.expected_norm
        self._sigma *= math.exp(min(1.0, rates.sigma_path / rates.damping * (length - 1)))

        # While sigma is growing fast, the path would stretch C as well.
        warm_up = math.sqrt(1 - (1 - rates.sigma_path) ** (2 * len(self._lowest) + 2))
        is_steady = length / warm_up < 1.4 + 2 / (n + 1)
        self._shape_path = self._cumulate(self._shape_path, is_steady * mean_step, rates.shape_path)
        decay = 1 - rates.rank_one - rates.rank_mu * weights.sum()
        weights[mu:] *= n / ((z[mu:] ** 2).sum(axis=1) + 1e-12)
        self._covariance = (
            decay * self._covariance
            + rates.rank_one * self._shape_path[:, None] * self._shape_path
            + rates.rank_mu * (y.T * weights) @ y
        )

    def _cumulate(self, path: FloatArray, step: FloatArray, rate: float) -> FloatArray:
        """A fading sum of steps, whose variance is that of one step if the ranks say nothing."""
        return (1 - rate) * path + math.sqrt(rate * (2 - rate) * self._rates.mu_eff) * step

    def _is_hopeless(self) -> bool:
        """Whether it has converged, lies on a plateau, or is bound to end above the best value."""
        # About ten evaluations for each axis, and a few generations in any case.
        window = 3 + 10 * len(self._mean) // self._size
        if len(self._lowest) < window:
            return False
        lowest = min(self._lowest[-window:])
        span = max(self._medians[-window:]) - lowest
        return not span > _LEAST_SPAN * (lowest - self._cache.best.value) + 1e-12 * abs(lowest)

    def _is_stagnant(self) -> bool:
        """Whether its values are no better than two windows ago; the window is Hansen's."""
        window, medians = 10 + 30 * len(self._mean) // self._size, self._medians
        if len(medians) < 3 * window:
            return False
        return median_low(medians[-window:]) >= median_low(medians[-3 * window : -2 * window])
