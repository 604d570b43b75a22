"""The user's functions of a candidate's parameters: ``allowed`` and ``cost``."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from ._configurations import Params


class OfParams:
    """Calls `function`, the argument `name`, and explains a parameter that it misses."""

    def __init__(self, name: str, function: Callable[[Params], Any]) -> None:
        self._name, self._function = name, function

    def __call__(self, params: Params) -> Any:
        try:
            return self._function(dict(params))
        except KeyError as error:
            raise KeyError(
                f"{self._name} raised a KeyError for {error} on a candidate with the parameters "
                f"{list(params)}. It gets those of one dict of the space, under their full names; "
                "read one that other dicts have with params.get(name)."
            ) from error

    def __reduce__(self) -> tuple[Any, ...]:
        """An engine's pickle holds the user's function alone, and so names no private class."""
        return operator.getitem, ([self._function], 0)
