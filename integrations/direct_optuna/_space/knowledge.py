"""What the user knows, and where the search starts, for a space that shows only bit by bit."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from direct_sampler import Dimension
from direct_sampler.integration import Prior, ordinary_value, replaying_search, usual_cheap_end

from .._options import GUIDED, SamplerOptions
from .._trials.ranges import Range


class Knowledge:
    """The variant, its seed, the prior and the cheap end."""

    def __init__(self, options: SamplerOptions, for_engine: dict[str, Any], prior: Prior) -> None:
        self._variant, self._seed = for_engine["variant"], for_engine.get("seed")
        self._prior, self._cheap = prior, Prior.of(options.cheap)
        self._seeks_cheap_end = options.cost is not None and options.cheap is None
        # The user knows these configurations, and must get their very values.
        self._named = [*prior.guesses, prior.best or {}]
        self._first_of = lru_cache(maxsize=4096)(self._ask_engine)

    def engine_arguments(self, dimensions: Mapping[str, Dimension]) -> dict[str, Any]:
        """`prior` and `cheap`, as far as they fit these parameters."""
        if self._variant != GUIDED or not dimensions:
            return {}
        is_usual = self._seeks_cheap_end
        cheap = usual_cheap_end(dimensions) if is_usual else self._cheap.within(dimensions).guess
        return {"prior": self._prior.within(dimensions) or None, "cheap": cheap or None}

    def first_coordinate(self, name: str, asked: Range) -> Any:
        """What a parameter gets before it has an axis: where a search of it alone would start."""
        has_advice = self._prior or self._cheap or self._seeks_cheap_end
        return self._first_of(name if has_advice or self._seed is not None else "x", asked)

    def handed_out(self, name: str, value: Any, asked: Range) -> Any:
        """The value for one of the engine's. Guided avoids round numbers, but for the user's."""
        if self._variant != GUIDED or asked.count < math.inf:
            return value
        is_named = any(named.get(name) == value for named in self._named)
        return value if is_named else ordinary_value(name, value, asked.dimension)

    def _ask_engine(self, name: str, asked: Range) -> Any:
        alone: dict[str, Dimension] = {name: asked.dimension}
        # A seed of its own, or all parameters would start at the same place in their ranges.
        seed = None if self._seed is None else zlib.crc32(ascii((self._seed, name)).encode())
        options = self.engine_arguments(alone)
        if options.get("prior") and name not in (self._prior.guess or ()):
            # Later guesses have no say in the first trial. Earlier searches do.
            options["prior"] = Prior.from_dict({**options["prior"].to_dict(), "guesses": []})
        first = replaying_search(alone, self._variant, "minimize", seed=seed, **options).ask()
        assert first is not None
        return asked.coordinate_of(asked.key_of(first.params[name]))
