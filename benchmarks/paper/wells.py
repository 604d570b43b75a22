"""The test functions that are sums of wells at tabulated centres: Hartman, Langermann, Shekel."""

from __future__ import annotations

import numpy as np

from .functions import Array, row_sum

_HARTMAN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMAN_STEEPNESS = {
    3: np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    6: np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
}
_HARTMAN_CENTRES = {
    3: np.array(
        [
            [0.3689, 0.117, 0.2673],
            [0.4699, 0.4387, 0.747],
            [0.1091, 0.8732, 0.5547],
            [0.03815, 0.5743, 0.8828],
        ]
    ),
    6: np.array(
        [
            [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
            [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
            [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
            [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
        ]
    ),
}
_LANGERMANN_DEPTHS = np.array([1, 2, 5, 2, 3])
_LANGERMANN_CENTRES = np.array([[3, 5], [5, 2], [2, 1], [1, 4], [7, 9]])
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTRES = np.array(
    [
        [4, 4, 4, 4],
        [1, 1, 1, 1],
        [8, 8, 8, 8],
        [6, 6, 6, 6],
        [3, 7, 3, 7],
        [2, 9, 2, 9],
        [5, 5, 3, 3],
        [8, 1, 8, 1],
        [6, 2, 6, 2],
        [7, 3.6, 7, 3.6],
    ]
)


def hartman(x: Array) -> Array:
    n = x.shape[-1]
    squared = row_sum(_HARTMAN_STEEPNESS[n] * (x[..., None, :] - _HARTMAN_CENTRES[n]) ** 2)
    return -row_sum(_HARTMAN_DEPTHS * np.exp(-squared))


def langermann(x: Array) -> Array:
    squared = row_sum((x[..., None, :] - _LANGERMANN_CENTRES) ** 2)
    return row_sum(_LANGERMANN_DEPTHS * np.exp(-squared / np.pi) * np.cos(np.pi * squared))


def shekel(x: Array, wells: int) -> Array:
    squared = row_sum((x[..., None, :] - _SHEKEL_CENTRES[:wells]) ** 2)
    return -row_sum(1 / (squared + _SHEKEL_WIDTHS[:wells]))
