"""Finds a prior's values on the axes of a space that may have changed since."""

from __future__ import annotations

import math
from collections import Counter
from contextlib import suppress
from typing import Any

import numpy as np

from .._basics.checks import is_finite
from .._basics.text import brief_repr
from .._space.axes import Axis, ChoiceAxis, LogAxis, LogGridAxis
from .values import Label, Plain, to_plain

_AS_LIST = str.maketrans("()", "[]", ",")


class Matcher:
    """Gives the codes of plain values on one axis."""

    def __init__(self, axis: Axis) -> None:
        self._axis = axis
        self._choices = _plain_choices(axis.choices) if isinstance(axis, ChoiceAxis) else []
        labels = [(c.text, float(i)) for i, c in enumerate(self._choices) if isinstance(c, Label)]
        # Optuna's storages give a tuple back as a list.
        self._code_of = {text.translate(_AS_LIST): code for text, code in labels} | dict(labels)
        self._numbers = [(c, float(i)) for i, c in enumerate(self._choices) if _is_number(c)]
        self._ends: tuple[float, float] | None = None
        if not self._choices:
            first, last = axis.to_codes(np.array([0.0, 1.0])).tolist()
            self._ends = axis.decode(first), axis.decode(last)

    def exact(self, value: Plain) -> float:
        """The code of this very value; a ValueError if the axis does not have it."""
        if not isinstance(value, Label):
            return self._axis.encode(value)
        if value.original is not None:
            with suppress(ValueError):
                return self._axis.encode(value.original)
        code = self._code_of.get(value.text, self._code_of.get(value.text.translate(_AS_LIST)))
        if code is not None:
            return code
        if self._choices:
            raise ValueError(f"{value} is not one of {brief_repr(self._choices)}")
        return self._axis.encode(value)

    def nearest(self, value: Plain) -> float | None:
        """The code of the value, or of the closest number; None for a choice that has gone."""
        if self._choices:
            with suppress(ValueError):
                return self.exact(value)
        if not _is_number(value):
            return None
        number: Any = value
        if self._ends is None:
            return min(self._numbers, key=lambda c: abs(c[0] - number), default=(0, None))[1]
        (low, high), size = self._ends, self._axis.size
        number = min(max(number, low), high)
        return float(
            number if size is None else round((number - low) / (high - low or 1) * (size - 1))
        )

    def overshoot(self, value: Plain) -> float:
        """How far a number lies below (negative) or above the range, in lengths of the axis."""
        if self._ends is None or not _is_number(value):
            return 0.0
        number: Any = value
        low, high = self._ends
        if low <= number <= high or low == high:
            return 0.0
        if isinstance(self._axis, LogAxis | LogGridAxis):
            low, high, number = (math.log(max(x, 1e-300)) for x in (low, high, number))
        share = (number / 2 - min(max(number, low), high) / 2) / (high / 2 - low / 2)
        return float(min(max(share, -1.0), 1.0))

    def plain(self, code: float) -> Plain:
        """The value of a code, in a form that `exact` tells from every other choice."""
        return self._choices[int(code)] if self._choices else to_plain(self._axis.decode(code))


def _plain_choices(choices: list[Any]) -> list[Plain]:
    """Choices that are described alike, as two lambdas are, get a number."""
    seen: Counter[str] = Counter()
    plain = [to_plain(choice, keep_original=True) for choice in choices]
    for i, choice in enumerate(plain):
        if isinstance(choice, Label):
            seen[choice.text] += 1
            if seen[choice.text] > 1:
                plain[i] = Label(f"{choice.text} ({seen[choice.text]})", choice.original)
    return plain


def _is_number(value: Any) -> bool:
    return not isinstance(value, bool) and is_finite(value)
