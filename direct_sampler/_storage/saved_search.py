"""A search as JSON data: its options, space and results. docs/formats.md has the layout."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import asdict, fields
from typing import Any, NamedTuple

from .._basics.checks import check_count
from .._basics.text import brief_repr
from .._results.ledger import Ledger
from .._searches.options import read_settings
from .._searches.settings import Settings
from .._space import Space, SpaceLike
from .saved_ledger import LEDGER_KEYS, dump_ledger, restore_ledger
from .saved_space import SpaceMismatchError, dump_space, restore_space

FORMAT = "direct-sampler search"
# Version 2 has several objectives. A search with one is still written as version 1.
VERSION = 2


class Restored(NamedTuple):
    """All that a search follows from."""

    settings: Settings
    ledger: Ledger
    round: int


def dump(settings: Settings, ledger: Ledger, round_number: int) -> dict[str, Any]:
    options = asdict(settings)
    if ledger.n_objectives > 1:
        options["direction"] = list(settings.directions)
    return {
        "format": FORMAT,
        "version": 1 if ledger.n_objectives == 1 else 2,
        "options": options,
        "space": dump_space(ledger.space),
        "round": round_number,
        **dump_ledger(ledger, settings.signs),
    }


def restore(data: Any, space: SpaceLike | None) -> Restored:
    """The search that `dump` described. A ValueError says what is wrong with `data`."""
    if space is not None:
        space = Space(space).dimensions  # Its own faults must not pass for the file's.
    return restore_with(data, lambda entries: restore_space(entries, space))


def restore_with(data: Any, read_space: Callable[[Any], Space]) -> Restored:
    """As `restore`, with the space that `read_space` makes of the stored one."""
    if not isinstance(data, Mapping) or data.get("format") != FORMAT:
        raise ValueError(f'it is not a saved direct-sampler search: "format" is not {FORMAT!r}')
    version = data.get("version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"it was saved by a newer direct-sampler (format version {version}; this one reads "
            f"up to {VERSION}): upgrade the package"
        )
    try:
        check_count("version", version)
        if missing := [k for k in ("options", "space", "round", *LEDGER_KEYS) if k not in data]:
            raise ValueError(f"it lacks {missing}")
        settings = _restore_settings(data["options"])
        ledger = restore_ledger(data, read_space(data["space"]), settings.signs)
        return Restored(settings, ledger, check_count("round", data["round"], least=0))
    except SpaceMismatchError:
        raise
    except KeyError as error:
        raise ValueError(f"the saved search is damaged: {error} is missing or unknown") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"the saved search is damaged: {error}") from None


def _restore_settings(options: Any) -> Settings:
    names = [field.name for field in fields(Settings)]
    if not isinstance(options, Mapping):
        raise ValueError(f"'options' must be an object, got {brief_repr(options)}")
    if missing := [name for name in names if name not in options]:
        raise ValueError(f"'options' lacks {missing}")
    if unknown := [name for name in options if name not in names]:
        raise ValueError(f"'options' has the unknown {brief_repr(unknown)}")
    return read_settings(**options)
