"""The problems of each of the paper's four experiments, by the label they have in the results."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache

from .gkls import CLASSES, FUNCTIONS_PER_CLASS, Gkls, gkls
from .problems import SUITE, Interval, Problem, problem

PARTITIONS = ("N-DTC", "1-DTC", "1-DBDP", "1-DTDV")
SELECTIONS = ("IA", "IO", "GL")
VARIANTS = tuple(f"{p}-{s}" for s in SELECTIONS for p in PARTITIONS)
"""The twelve variants in the order of the paper's tables."""

BOUNDARY_VARIANTS = tuple(f"{partition}-IO" for partition in PARTITIONS)

# The interval of every axis at first, then the intervals that put the minimizer on the boundary,
# one axis after the other.
_WALLS: dict[str, tuple[Interval, list[Interval]]] = {
    "Levy": (
        (-5, 5),
        [(-5, 1), (1, 5), (-10, 1), (1, 10), (-2, 1), (1, 4), (-7, 1), (1, 15), (-13, 1), (1, 10)],
    ),
    "DixonPrice": ((-10, 10), [(-19, 1), (0.7071, 21), (-19, 0.5946), (0.5452, 21), (-19, 0.5221)]),
}

# The suite holds these problems on their perturbed boxes.
_ORIGINAL_BOXES: dict[str, tuple[Interval, list[int]]] = {
    "Alpine": ((0, 10), [5, 10]),
    "Griewank": ((-330, 870), [5, 10]),
    "StyblinskiTang": ((-5, 5), [5, 10]),
    "Easom": ((-100, 100), [2]),
    "PowerSum": ((0.9, 4.9), [4]),
    "Rastrigin": ((-2.75, 7.25), [5, 10]),
    "Rosenbrock": ((-5, 10), [5, 10]),
    "Schwefel": ((-500, 500), [5, 10]),
}


def suite() -> dict[str, Problem]:
    """The 96 problems."""
    return {f"{p.name} {p.n}": p for p in SUITE}


def boundary() -> dict[str, Problem]:
    """Problems with more and more coordinates of the minimizer on the boundary."""
    problems = {f"Deb02 {n} boundary {n}": problem("Deb02", 2).on((0, 1), n) for n in (2, 4, 8, 16)}
    for name, (interval, walls) in _WALLS.items():
        n = len(walls)
        for k in range(n + 1):
            box = walls[:k] + [interval] * (n - k)
            problems[f"{name} {n} boundary {k}"] = problem(name, n).on(box)
    return problems


def perturbation() -> dict[str, Problem]:
    """Problems on their usual and on their perturbed boxes. The latter share the suite's labels."""
    problems = {}
    for name, (interval, dimensions) in _ORIGINAL_BOXES.items():
        for n in dimensions:
            problems[f"{name} {n} original"] = problem(name, n).on(interval)
            problems[f"{name} {n}"] = problem(name, n)
    return problems


def gkls_labels(classes: Iterable[int] = CLASSES, first: int = FUNCTIONS_PER_CLASS) -> list[str]:
    """The labels of the `first` functions of each class."""
    return [f"GKLS {class_} {number}" for class_ in classes for number in range(1, first + 1)]


def all_labels() -> list[str]:
    """The label of every problem of the four experiments, once."""
    return [*_labelled(), *gkls_labels()]


def find(label: str) -> Problem | Gkls:
    """The problem with this label."""
    name, *numbers = label.split()
    return gkls(*map(int, numbers)) if name == "GKLS" else _labelled()[label]


@cache
def _labelled() -> dict[str, Problem]:
    return suite() | boundary() | perturbation()
