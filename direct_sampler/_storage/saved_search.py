"""A search as JSON data: its options, space and results. docs/formats.md has the layout."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from .._basics.checks import check_count
from .._results.ledger import Ledger
from .._searches.settings import Settings
from .._space import Space, SpaceLike
from .._space.allowed import Rule
from .saved_ledger import LEDGER_KEYS, dump_ledger, restore_ledger
from .saved_options import FIRST_OPTIONS, MissingRuleError, dump_options, restore_options
from .saved_space import SpaceMismatchError, dump_space, restore_space

FORMAT = "direct-sampler search"
VERSION = 3


class Restored(NamedTuple):
    """All that a search follows from."""

    settings: Settings
    ledger: Ledger
    round: int


def dump(settings: Settings, ledger: Ledger, round_number: int) -> dict[str, Any]:
    options = dump_options(settings, ledger.space)
    # The lowest version that can hold the search, so that older releases read all that they can.
    version = 1 if ledger.n_objectives == 1 else 2
    if ledger.details or options.keys() - FIRST_OPTIONS:
        version = 3
    return {
        "format": FORMAT,
        "version": version,
        "options": options,
        "space": dump_space(ledger.space),
        "round": round_number,
        **dump_ledger(ledger, settings.signs),
    }


def restore(data: Any, space: SpaceLike | None, allowed: Rule | None) -> Restored:
    """The search that `dump` described. A ValueError says what is wrong with `data`."""
    if space is not None:
        space = Space(space).dimensions  # Its own faults must not pass for the file's.
    return restore_with(data, lambda entries: restore_space(entries, space), allowed)


def restore_with(data: Any, read_space: Callable[[Any], Space], allowed: Rule | None) -> Restored:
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
        space = read_space(data["space"])
        settings = restore_options(data["options"], space, allowed)
        ledger = restore_ledger(data, space, settings.signs)
        return Restored(settings, ledger, check_count("round", data["round"], least=0))
    except (SpaceMismatchError, MissingRuleError):
        raise
    except KeyError as error:
        raise ValueError(f"the saved search is damaged: {error} is missing or unknown") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"the saved search is damaged: {error}") from None
