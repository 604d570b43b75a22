"""Map Tune's nested search space to the engine's flat one, and its points back."""

import logging
from collections.abc import Callable, Container, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from ray.tune.search import sample

from direct_ray._domains import is_number, is_searched, options_of, to_dimension
from direct_ray._tune_internals import is_placeholder
from direct_sampler import Categorical, Dimension, Direct, Ordinal
from direct_sampler.integration import brief_repr, ordinary_value

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Slot:
    """The place of one dimension's value in a configuration.

    Attributes
    ----------
    name
        The dimension's name.
    domain
        What the user wrote here.
    options
        For a choice that is searched by index or by hidden numbers, what each value stands for.
        These may have slots of their own.
    """

    name: str
    domain: Any
    options: dict[Any, Any] | None = None


def has_domains(node: Any) -> bool:
    """Whether there is anything to search in ``node``, at any depth."""
    if is_searched(node):
        return True
    if isinstance(node, dict):
        return any(map(has_domains, node.values()))
    return isinstance(node, list | tuple) and any(map(has_domains, node))


def _without_constants(config: dict[str, Any]) -> dict[str, Any]:
    """Drop what Tune merges back into each trial's configuration by itself."""
    return {
        key: _without_constants(node) if isinstance(node, dict) and not is_searched(node) else node
        for key, node in config.items()
        if has_domains(node)
    }


class NestedSpace:
    """A configuration with slots, each named by its path, such as ``"optimizer/lr"``.

    It never changes, and `declaration` with `hidden_numbers` builds it again.

    Attributes
    ----------
    root
        The configuration.
    dimensions
        The engine's space.
    hidden_numbers
        The numbers behind Tune's placeholders, by their keys.
    unread_choices
        The names of the choices that would be ordered if their placeholders were numbers.
    """

    def __init__(self, space: dict[str, Any], hidden_numbers: dict[str, Any] | None = None) -> None:
        if not isinstance(space, dict):
            raise TypeError(
                "space must be a dict such as {'x': tune.uniform(0, 1)}, "
                f"got {brief_repr(space)}."
            )
        self.hidden_numbers = hidden_numbers or {}
        self.unread_choices: list[str] = []
        self.dimensions: dict[str, Dimension] = {}
        self.root = {key: self._parse(node, str(key)) for key, node in space.items()}
        if not self.dimensions:
            raise ValueError(
                f"There is nothing to search in {brief_repr(space)}: use tune.uniform, "
                "tune.choice or another of Tune's search-space types."
            )

    @property
    def declaration(self) -> dict[str, Any]:
        """The space as the user wrote it."""
        return dict(_replace_slots(self.root, lambda slot: slot.domain))

    def fill(
        self, params: Mapping[str, Any], exact: Container[tuple[str, float]] | None
    ) -> tuple[dict[str, Any], list[str]]:
        """Return the configuration for a point, and the names in the branches not taken.

        Tune's continuous ranges stay clear of special values, as its own draws do: a script may
        take the logarithm of ``tune.uniform(0, 1)``. The pairs of a name and a value in ``exact``
        are left as they are; None leaves all.
        """
        unread = dict(params)

        def value_of(slot: Slot) -> Any:
            value = unread.pop(slot.name)
            if slot.options is not None:
                return _replace_slots(slot.options[value], value_of)
            is_float = isinstance(slot.domain, sample.Float)
            if not is_float or exact is None or (slot.name, value) in exact:
                return value
            return ordinary_value(slot.name, value, self.dimensions[slot.name])

        return _replace_slots(self.root, value_of), list(unread)

    def resume(
        self, saved: dict[str, Any], allowed: Callable[[dict[str, Any]], Any] | None
    ) -> tuple[Direct, "NestedSpace"]:
        """The engine that `Direct.to_dict` described, and this space as that search read it."""
        if self.hidden_numbers:
            # A search that began without the numbers holds the placeholders, unordered.
            unordered = NestedSpace(self.declaration)
            with suppress(ValueError):
                return Direct.from_dict(saved, unordered.dimensions, allowed=allowed), unordered
        return Direct.from_dict(saved, self.dimensions, allowed=allowed), self

    def _parse(self, node: Any, name: str) -> Any:
        if not has_domains(node):
            return node
        if is_searched(node):
            return self._add_slot(node, name)
        if isinstance(node, dict):
            return {key: self._parse(child, f"{name}/{key}") for key, child in node.items()}
        children = [self._parse(child, f"{name}/{index}") for index, child in enumerate(node)]
        return children if isinstance(node, list) else tuple(children)

    def _add_slot(self, domain: Any, name: str) -> Slot:
        if name in self.dimensions:
            raise ValueError(f"Two parameters have the path {name!r}; rename one of them.")
        options = options_of(domain) or []
        if has_domains(options):
            self.dimensions[name] = Categorical(list(range(len(options))))
            return Slot(name, domain, dict(enumerate(self._parse(options, name))))
        if any(map(is_placeholder, options)):
            numbers = [self.hidden_numbers.get(o[1]) if is_placeholder(o) else o for o in options]
            if all(map(is_number, numbers)):
                self.dimensions[name] = Ordinal(sorted(numbers))
                # Tune expects its placeholder back, and puts the number in again.
                return Slot(name, domain, dict(zip(numbers, options, strict=True)))
            if all(is_placeholder(option) or is_number(option) for option in options):
                self.unread_choices.append(name)
        try:
            self.dimensions[name] = to_dimension(domain)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Parameter {name!r}: {error}") from None
        return Slot(name, domain)


def read_param_space(config: dict[str, Any], hidden: dict[str, Any] | None) -> NestedSpace:
    """The Tuner's space, in which ``hidden`` objects have been replaced by placeholders."""
    space = NestedSpace(_without_constants(config))
    if not space.unread_choices:
        return space
    if hidden is None:
        _logger.warning(
            "DirectSearch cannot see the options of %s in this version of Ray, and searches them "
            "as unordered. If they are numbers, pass them as a list: tune.choice(array.tolist()).",
            ", ".join(space.unread_choices),
        )
        return space
    numbers = {
        key: v.item() for key, v in hidden.items() if isinstance(v, np.integer | np.floating)
    }
    return NestedSpace(space.declaration, numbers)


def _replace_slots(node: Any, replace: Callable[[Slot], Any]) -> Any:
    if isinstance(node, Slot):
        return replace(node)
    if type(node) is dict:
        return {key: _replace_slots(child, replace) for key, child in node.items()}
    if type(node) in (list, tuple):
        return type(node)(_replace_slots(child, replace) for child in node)
    return node
