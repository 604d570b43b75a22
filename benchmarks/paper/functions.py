"""The test functions of DIRECTGOLib v1.1. Each maps rows of points to one value per row."""

# numpy types most arithmetic as Any.
# mypy: disable-error-code="no-any-return"

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import cos, exp, pi, sin, sqrt
from numpy.typing import NDArray

Array = NDArray[Any]


def row_sum(terms: Array) -> Array:
    # Strictly left to right. np.sum regroups long rows, and the last bit can decide a tie.
    return terms.cumsum(axis=-1)[..., -1]


def _indices(x: Array) -> Array:
    return np.arange(1.0, x.shape[-1] + 1)


def ackley(x: Array) -> Array:
    n = x.shape[-1]
    return -20 * exp(-0.2 * sqrt(row_sum(x**2) / n)) - exp(row_sum(cos(2 * pi * x)) / n) + 20 + np.e


def alpine(x: Array) -> Array:
    return -np.prod(sqrt(x) * sin(x), axis=-1)


def beale(x: Array) -> Array:
    a, b = x.T
    return (1.5 - a + a * b) ** 2 + (2.25 - a + a * b**2) ** 2 + (2.625 - a + a * b**3) ** 2


def bohachevsky1(x: Array) -> Array:
    a, b = x.T
    return a**2 + 2 * b**2 - 0.3 * cos(3 * pi * a) - 0.4 * cos(4 * pi * b) + 0.7


def bohachevsky2(x: Array) -> Array:
    a, b = x.T
    return a**2 + 2 * b**2 - 0.3 * cos(3 * pi * a) * cos(4 * pi * b) + 0.3


def bohachevsky3(x: Array) -> Array:
    a, b = x.T
    return a**2 + 2 * b**2 - 0.3 * cos(3 * pi * a + 4 * pi * b) + 0.3


def booth(x: Array) -> Array:
    a, b = x.T
    return (a + 2 * b - 7) ** 2 + (2 * a + b - 5) ** 2


def branin(x: Array) -> Array:
    a, b = x.T
    valley = b - 5.1 / (4 * pi**2) * a**2 + 5 / pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10


def bukin6(x: Array) -> Array:
    a, b = x.T
    return 100 * sqrt(abs(b - 0.01 * a**2)) + 0.01 * abs(a + 10)


def colville(x: Array) -> Array:
    a, b, c, d = x.T
    return (
        100 * (a**2 - b) ** 2
        + (a - 1) ** 2
        + (c - 1) ** 2
        + 90 * (c**2 - d) ** 2
        + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2)
        + 19.8 * (b - 1) * (d - 1)
    )


def _cross(x: Array) -> Array:
    a, b = x.T
    return abs(sin(a) * sin(b) * exp(abs(100 - sqrt(a**2 + b**2) / pi))) + 1


def cross_in_tray(x: Array) -> Array:
    return -0.0001 * _cross(x) ** 0.1


def cross_leg_table(x: Array) -> Array:
    return -1 / _cross(x) ** 0.1


def csendes(x: Array) -> Array:
    return row_sum((x**2) ** 3 * (2 + sin(1 / np.where(x == 0, 1, x))))


def damavandi(x: Array) -> Array:
    a, b = x.T
    return (1 - abs(np.sinc(a - 2) * np.sinc(b - 2)) ** 5) * (2 + (a - 7) ** 2 + 2 * (b - 7) ** 2)


def deb01(x: Array) -> Array:
    return -row_sum(abs(sin(5 * pi * x)) ** 6) / x.shape[-1]


def deb02(x: Array) -> Array:
    return deb01(x**0.75 - 0.5)


def dixon_price(x: Array) -> Array:
    return (x[..., 0] - 1) ** 2 + row_sum(
        _indices(x)[1:] * (2 * x[..., 1:] ** 2 - x[..., :-1]) ** 2
    )


def drop_wave(x: Array) -> Array:
    squared = row_sum(x**2)
    return -(1 + cos(12 * sqrt(squared))) / (0.5 * squared + 2)


def easom(x: Array) -> Array:
    a, b = x.T
    return -cos(a) * cos(b) * exp(-((a - pi) ** 2) - (b - pi) ** 2)


def eggholder(x: Array) -> Array:
    a, b = x.T
    return -(b + 47) * sin(sqrt(abs(b + a / 2 + 47))) - a * sin(sqrt(abs(a - (b + 47))))


