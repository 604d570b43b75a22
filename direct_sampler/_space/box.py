"""The quick way from the unit cube to codes, for a space of plain float ranges."""

from __future__ import annotations

import numpy as np

from .._basics.arrays import FloatArray
from .axes import LinearAxis


class LinearBox:
    """The ends of some linear axes. It gives the codes that they give, for all axes at once."""

    def __init__(self, axes: list[LinearAxis]) -> None:
        ends = [(axis.low, axis.width, axis.high + 0.0) for axis in axes]
        # numpy is several times quicker with one number than with a short row of equal ones.
        parts = ends[0] if len(set(ends)) == 1 else zip(*ends, strict=True)
        self._low, self._width, self._high = map(np.array, parts)
        # The width is rounded, so the far end may miss the bound on either side.
        self._falls_short = any(low + width < high for low, width, high in ends)

    def to_codes(self, unit: FloatArray) -> FloatArray:
        """The configurations at the rows of `unit`."""
        codes: FloatArray = np.multiply(unit, self._width, order="C")
        codes += self._low
        np.minimum(codes, self._high, out=codes)
        if self._falls_short:
            np.copyto(codes, self._high, where=unit >= 1)
        return codes
