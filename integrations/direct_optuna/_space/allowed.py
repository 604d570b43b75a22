"""The user's `allowed` function, asked about configurations that are known only in part."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from direct_sampler.integration import brief_repr


class NotKnownYet(KeyError):
    """The function has looked up a parameter that has no value yet."""


class WatchedParams(dict[str, Any]):
    """A trial's parameters, which notes the names that are looked up.

    `spare` has values of other branches' parameters. Only ``params[name]`` finds those, so that
    a rule about all branches at once is still judged to its end.
    """

    def __init__(self, params: dict[str, Any], spare: dict[str, Any] | None = None) -> None:
        super().__init__(params)
        self.read: list[str] = []
        self._spare = spare or {}

    def __getitem__(self, name: str) -> Any:
        if name not in self and name not in self._spare:
            raise NotKnownYet(name)
        return self.get(name, self._spare.get(name))

    def get(self, name: str, default: Any = None) -> Any:
        self.read.append(name)
        return super().get(name, default)

    def __iter__(self) -> Iterator[str]:
        self.read += super().__iter__()
        return super().__iter__()

    def values(self) -> Any:
        return dict(self).values()

    def items(self) -> Any:
        return dict(self).items()


def objection_of(
    allowed: Callable[[dict[str, Any]], Any], params: WatchedParams
) -> list[str] | None:
    """None if the parameters are allowed; or else the names on which the refusal rests.

    What the function cannot judge yet, for want of a parameter, counts as allowed.
    """
    try:
        verdict = allowed(params)
    except NotKnownYet:
        return None
    except TypeError as error:
        if params.read and " required " in str(error):  # As in f(**params)
            return None
        raise
    if verdict is None:  # A forgotten `return` would otherwise forbid everything.
        raise TypeError(f"allowed returned None for {brief_repr(params)}, not True or False")
    return None if verdict else [*params.read] or [*params]