def goldstein_price(x: Array) -> Array:
    a, b = x.T
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


def griewank(x: Array) -> Array:
    return row_sum(x**2) / 4000 - np.prod(cos(x / sqrt(_indices(x))), axis=-1) + 1


def holder_table(x: Array) -> Array:
    a, b = x.T
    return -abs(sin(a) * cos(b) * exp(abs(1 - sqrt(a**2 + b**2) / pi)))


def hump(x: Array) -> Array:
    a, b = x.T
    return 4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4


def levy(x: Array) -> Array:
    z = 1 + (x - 1) / 4
    head, last = z[..., :-1], z[..., -1]
    middle = row_sum((head - 1) ** 2 * (1 + 10 * sin(pi * head + 1) ** 2))
    return sin(pi * z[..., 0]) ** 2 + middle + (last - 1) ** 2 * (1 + sin(2 * pi * last) ** 2)


def matyas(x: Array) -> Array:
    a, b = x.T
    return 0.26 * (a**2 + b**2) - 0.48 * a * b


def mccormick(x: Array) -> Array:
    a, b = x.T
    return sin(a + b) + (a - b) ** 2 - 1.5 * a + 2.5 * b + 1


def michalewicz(x: Array) -> Array:
    return -row_sum(sin(x) * abs(sin(_indices(x) * x**2 / pi)) ** 20)


def perm(x: Array) -> Array:
    i = _indices(x)
    j = i[:, None]
    return row_sum(row_sum((i + 10) * (x[..., None, :] ** j - (1 / i) ** j)) ** 2)


def pinter(x: Array) -> Array:
    i, before, after = _indices(x), np.roll(x, 1, axis=-1), np.roll(x, -1, axis=-1)
    a = before * sin(x) + sin(after)
    b = before**2 - 2 * x + 3 * after - cos(x) + 1
    return row_sum(i * x**2) + row_sum(20 * i * sin(a) ** 2) + row_sum(i * np.log10(1 + i * b**2))


def powell(x: Array) -> Array:
    a, b, c, d = x.T
    return (a + 10 * b) ** 2 + 5 * (c - d) ** 2 + (b - 2 * c) ** 4 + 10 * (a - d) ** 4


def power_sum(x: Array) -> Array:
    return row_sum((row_sum(x[..., None, :] ** _indices(x)[:, None]) - (8, 18, 44, 114)) ** 2)


def qing(x: Array) -> Array:
    return row_sum((x**2 - _indices(x)) ** 2)


def rastrigin(x: Array) -> Array:
    return 10 * x.shape[-1] + row_sum(x**2 - 10 * cos(2 * pi * x))


def rosenbrock(x: Array) -> Array:
    return row_sum(100 * (x[..., :-1] ** 2 - x[..., 1:]) ** 2 + (x[..., :-1] - 1) ** 2)


def rotated_hyper_ellipsoid(x: Array) -> Array:
    return row_sum((x**2).cumsum(axis=-1))


def schwefel(x: Array) -> Array:
    return 418.9828872724336 * x.shape[-1] - row_sum(x * sin(sqrt(abs(x))))


def shubert(x: Array) -> Array:
    k = np.arange(1.0, 6)
    return np.prod(row_sum(k * cos((k + 1) * x[..., None] + k)), axis=-1)


def sphere(x: Array) -> Array:
    return row_sum(x**2)


def styblinski_tang(x: Array) -> Array:
    return row_sum(abs(x) ** 4 - 16 * x**2 + 5 * x) / 2


def sum_of_powers(x: Array) -> Array:
    return row_sum(abs(x) ** (_indices(x) + 1))


def sum_squares(x: Array) -> Array:
    return row_sum(_indices(x) * x**2)


def trefethen(x: Array) -> Array:
    a, b = x.T
    waves = exp(sin(50 * a)) - sin(10 * (a + b)) + sin(60 * exp(b))
    return (a**2 + b**2) / 4 + waves + sin(70 * sin(a)) + sin(sin(80 * b))


def trid(x: Array) -> Array:
    return row_sum((x - 1) ** 2) - row_sum(x[..., 1:] * x[..., :-1])


def vincent(x: Array) -> Array:
    return -row_sum(sin(10 * np.log(x)))


def zakharov(x: Array) -> Array:
    s = row_sum(0.5 * _indices(x) * x)
    return row_sum(x**2) + s**2 + s**4
