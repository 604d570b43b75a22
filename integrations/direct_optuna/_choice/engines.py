"""Engines that work for a study, and so keep quiet."""

from __future__ import annotations

import logging
import threading
import warnings
from typing import Any

from direct_sampler import Direct


class MutedLog(threading.local):
    """While a thread is inside it, that thread's engines log nothing.

    They would name points of the box that no trial ran, and again at each replay.
    """

    depth = 0

    def __enter__(self) -> None:
        self.depth += 1

    def __exit__(self, *error: object) -> None:
        self.depth -= 1


muted_log = MutedLog()
logging.getLogger("direct_sampler").addFilter(lambda _: not muted_log.depth)


def new_engine(space: dict[str, Any], options: dict[str, Any]) -> Direct:
    with warnings.catch_warnings():
        # The sampler's constructor has said so already.
        warnings.filterwarnings("ignore", ".* has no effect on variant ")
        return Direct(space, **options)
