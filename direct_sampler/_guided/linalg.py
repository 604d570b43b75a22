"""Linear algebra whose last bit does not depend on the number of BLAS threads.

A threaded BLAS splits its sums by thread count, and one changed bit can change which point
wins. These routines give it only work that it does on one thread.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from .._arrays import FloatArray

# OpenBLAS keeps a product of up to this many multiplications on the calling thread.
SERIAL_PRODUCT = 2**18
MAX_ORDER = 180


def inverse(matrix: FloatArray) -> FloatArray:
    """Invert a positive definite matrix with LAPACK's packed, and so unblocked, routines."""
    order = len(matrix)
    factor, _ = lapack.dpptrf(order, matrix[np.tri(order, dtype=bool)])
    solution, _ = lapack.dpptrs(order, factor, np.eye(order, order="F"))
    return np.asarray(solution.T)


def product(rows: FloatArray, square: FloatArray) -> FloatArray:
    """Multiply by a square matrix of order at most ``MAX_ORDER``, a few rows at a time."""
    count, order = rows.shape
    block = max(2, min(count, SERIAL_PRODUCT // order**2))
    padded = np.zeros((-(-count // block), block, order))
    padded.reshape(-1, order)[:count] = rows
    return (padded @ square).reshape(-1, order)[:count]
