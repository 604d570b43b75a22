"""The paper's 800 GKLS functions: a paraboloid on [-1, 1]^n with nine cubic wells cut into it."""

# numpy types most arithmetic as Any.
# mypy: disable-error-code="no-any-return"

from __future__ import annotations

import json
import lzma
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .functions import Array

CLASSES = range(1, 9)
FUNCTIONS_PER_CLASS = 100


@dataclass(frozen=True, eq=False)
class Gkls:
    """One continuously differentiable GKLS function. The first minimizer is the global one."""

    vertex: Array
    vertex_value: float
    minimizers: Array
    radii: Array
    values: Array
    accuracy: float

    @property
    def bounds(self) -> list[tuple[float, float]]:
        """The box."""
        return [(-1.0, 1.0)] * len(self.vertex)

    def __call__(self, x: Array) -> Array:
        """The values at the rows of `x`."""
        result: Array = _squared_norm(x - self.vertex) + self.vertex_value
        offsets = x[:, None, :] - self.minimizers
        distances = np.sqrt(_squared_norm(offsets))
        inside = distances <= self.radii
        rows = np.flatnonzero(inside.any(axis=1))
        if len(rows):
            well = inside[rows].argmax(axis=1)
            result[rows] = self._in_well(well, offsets[rows, well], distances[rows, well])
        return result

    def _in_well(self, well: Array, offset: Array, distance: Array) -> Array:
        to_vertex = self.vertex - self.minimizers[well]
        slope = np.einsum("ij,ij->i", offset, to_vertex)
        floor = self.values[well]
        rise = _squared_norm(to_vertex) + self.vertex_value - floor
        # The generator's cubic, in a form that does not divide by the distance.
        t = distance / self.radii[well]
        return 2 * slope * t * (t - 2) + rise * t**2 * (3 - 2 * t) + distance**2 + floor

    def is_near_minimizer(self, x: Array) -> Array:
        """For each row of `x`, whether it meets the paper's stopping rule."""
        tolerance = 2 * self.accuracy ** (1 / len(self.vertex))
        return (abs(x - self.minimizers[0]) <= tolerance).all(axis=1)


def _squared_norm(vectors: Array) -> Array:
    return np.einsum("...i,...i->...", vectors, vectors)


@cache
def records() -> dict[tuple[int, int], dict[str, Any]]:
    """The stored parameters and check point of every function, by class and number."""
    packed = (Path(__file__).parent / "data" / "gkls_instances.json.xz").read_bytes()
    return {(r["class"], r["number"]): r for r in json.loads(lzma.decompress(packed))}


def gkls(class_: int, number: int) -> Gkls:
    """Function `number` (1 to 100) of class `class_` (1 to 8)."""
    record = records()[class_, number]
    return Gkls(
        vertex=np.array(record["vertex"]),
        vertex_value=record["vertex_value"],
        minimizers=np.array(record["minimizers"]),
        radii=np.array(record["radii"]),
        values=np.array(record["values"]),
        accuracy=record["accuracy"],
    )
