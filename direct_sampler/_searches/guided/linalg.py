"""Linear algebra whose last bit does not depend on the number of BLAS threads.

A threaded BLAS splits its sums by thread count, and one changed bit can change which point
wins. These routines give it only work that it does on one thread.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from ..._basics.arrays import FloatArray

# OpenBLAS keeps a product of up to this many multiplications on the calling thread.
SERIAL_PRODUCT = 2**18
# Above the rows and pending points of any model, and small enough to stay below that limit.
MAX_ORDER = 180
# Added to the diagonal in turn, where rounding has left a matrix not quite positive definite.
RIDGES = (0.0, 1e-10, 1e-6, 1e-2, 1.0)


def inverse(matrix: FloatArray) -> FloatArray:
    """Invert a positive definite matrix."""
    order = len(matrix)
    solution, _ = lapack.dpptrs(order, _cholesky(matrix), np.eye(order, order="F"))
    return np.asarray(solution.T)


def log_normal_density(covariance: FloatArray, values: FloatArray) -> float:
    """Of `values` with the mean 0, up to a constant."""
    order, factor = len(values), _cholesky(covariance)
    solution, _ = lapack.dpptrs(order, factor, values[:, None])
    diagonal = factor[np.cumsum(np.arange(1, order + 1)) - 1]
    return float(-np.einsum("i,i", values, solution[:, 0]) / 2 - np.log(diagonal).sum())


def _cholesky(matrix: FloatArray) -> FloatArray:
    """The factor from LAPACK's packed, and so unblocked, routine."""
    order = len(matrix)
    lower = np.tri(order, dtype=bool)
    for ridge in RIDGES:
        ridged = matrix + ridge * matrix.diagonal().max() * np.eye(order) if ridge else matrix
        factor, failed_at = lapack.dpptrf(order, ridged[lower])
        if not failed_at:
            return np.asarray(factor)
    raise np.linalg.LinAlgError("the covariance of guided's model is not positive definite")


def product(rows: FloatArray, square: FloatArray) -> FloatArray:
    """Multiply by a square matrix of order at most ``MAX_ORDER``, a few rows at a time."""
    count, order = rows.shape
    block = max(2, min(count, SERIAL_PRODUCT // order**2))
    padded = np.zeros((-(-count // block), block, order))
    padded.reshape(-1, order)[:count] = rows
    return (padded @ square).reshape(-1, order)[:count]
