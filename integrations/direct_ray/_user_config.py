"""Configurations as the user's trainable sees them: with constants, and without placeholders."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from direct_ray._domains import is_searched, options_of
from direct_ray._nested_space import NestedSpace, Slot
from direct_ray._tune_internals import is_deferred, is_placeholder
from direct_sampler import Ordinal
from direct_sampler.integration import Prior, brief_repr, value_key


@dataclass(frozen=True)
class UserConfig:
    """Translates between the user's nested configurations and the engine's flat parameters.

    Attributes
    ----------
    constants
        What is not searched in the Tuner's ``param_space``.
    hidden
        The objects behind Tune's placeholders, by their keys.
    """

    constants: dict[str, Any]
    hidden: dict[str, Any]

    def completed(self, config: dict[str, Any]) -> dict[str, Any]:
        """What the trainable gets for a suggestion, but for ``tune.sample_from``."""
        return dict(self._revealed(_merged(self.constants, config)))

    def flattened(self, config: Mapping[str, Any], space: NestedSpace) -> dict[str, Any]:
        """The parameters that a whole or partial configuration sets. Constants are passed over.

        What the space lacks is kept under its path, so that the engine's error names it.
        """
        return self._params(_merged(self.constants, space.root), config, "", space)

    def _params(self, node: Any, given: Any, path: str, space: NestedSpace) -> dict[str, Any]:
        if isinstance(node, Slot):
            return self._slot_params(node, given, space)
        if not _has_slots(node):
            return {}
        children, entries = _entries(node), _entries(given)
        if not entries and not isinstance(given, Mapping):
            return {path.rstrip("/"): given}
        params: dict[str, Any] = {}
        for key, value in entries.items():
            name = f"{path}{key}"
            is_known = key in children
            params |= (
                self._params(children[key], value, f"{name}/", space) if is_known else {name: value}
            )
        return params

    def _slot_params(self, slot: Slot, given: Any, space: NestedSpace) -> dict[str, Any]:
        if slot.options is None or isinstance(space.dimensions[slot.name], Ordinal):
            options = [] if slot.options else options_of(slot.domain) or []
            return {slot.name: next((o for o in options if self._is(o, given)), given)}
        for index, branch in slot.options.items():
            if self._agrees(branch, given):
                params = self._params(branch, given, f"{slot.name}/{index}/", space)
                usable = Prior.of(params).within(space.dimensions).guess or {}
                if len(usable) == len(params):
                    return {slot.name: index, **params}
        raise ValueError(f"{brief_repr(given)} fits none of the options of {slot.name!r}")

    def _agrees(self, node: Any, given: Any) -> bool:
        """Whether the constants in an option, which tell it from the others, are as given."""
        if isinstance(node, Slot) or is_deferred(node):
            return True
        if not _has_slots(node):
            return self._is(node, given)
        children, entries = _entries(node), _entries(given)
        return all(key in children and self._agrees(children[key], v) for key, v in entries.items())

    def _is(self, node: Any, given: Any) -> bool:
        return value_key(self._revealed(node)) == value_key(given)

    def _revealed(self, node: Any) -> Any:
        if is_placeholder(node):
            return self.hidden.get(node[1], node)
        if type(node) is dict:
            return {k: self._revealed(child) for k, child in node.items() if not is_deferred(child)}
        return type(node)(map(self._revealed, node)) if type(node) in (list, tuple) else node


def constants_of(param_space: dict[str, Any]) -> dict[str, Any]:
    """What Tune merges into each suggestion. Lists are suggested whole if they hold a domain."""
    return {
        key: constants_of(node) if isinstance(node, dict) else node
        for key, node in param_space.items()
        if not is_searched(node)
    }


def _merged(base: Any, over: Any) -> Any:
    if not (type(base) is dict and type(over) is dict):
        return over
    return base | {key: _merged(base.get(key), node) for key, node in over.items()}


def _entries(node: Any) -> dict[Any, Any]:
    if isinstance(node, Mapping):
        return dict(node)
    return dict(enumerate(node)) if isinstance(node, list | tuple) else {}


def _has_slots(node: Any) -> bool:
    return isinstance(node, Slot) or any(map(_has_slots, _entries(node).values()))
