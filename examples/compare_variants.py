"""Count the evaluations that each of the twelve variants needs on Branin's function.

With a file name as its argument, it also draws one variant's partition there.
"""

import sys

import numpy as np
from numpy.typing import NDArray

from direct_sampler import VARIANTS, Float, minimize
from direct_sampler.plot import plot_partition

SPACE = {"x": Float(-5, 10), "y": Float(0, 15)}
MINIMUM = 5 / (4 * np.pi)


def branin(points: NDArray[np.float64]) -> NDArray[np.float64]:
    x, y = points.T
    valley = y - 5.1 * x**2 / (4 * np.pi**2) + 5 * x / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


results = {
    variant: minimize(branin, SPACE, variant, max_evals=10_000, f_min=MINIMUM, vectorized=True)
    for variant in VARIANTS
}
for variant, result in results.items():
    print(f"{variant:<10} {result.nfev:>4} evaluations, best {result.fun:.5f}")

if len(sys.argv) > 1:
    plot_partition(results["1-DTC-GL"]).figure.savefig(sys.argv[1], dpi=90)
