"""Undo a fault of scipy 1.15 to 1.17, in which a copy of ``Normal(mu=4)`` is a standard normal.

``clone`` and pickles make such copies. They keep their parameters, but get the wrong class.
"""

from __future__ import annotations

from typing import Any

import scipy.stats


def mend_normals(variable: Any) -> None:
    """Give each such copy, also inside a transformed or mixed variable, its class again."""
    if not hasattr(variable, "icdf"):
        return
    if type(variable).__name__ == "StandardNormal" and vars(variable).get("_original_parameters"):
        variable.__class__ = scipy.stats.Normal
        variable.reset_cache()
    for inner in (getattr(variable, "_dist", None), *getattr(variable, "components", ())):
        mend_normals(inner)
