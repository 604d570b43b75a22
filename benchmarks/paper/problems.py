"""The paper's 96 problems, in its order. Boxes and minima are those of DIRECTGOLib v1.1."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import pi, sqrt

from . import functions as f
from . import wells
from .functions import Array

Interval = tuple[float, float]
Box = Interval | list[Interval] | Callable[[int], Interval]
"""One interval for all axes, one for each, or a rule from the axis number (from 1) to its own."""

PERCENT_ERROR = 0.01


@dataclass(frozen=True)
class Problem:
    """A function on a box, with its known minimum.

    Attributes
    ----------
    function : callable
        Maps an array of shape (m, n) to m values, or one point of shape (n,) to its value.
    convex, unimodal : bool
        The groups behind the rows of the paper's summary. Not all are true to the word.
    """

    name: str
    function: Callable[[Array], Array]
    bounds: list[Interval]
    minimum: float
    convex: bool = False
    unimodal: bool = False

    @property
    def n(self) -> int:
        """The dimension."""
        return len(self.bounds)

    def is_solved_by(self, value: float) -> bool:
        """Whether the percent error of `value` is below the paper's 0.01."""
        return 100 * (value - self.minimum) / (abs(self.minimum) or 1) < PERCENT_ERROR

    def on(self, box: Box, n: int | None = None) -> Problem:
        """The same function and minimum on another box."""
        return replace(self, bounds=_bounds(box, n or self.n))


def _bounds(box: Box, n: int) -> list[Interval]:
    if callable(box):
        box = [box(i) for i in range(1, n + 1)]
    elif isinstance(box, tuple):
        box = [box] * n
    return [(float(low), float(high)) for low, high in box]


def _family(
    name: str,
    function: Callable[[Array], Array],
    dimensions: Sequence[int],
    box: Box,
    minimum: float | list[float] = 0.0,
    *,
    convex: bool = False,
    unimodal: bool = False,
) -> list[Problem]:
    minima = minimum if isinstance(minimum, list) else [minimum] * len(dimensions)
    return [
        Problem(name, function, _bounds(box, n), float(lowest), convex, unimodal)
        for n, lowest in zip(dimensions, minima, strict=True)
    ]


def _root(i: int, of: float = 2) -> float:
    return float(of ** (1 / i))


_bowl = partial(_family, convex=True, unimodal=True)
_convex = partial(_family, convex=True)
_SCALED = (2, 5, 10)
_ALPINE_MINIMA = [-7.885600724127533, -174.61717530211436, -30491.15791048934]
_MICHALEWICZ_MINIMA = [-1.8013034100985528, -4.687658179088148, -9.660151715641344]
_STYBLINSKI_MINIMA = [-78.33233140754285, -195.83082851885712, -391.66165703771424]

