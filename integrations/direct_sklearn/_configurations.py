"""Tell when two dicts of parameters configure an estimator alike, and so find one in a space."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from direct_sampler import Categorical, Int, Ordinal
from direct_sampler.integration import brief_repr, value_key

from ._private_api import is_count_or_share
from ._spaces import Subspace, is_number

Params = dict[str, Any]


def read_initial_params(written: Any) -> list[Params]:
    """Check ``initial_params``, and return a copy of its candidates."""
    if written is None:
        return []
    if not isinstance(written, list | tuple) or not all(isinstance(p, Mapping) for p in written):
        raise ValueError(
            "initial_params must be a list with one dict per candidate, such as "
            f"[{{}}, {{'C': 10}}], got {brief_repr(written)}."
        )
    for name in itertools.chain(*written):
        if not isinstance(name, str):
            raise ValueError(
                f"The parameter names in initial_params must be strings, got {brief_repr(name)}."
            )
    return [dict(params) for params in written]


class Configurations:
    """The settings that ``set_params`` would give one estimator, which itself is never changed."""

    def __init__(self, estimator: Any) -> None:
        self._own = {"": estimator, **estimator.get_params(deep=True)}

    def key(self, params: Params) -> Hashable:
        """A key that is equal for parameters that give the same estimator."""
        settings = self._settings(params)
        changes = set()
        for name, value in settings.items():
            if name not in self._own:
                changes.add((name, _setting_key(settings, name, value)))
            elif value is not self._own[name]:
                key = _setting_key(settings, name, value)
                if key != _setting_key(settings, name, self._own[name]):
                    changes.add((name, key))
        return frozenset(changes)

    def locate(self, params: Params, subspaces: list[Subspace]) -> list[tuple[int, Params]]:
        """Each sub-space that can give the same estimator, as its index and the point.

        Whether a number lies within the bounds of a range is left to the engine.
        """
        settings, key = self._settings(params), self.key(params)
        found: list[tuple[int, Params]] = []
        for index, subspace in enumerate(subspaces):
            matches = [_matches(settings, name, axis) for name, axis in subspace.items()]
            points = (dict(zip(subspace, v, strict=True)) for v in itertools.product(*matches))
            found += itertools.islice(((index, p) for p in points if self.key(p) == key), 1)
        return found

    def _settings(self, params: Params) -> Params:
        """What ``get_params`` would after ``set_params``, and the estimator under ""."""
        settings = dict(self._own)
        # As in set_params, a step is replaced before the parameters inside it are set.
        for name in sorted(params, key=lambda name: name.count("__")):
            value = params[name]
            if _is_estimator(settings.get(name)):
                settings = {n: v for n, v in settings.items() if not n.startswith(f"{name}__")}
            settings[name] = value
            if _is_estimator(value):
                settings |= {f"{name}__{n}": v for n, v in value.get_params(deep=True).items()}
        return settings


def _matches(settings: Params, name: str, dimension: Any) -> list[Any]:
    """The values of a dimension that may be the same as the setting `name`."""
    if name not in settings:
        return []
    value = settings[name]
    if isinstance(dimension, Categorical | Ordinal):
        key = _setting_key(settings, name, value)
        return [c for c in dimension.choices if _setting_key(settings, name, c) == key]
    if not is_number(value) or abs(value) == np.inf:
        return []
    return [int(value) if isinstance(dimension, Int) else float(value)]


def _setting_key(settings: Params, name: str, value: Any) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if _is_estimator(value):
        return "estimator", type(value)  # Its parameters are settings of their own.
    # C=1 is C=1.0, but max_features=1 is one feature and max_features=1.0 is all of them.
    owner, _, parameter = name.rpartition("__")
    if is_number(value) and not is_count_or_share(settings.get(owner), parameter):
        return "number", value
    return value_key(value)


def _is_estimator(value: Any) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)
