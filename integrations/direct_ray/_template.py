"""Map Tune's nested search space to the engine's flat one, and its points back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from direct_ray._domains import is_searched, options_of, to_dimension
from direct_sampler import Categorical, Dimension


@dataclass(frozen=True)
class _Slot:
    """The place of one dimension's value."""

    name: str
    branches: list[Any] | None = None  # For a choice among sub-spaces; the value is an index.


def has_domains(node: Any) -> bool:
    """Whether there is anything to search in ``node``, at any depth."""
    if is_searched(node):
        return True
    if isinstance(node, dict):
        return any(map(has_domains, node.values()))
    return isinstance(node, list | tuple) and any(map(has_domains, node))


def without_constants(config: dict[str, Any]) -> dict[str, Any]:
    """Drop what Tune merges back into each trial's configuration by itself."""
    return {
        key: without_constants(node) if isinstance(node, dict) and not is_searched(node) else node
        for key, node in config.items()
        if has_domains(node)
    }


class Template:
    """A configuration with slots, each named by its path, such as ``"optimizer/lr"``."""

    def __init__(self, space: dict[str, Any]) -> None:
        if not isinstance(space, dict):
            raise TypeError(f"The search space must be a dict, got {space!r}.")
        self.dimensions: dict[str, Dimension] = {}
        self._root = {key: self._parse(node, str(key)) for key, node in space.items()}
        if not self.dimensions:
            raise ValueError(
                f"There is nothing to search in {space!r}: use tune.uniform, tune.choice or "
                "another of Tune's search-space types."
            )

    def fill(self, params: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """Return the configuration for a point, and the names in the branches not taken."""
        unread = dict(params)
        return _fill(self._root, unread), list(unread)

    def _parse(self, node: Any, name: str) -> Any:
        if not has_domains(node):
            return node
        if is_searched(node):
            return self._add_slot(node, name)
        if isinstance(node, dict):
            return {key: self._parse(child, f"{name}/{key}") for key, child in node.items()}
        children = [self._parse(child, f"{name}/{index}") for index, child in enumerate(node)]
        return children if isinstance(node, list) else tuple(children)

    def _add_slot(self, domain: Any, name: str) -> _Slot:
        if name in self.dimensions:
            raise ValueError(f"Two parameters have the path {name!r}; rename one of them.")
        options = options_of(domain)
        if options is not None and has_domains(options):
            self.dimensions[name] = Categorical(list(range(len(options))))
            return _Slot(name, branches=self._parse(options, name))
        try:
            self.dimensions[name] = to_dimension(domain)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"Parameter {name!r}: {error}") from error
        return _Slot(name)


def _fill(node: Any, unread: dict[str, Any]) -> Any:
    if isinstance(node, _Slot):
        value = unread.pop(node.name)
        return value if node.branches is None else _fill(node.branches[value], unread)
    if type(node) is dict:
        return {key: _fill(child, unread) for key, child in node.items()}
    if type(node) in (list, tuple):
        return type(node)(_fill(child, unread) for child in node)
    return node
