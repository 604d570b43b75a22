"""Tools for code that connects the engine to another library, as our own integrations do."""

from ._basics.checks import check_count, check_flag
from ._basics.text import brief_repr
from ._basics.warn import warn
from ._space.dimensions import inside_ends
from ._space.identity import value_key
from ._storage.json_files import read_json, write_json

__all__ = [
    "brief_repr",
    "check_count",
    "check_flag",
    "inside_ends",
    "read_json",
    "value_key",
    "warn",
    "write_json",
]
