"""A whole search space: the user's parameters on one side, the unit cube on the other."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable, Mapping, Set
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._basics.arrays import BoolArray, FloatArray
from .._basics.text import brief_repr
from .axes import Axis, ChoiceAxis, GridAxis, LinearAxis, LogAxis, LogGridAxis, QuantileAxis
from .box import LinearBox
from .declaration import SpaceLike, read_dimensions
from .dimensions import Categorical, Dimension, Int, Ordinal, Quantile

__all__ = ["Space", "SpaceLike"]

# A range that holds too few floats to be trisected twice is listed; it has fewer than this.
_FEW_FLOATS = 256


class Space:
    """The parameters with their axes. It never changes, so copies of a search share it.

    Constants are parameters but not axes, so the search never sees them.
    """

    def __init__(self, declared: SpaceLike) -> None:
        self.dimensions = read_dimensions(declared)
        self.axis_of = {name: _build_axis(dimension) for name, dimension in self.dimensions.items()}

        varying = [name for name, axis in self.axis_of.items() if axis.size != 1]
        # A space of constants keeps one of them as an axis: it holds one configuration.
        self.axis_names = varying or list(self.axis_of)[:1]
        self.axes = [self.axis_of[name] for name in self.axis_names]
        self.n_axes = len(self.axes)
        self.discrete = [i for i, axis in enumerate(self.axes) if axis.size is not None]
        sizes = [axis.size for axis in self.axes if axis.size is not None]
        self.size = math.prod(sizes) if len(sizes) == self.n_axes else None
        # Axes with more values than any search will try.
        self.is_boundless = np.array([a.size is None and a.resolution < 1e-7 for a in self.axes])
        self.has_boundless = bool(self.is_boundless.any())
        # Only these axes are sure to give different points different codes.
        self.is_injective = all(isinstance(axis, LinearAxis | LogAxis) for axis in self.axes)

        self._template = {name: axis.decode(0.0) for name, axis in self.axis_of.items()}
        self._is_numeric = not any(
            isinstance(d, Categorical | Ordinal) for d in self.dimensions.values()
        )
        self._codes_are_values = not self.discrete and self.n_axes == len(self.dimensions)
        linear = [a for a in self.axes if isinstance(a, LinearAxis) and a.shrink == 1]
        self._box = LinearBox(linear) if len(linear) == self.n_axes else None

    @cached_property
    def digest(self) -> bytes:
        """Differs between spaces whose codes mean other values, and is the same in any process."""
        outline = [(name, axis.outline()) for name, axis in self.axis_of.items()]
        return hashlib.blake2b(ascii(outline).encode(), digest_size=8).digest()

    def __deepcopy__(self, memo: dict[int, Any]) -> Space:
        return self

    def to_codes(self, unit: FloatArray) -> FloatArray:
        """The configurations at the rows of `unit`."""
        if self._box is not None:
            return self._box.to_codes(unit)
        codes = np.empty(unit.shape)
        for i, axis in enumerate(self.axes):
            codes[:, i] = axis.to_codes(unit[:, i])
        return codes

    def to_unit(self, codes: FloatArray) -> FloatArray:
        """Where configurations lie in the cube; discrete values at the centres of their cells."""
        unit = np.empty(codes.shape)
        for i, axis in enumerate(self.axes):
            unit[:, i] = axis.to_unit(codes[:, i])
        return unit

    def decode(self, codes: FloatArray) -> dict[str, Any]:
        """One configuration as native Python values, constants included."""
        params = dict(self._template)
        for name, axis, code in zip(self.axis_names, self.axes, codes.tolist(), strict=True):
            params[name] = axis.decode(code)
        return params

    def to_points(self, codes: FloatArray) -> NDArray[Any]:
        """Configurations as rows of values: floats, or objects if there are choices."""
        if self._codes_are_values:
            return codes.copy()
        points = np.empty((len(codes), len(self.dimensions)), float if self._is_numeric else object)
        column_of = dict(zip(self.axis_names, codes.T, strict=True))
        for i, (name, axis) in enumerate(self.axis_of.items()):
            if axis.size is None:
                points[:, i] = column_of[name]
                continue
            column = column_of[name].tolist() if name in column_of else [0.0] * len(codes)
            for row, code in enumerate(column):
                points[row, i] = axis.decode(code)
        return points

    def to_point(self, params: dict[str, Any]) -> NDArray[Any]:
        """The array form of a decoded configuration."""
        return np.fromiter(params.values(), float if self._is_numeric else object, len(params))

    def encode(self, params: Mapping[str, Any] | Iterable[Any]) -> tuple[FloatArray, list[str]]:
        """The codes of a configuration, and the axes that it leaves out (put at the centre)."""
        params = self._by_name(params)
        self._check_names(params)
        known = {}
        for name, value in params.items():
            try:
                known[name] = self.axis_of[name].encode(value)
            except ValueError as error:
                raise ValueError(f"parameter {name!r}: {error}") from None
        missing = [name for name in self.axis_names if name not in known]
        for name in missing:
            known[name] = self.axis_of[name].to_codes(np.array([0.5]))[0]
        return np.array([known[name] for name in self.axis_names]), missing

    def active_mask(self, inactive: Iterable[str], missing: Iterable[str] = ()) -> BoolArray | None:
        """Which axes matter when the parameters named in either do not; None if all do."""
        try:
            names = {inactive, *missing} if isinstance(inactive, str) else {*inactive, *missing}
        except TypeError:
            raise TypeError(
                f"inactive must be a list of parameter names, got {brief_repr(inactive)}"
            ) from None
        if not names:
            return None
        self._check_names(names)
        mask = np.array([name not in names for name in self.axis_names])
        return None if mask.all() else mask

    def _by_name(self, params: Any) -> Mapping[str, Any]:
        if isinstance(params, Mapping):
            return params
        # A row of a data frame goes by its labels, if they are ours.
        if hasattr(params, "keys") and not self.dimensions.keys().isdisjoint(params.keys()):
            return dict(params.items())
        if isinstance(params, str | bytes | Set) or not np.iterable(params):
            raise TypeError(
                f"params must be a dict of values by name, or a list of one value per parameter, "
                f"got {brief_repr(params)}"
            )
        values = list(params)
        if len(values) != len(self.dimensions):
            raise ValueError(f"expected {len(self.dimensions)} values, got {brief_repr(params)}")
        return dict(zip(self.dimensions, values, strict=True))

    def _check_names(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.dimensions:
                raise ValueError(
                    f"unknown parameter {brief_repr(name)}; "
                    f"the space has {brief_repr(list(self.dimensions))}"
                )


def _build_axis(dimension: Dimension) -> Axis:
    if isinstance(dimension, Categorical):
        return ChoiceAxis(dimension.choices, ordered=False)
    if isinstance(dimension, Ordinal):
        return ChoiceAxis(dimension.choices, ordered=True, weights=dimension.weights)
    if isinstance(dimension, Quantile):
        return QuantileAxis(dimension)
    grid = LogGridAxis if dimension.log else GridAxis
    if isinstance(dimension, Int):
        return grid(int(dimension.low), int(dimension.high), int(dimension.step or 1))
    low, high = float(dimension.low), float(dimension.high)
    if dimension.step is not None:
        return grid(low, high, float(dimension.step))
    if low == high:
        return ChoiceAxis([low], ordered=True)
    axis: Axis = LogAxis(low, high) if dimension.log else LinearAxis(low, high)
    if axis.resolution * 9 > 1:
        axis = LinearAxis(low, high)  # So narrow a range looks the same on either scale.
    if axis.resolution * 9 > 1:
        return ChoiceAxis(np.linspace(low, high, _FEW_FLOATS).tolist(), ordered=True)
    return axis
