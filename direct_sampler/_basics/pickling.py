"""What our pickles hold: a public class name, a version, and plain state."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeVar

PICKLE_VERSION = 1

_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Let pickles name the class as users import it, so that its file may move."""
    cls.__module__ = "direct_sampler"
    return cls


def check_pickle_version(
    state: Mapping[str, Any], owner: object, newest: int = PICKLE_VERSION
) -> None:
    """Refuse a pickle from a newer release, with a ValueError that says to upgrade.

    Parameters
    ----------
    state : dict
        What ``__setstate__`` got. Its version is under the key ``"version"``, if it has one.
    owner : object
        The object that is being loaded, for the message.
    newest : int, default=1
        The highest version that its class reads.
    """
    if state.get("version", 0) > newest:
        raise ValueError(
            f"this {type(owner).__name__} was pickled by a newer direct-sampler (version "
            f"{state['version']}; this one reads up to {newest}): upgrade the package"
        )


class Record:
    """A frozen dataclass whose attributes are all plain, and so are its pickled state.

    `__post_init__` runs after loading too, and completes a state from an older release.
    """

    def __post_init__(self) -> None:
        pass

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, **vars(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state, self)
        vars(self).update({key: item for key, item in state.items() if key != "version"})
        self.__post_init__()
