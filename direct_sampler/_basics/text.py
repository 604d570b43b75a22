"""Users' values as they appear in messages."""

from __future__ import annotations

import re
import reprlib
from typing import Any

_LONGEST = 160
_ADDRESS = re.compile(r"<(?:[\w<>]+\.)*([\w<>]+) object at 0x\w+>| at 0x\w+")

_shortener = reprlib.Repr()
_shortener.maxlist = _shortener.maxtuple = _shortener.maxdict = _shortener.maxset = 8
_shortener.maxstring = 80
_shortener.maxother = 4 * _LONGEST  # Cut below, once the addresses are out.


def brief_repr(value: Any) -> str:
    """``repr(value)`` for a message: on one line, short, and without memory addresses.

    Parameters
    ----------
    value : object
        What to show.
    """
    text = _ADDRESS.sub(lambda match: f"<{match[1]}>" if match[1] else "", _shortener.repr(value))
    text = re.sub(r"\s*\n\s*", " ", text)
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."
