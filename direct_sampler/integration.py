"""Tools for code that connects the engine to another library, as our own integrations do."""

from ._basics.checks import check_count, check_flag
from ._basics.pickling import check_pickle_version
from ._basics.text import brief_repr
from ._basics.warn import warn
from ._clock import cheap_end, is_hopeless, usual_cheap_end
from ._engine.replaying import replaying_search, with_rounds
from ._prior import Prior
from ._searches.options import changed_options
from ._space.identity import value_key
from ._space.special_values import inside_ends, ordinary_value
from ._storage.json_files import read_json, write_json

__all__ = [
    "Prior",
    "brief_repr",
    "changed_options",
    "cheap_end",
    "check_count",
    "check_flag",
    "check_pickle_version",
    "inside_ends",
    "is_hopeless",
    "ordinary_value",
    "read_json",
    "replaying_search",
    "usual_cheap_end",
    "value_key",
    "warn",
    "with_rounds",
    "write_json",
]
