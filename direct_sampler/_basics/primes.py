"""Prime numbers, whose square roots make sequences that fill a cube evenly."""

from __future__ import annotations

import math

import numpy as np

from .arrays import IntArray


def primes(count: int) -> IntArray:
    """The first `count` primes, by the sieve of Eratosthenes."""
    # The n-th prime is below 2 n log2(n + 2).
    is_prime = np.ones(int(2 * count * math.log2(count + 2)) + 2, dtype=bool)
    is_prime[:2] = False
    for factor in range(2, math.isqrt(len(is_prime)) + 1):
        is_prime[factor * factor :: factor] = False
    return np.flatnonzero(is_prime)[:count]
