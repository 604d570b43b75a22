"""Problems with constraints, and their known minima.

g01 to g24 are from Liang et al., "Problem Definitions and Evaluation Criteria for the CEC 2006
Special Session on Constrained Real-Parameter Optimization". The others are the usual problems of
engineering design. A minimum is that with equalities met exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import cos, exp, log, pi, prod, sin, sqrt


@dataclass(frozen=True)
class Problem:
    """Each function takes the coordinates as arguments. Inequalities are at most 0."""

    name: str
    bounds: list[tuple[float, float]]
    minimum: float
    function: Callable[..., float]
    inequalities: Callable[..., list[float]] | None = None
    equalities: Callable[..., list[float]] | None = None


def _g01_limits(a, b, c, d, e, f, g, h, i, j, k, m, _):
    pairs = [2 * a + 2 * b + j + k - 10, 2 * a + 2 * c + j + m - 10, 2 * b + 2 * c + k + m - 10]
    return [*pairs, j - 8 * a, k - 8 * b, m - 8 * c, j - 2 * d - e, k - 2 * f - g, m - 2 * h - i]


def _g02(*x):
    wave = sum(cos(v) ** 4 for v in x) - 2 * prod(cos(v) ** 2 for v in x)
    return -abs(wave) / (sqrt(sum(i * v * v for i, v in enumerate(x, 1))) or 1)


def _g04_limits(a, b, c, d, e):
    u = 85.334407 + 0.0056858 * b * e + 0.0006262 * a * d - 0.0022053 * c * e
    v = 80.51249 + 0.0071317 * b * e + 0.0029955 * a * b + 0.0021813 * c * c
    w = 9.300961 + 0.0047026 * c * e + 0.0012547 * a * c + 0.0019085 * c * d
    return [u - 92, -u, v - 110, 90 - v, w - 25, 20 - w]


def _g05_balances(a, b, c, d):
    return [
        1000 * (sin(-c - 0.25) + sin(-d - 0.25)) + 894.8 - a,
        1000 * (sin(c - 0.25) + sin(c - d - 0.25)) + 894.8 - b,
        1000 * (sin(d - 0.25) + sin(d - c - 0.25)) + 1294.8,
    ]


def _g07(*x):
    weights, centres = (1, 4, 1, 2, 5, 7, 2, 1), (10, 5, 3, 1, 0, 11, 10, 7)
    rest = sum(w * (v - c) ** 2 for w, v, c in zip(weights, x[2:], centres, strict=True))
    return x[0] ** 2 + x[1] ** 2 + x[0] * x[1] - 14 * x[0] - 16 * x[1] + rest + 45


def _g07_limits(a, b, c, d, e, f, g, h, i, j):
    return [
        4 * a + 5 * b - 3 * g + 9 * h - 105,
        10 * a - 8 * b - 17 * g + 2 * h,
        2 * b - 8 * a + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c * c - 7 * d - 120,
        5 * a * a + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a * a + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        (a - 8) ** 2 / 2 + 2 * (b - 4) ** 2 + 3 * e * e - f - 30,
        6 * b - 3 * a + 12 * (i - 8) ** 2 - 7 * j,
    ]


def _g09(a, b, c, d, e, f, g):
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return first + 10 * e**6 + 7 * f * f + g**4 - 4 * f * g - 10 * f - 8 * g


def _g09_limits(a, b, c, d, e, f, g):
    return [
        2 * a * a + 3 * b**4 + c + 4 * d * d + 5 * e - 127,
        7 * a + 3 * b + 10 * c * c + d - e - 282,
        23 * a + b * b + 6 * f * f - 8 * g - 196,
        4 * a * a + b * b - 3 * a * b + 2 * c * c + 5 * f - 11 * g,
    ]


def _g10_limits(a, b, c, d, e, f, g, h):
    return [
        0.0025 * (d + f) - 1,
        0.0025 * (e + g - d) - 1,
        0.01 * (h - e) - 1,
        833.33252 * d + 100 * a - a * f - 83333.333,
        1250 * (e - d) + b * (d - g),
        1250000 + c * (e - h) - 2500 * e,
    ]


def _g14(*x):
    energies = -6.089, -17.164, -34.054, -5.914, -24.721, -14.986, -24.1, -10.708, -26.662, -22.179
    return sum(v * (c + log(v / sum(x))) for v, c in zip(x, energies, strict=True) if v > 0)


def _g14_balances(a, b, c, d, e, f, g, h, i, j):
    return [a + 2 * b + 2 * c + f + j - 2, d + 2 * e + f + g - 1, c + g + h + 2 * i + j - 1]


def _g18_limits(a, b, c, d, e, f, g, h, i):
    sides = [(c, d), (i, 0), (e, f), (a, b - i), (a - e, b - f), (a - g, b - h), (c - e, d - f)]
    sides += [(c - g, d - h), (g, h - i)]
    return [*(u * u + v * v - 1 for u, v in sides), b * c - a * d, -c * i, e * i, f * g - e * h]


def _g23_balances(a, b, c, d, e, f, g, h, i):
    return [a + b - c - d, 0.03 * a + 0.01 * b - i * (c + d), c + f - e, d + g - h]


def _spring_limits(wire, coil, turns):
    stress = (4 * coil**2 - wire * coil) / (12566 * (coil * wire**3 - wire**4))
    return [
        1 - coil**3 * turns / (71785 * wire**4),
        stress + 1 / (5108 * wire**2) - 1,
        1 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1,
    ]


def _vessel(shell, head, radius, length):
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


def _vessel_limits(shell, head, radius, length):
    volume = pi * radius**2 * (length + 4 / 3 * radius)
    return [0.0193 * radius - shell, 0.00954 * radius - head, 1296000 - volume]


def _beam_limits(weld, length, height, width):
    radius = sqrt(length**2 + (weld + height) ** 2) / 2
    inertia = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    direct, twist = 6000 / (sqrt(2) * weld * length), 6000 * (14 + length / 2) * radius / inertia
    buckling = 4.013 * 30e6 * height * width**3 / 6 / 196 * (1 - height / 28 * sqrt(30 / 48))
    return [
        sqrt(direct**2 + direct * twist * length / radius + twist**2) - 13600,
        504000 / (width * height**2) - 30000,
        weld - width,
        0.10471 * weld**2 + 0.04811 * height * width * (14 + length) - 5,
        0.125 - weld,
        2.1952 / (height**3 * width) - 0.25,
        6000 - buckling,
    ]


# The handling of constraints was developed on these.
DEVELOPMENT = [
    Problem(
        "g01",
        [(0, 1)] * 9 + [(0, 100)] * 3 + [(0, 1)],
        -15,
        lambda *x: 5 * sum(v - v * v for v in x[:4]) - sum(x[4:]),
        _g01_limits,
    ),
    Problem(
        "g04",
        [(78, 102), (33, 45), (27, 45), (27, 45), (27, 45)],
        -30665.5386718,
        lambda a, b, c, d, e: 5.3578547 * c * c + 0.8356891 * a * e + 37.293239 * a - 40792.141,
        _g04_limits,
    ),
    Problem(
        "g06",
        [(13, 100), (0, 100)],
        -6961.8138756,
        lambda a, b: (a - 10) ** 3 + (b - 20) ** 3,
        lambda a, b: [100 - (a - 5) ** 2 - (b - 5) ** 2, (a - 6) ** 2 + (b - 5) ** 2 - 82.81],
    ),
    Problem(
        "g08",
        [(1e-3, 10), (0, 10)],
        -0.0958250,
        lambda a, b: -(sin(2 * pi * a) ** 3) * sin(2 * pi * b) / (a**3 * (a + b)),
        lambda a, b: [a * a - b + 1, 1 - a + (b - 4) ** 2],
    ),
    Problem("g09", [(-10, 10)] * 7, 680.6300574, _g09, _g09_limits),
    Problem(
        "g11",
        [(-1, 1)] * 2,
        0.75,
        lambda a, b: a * a + (b - 1) ** 2,
        equalities=lambda a, b: [b - a * a],
    ),
    Problem(
        "g15",
        [(0, 10)] * 3,
        961.7151721,
        lambda a, b, c: 1000 - a * a - 2 * b * b - c * c - a * b - a * c,
        equalities=lambda a, b, c: [a * a + b * b + c * c - 25, 8 * a + 14 * b + 7 * c - 56],
    ),
]

HELD_OUT = [
    Problem("g02", [(0, 10)] * 20, -0.8036191, _g02, lambda *x: [0.75 - prod(x), sum(x) - 150]),
    Problem(
        "g03",
        [(0, 1)] * 10,
        -1,
        lambda *x: -1e5 * prod(x),
        equalities=lambda *x: [sum(v * v for v in x) - 1],
    ),
    Problem(
        "g05",
        [(0, 1200)] * 2 + [(-0.55, 0.55)] * 2,
        5126.4981096,
        lambda a, b, c, d: 3 * a + 1e-6 * a**3 + 2 * b + 2e-6 / 3 * b**3,
        lambda a, b, c, d: [c - d - 0.55, d - c - 0.55],
        _g05_balances,
    ),
    Problem("g07", [(-10, 10)] * 10, 24.3062091, _g07, _g07_limits),
    Problem(
        "g10",
        [(100, 10000), (1000, 10000), (1000, 10000)] + [(10, 1000)] * 5,
        7049.2480205,
        lambda *x: sum(x[:3]),
        _g10_limits,
    ),
    Problem(
        "g13",
        [(-2.3, 2.3)] * 2 + [(-3.2, 3.2)] * 3,
        0.0539498,
        lambda *x: exp(prod(x)),
        equalities=lambda a, b, c, d, e: [
            a * a + b * b + c * c + d * d + e * e - 10,
            b * c - 5 * d * e,
            a**3 + b**3 + 1,
        ],
    ),
    Problem("g14", [(0, 10)] * 10, -47.7610909, _g14, equalities=_g14_balances),
    Problem(
        "g18",
        [(-10, 10)] * 8 + [(0, 20)],
        -0.8660254,
        lambda a, b, c, d, e, f, g, h, i: (b * c - a * d - c * i + e * i - e * h + f * g) / 2,
        _g18_limits,
    ),
    Problem(
        "g23",
        [(0, high) for high in (300, 300, 100, 200, 100, 300, 100, 200)] + [(0.01, 0.03)],
        -400,
        lambda a, b, c, d, e, f, g, h, i: 6 * a + 16 * b + 10 * (f + g) - 9 * e - 15 * h,
        lambda a, b, c, d, e, f, g, h, i: [
            i * c + 0.02 * f - 0.025 * e,
            i * d + 0.02 * g - 0.015 * h,
        ],
        _g23_balances,
    ),
    Problem(
        "g24",
        [(0, 3), (0, 4)],
        -5.5080133,
        lambda a, b: -a - b,
        lambda a, b: [b - 2 - 2 * (a * (a - 2)) ** 2, b - 4 * ((a - 1) * (a - 3)) ** 2],
    ),
    Problem(
        "spring",
        [(0.05, 2), (0.25, 1.3), (2, 15)],
        0.0126652,
        lambda wire, coil, turns: (turns + 2) * coil * wire**2,
        _spring_limits,
    ),
    Problem(
        "pressure vessel", [(0, 99)] * 2 + [(10, 200)] * 2, 5885.3327736, _vessel, _vessel_limits
    ),
    Problem(
        "welded beam",
        [(0.1, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
        1.7248523,
        lambda weld, length, height, width: (
            1.10471 * weld**2 * length + 0.04811 * height * width * (14 + length)
        ),
        _beam_limits,
    ),
]