SUITE: tuple[Problem, ...] = (
    *_family("Ackley", f.ackley, _SCALED, (-18, 47)),
    *_family("Alpine", f.alpine, _SCALED, lambda i: (_root(i), 8 + _root(i)), _ALPINE_MINIMA),
    *_family("Beale", f.beale, [2], (-4.5, 4.5)),
    *_bowl("Bohachevsky1", f.bohachevsky1, [2], (-55, 145)),
    *_family("Bohachevsky2", f.bohachevsky2, [2], (-55, 145)),
    *_family("Bohachevsky3", f.bohachevsky3, [2], (-55, 145)),
    *_family("Booth", f.booth, [2], (-10, 10), unimodal=True),
    *_family("Branin", f.branin, [2], [(-5, 10), (0, 15)], 0.39788735772973816),
    *_convex("Bukin6", f.bukin6, [2], [(-15, 5), (-3, 3)]),
    *_family("Colville", f.colville, [4], (-10, 10)),
    *_family("CrossInTray", f.cross_in_tray, [2], (0, 10), -2.0626118708227392),
    *_family("CrossLegTable", f.cross_leg_table, [2], (-10, 15), -1),
    *_convex("Csendes", f.csendes, _SCALED, (-10, 25)),
    *_family("Damavandi", f.damavandi, [2], (0, 14)),
    *_family("Deb01", f.deb01, _SCALED, (-0.55, 1.45), -1),
    *_family("Deb02", f.deb02, _SCALED, (0.225, 1.225), -1),
    *_convex("DixonPrice", f.dixon_price, _SCALED, (-10, 10)),
    *_family("DropWave", f.drop_wave, [2], (-4, 6), -1),
    *_family("Easom", f.easom, [2], lambda i: (-100 / (i + 1), 100 * i), -1),
    *_family("Eggholder", f.eggholder, [2], (-512, 512), -959.6406627208517),
    *_family("GoldsteinPrice", f.goldstein_price, [2], (-1.1, 2.9), 3),
    *_family("Griewank", f.griewank, _SCALED, lambda i: (-sqrt(600 * i), 600 / sqrt(i))),
    *_family("Hartman3", wells.hartman, [3], (0, 1), -3.862782147820756),
    *_family("Hartman6", wells.hartman, [6], (0, 1), -3.322368011415515),
    *_family("HolderTable", f.holder_table, [2], (-10, 10), -19.208502567886754),
    *_family("Hump", f.hump, [2], (-5, 5), -1.0316284534898776),
    *_family("Langermann", wells.langermann, [2], (0, 10), -4.155809291843469),
    *_family("Levy", f.levy, _SCALED, (-10, 10)),
    *_bowl("Matyas", f.matyas, [2], (-5.5, 14.5)),
    *_convex("McCormick", f.mccormick, [2], [(-1.5, 4), (-3, 4)], -1.9132229549810367),
    *_family("Michalewicz", f.michalewicz, _SCALED, (0, pi), _MICHALEWICZ_MINIMA),
    *_family("Permdb4", f.perm, [4], lambda i: (-i, i)),
    *_family("Pinter", f.pinter, _SCALED, (-5.5, 14.5)),
    *_convex("Powell", f.powell, [4], (-4, 5)),
    *_convex("PowerSum", f.power_sum, [4], lambda i: (1, 4 + _root(i))),
    *_family("Qing", f.qing, _SCALED, (-500, 500)),
    *_family("Rastrigin", f.rastrigin, _SCALED, lambda i: (-5 * _root(i), 7 + _root(i))),
    *_family(
        "Rosenbrock", f.rosenbrock, _SCALED, lambda i: (-5 / sqrt(i), 10 * sqrt(i)), unimodal=True
    ),
    *_bowl("RotatedHyperEllipsoid", f.rotated_hyper_ellipsoid, _SCALED, (-35, 96)),
    *_family("Schwefel", f.schwefel, _SCALED, lambda i: (-500 + 100 / sqrt(i), 500 - 40 / sqrt(i))),
    *_family("Shekel5", partial(wells.shekel, wells=5), [4], (0, 10), -10.15319967905823),
    *_family("Shekel7", partial(wells.shekel, wells=7), [4], (0, 10), -10.402940566818664),
    *_family("Shekel10", partial(wells.shekel, wells=10), [4], (0, 10), -10.536409816692046),
    *_family("Shubert", f.shubert, [2], (-10, 10), -186.73090883102392),
    *_bowl("Sphere", f.sphere, _SCALED, (-2.75, 7.25)),
    *_family(
        "StyblinskiTang",
        f.styblinski_tang,
        _SCALED,
        lambda i: (-5, 5 + _root(i, of=3)),
        _STYBLINSKI_MINIMA,
    ),
    *_bowl("SumOfPowers", f.sum_of_powers, _SCALED, (-0.55, 1.45)),
    *_bowl("SumSquares", f.sum_squares, _SCALED, (-5.5, 14.5)),
    *_family("Trefethen", f.trefethen, [2], (-2, 2), -3.3068686474),
    *_convex("Trid", f.trid, _SCALED, (-100, 100), [-2, -30, -210]),
    *_family("Vincent", f.vincent, _SCALED, (0.25, 10), [-2, -5, -10]),
    *_convex("Zakharov", f.zakharov, _SCALED, (-1.625, 13.375)),
)


def problem(name: str, n: int) -> Problem:
    """The problem of the suite with this name and dimension."""
    for candidate in SUITE:
        if (candidate.name, candidate.n) == (name, n):
            return candidate
    raise KeyError(f"the suite has no problem {name!r} in {n} dimensions")
