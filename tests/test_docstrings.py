"""Every public parameter has a type, a default and a meaning in its numpydoc docstring."""

import ast
import inspect
import re
from importlib import import_module
from importlib.util import find_spec

import pytest

MODULES = [
    "direct_sampler",
    "direct_sampler.integration",
    "direct_sampler.plot",
    "direct_optuna",
    "direct_sklearn",
    *(["direct_ray"] if find_spec("ray") else []),
]


def is_ours(thing):
    return thing.__module__.startswith("direct_")


def public_callables():
    """Functions, classes and methods, but not the methods that a library's base class describes."""
    found = {}
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                found[name] = thing
            if inspect.isclass(thing):
                inherited = {
                    key for base in thing.__mro__ if not is_ours(base) for key in dir(base)
                }
                for key, method in inspect.getmembers(thing, inspect.isroutine):
                    if not key.startswith("_") and key not in inherited and is_ours(method):
                        found[f"{name}.{key}"] = method
    return found


def entries_of(thing):
    """The type and the meaning of each name under Parameters, or under a record's Attributes."""
    entries = {}
    for owner in reversed(getattr(thing, "__mro__", [thing])):
        text = inspect.cleandoc(owner.__doc__ or "") if is_ours(owner) else ""
        parts = re.split(r"^(.+)\n-{3,}\n", text + "\n", flags=re.MULTILINE)
        sections = dict(zip(parts[1::2], parts[2::2], strict=True))
        for title in ("Attributes", "Other Parameters", "Parameters"):
            pattern = r"^(\S.*?)(?: : (.*))?\n((?: .*\n|\n)*)"
            for names, kind, meaning in re.findall(pattern, sections.get(title, ""), re.MULTILINE):
                entries |= {name.strip(" *"): (kind, meaning.strip()) for name in names.split(",")}
    return entries


def faults_of(thing):
    entries = entries_of(thing)
    for name, parameter in inspect.signature(thing).parameters.items():
        if name == "self":
            continue
        kind, meaning = entries.get(name, ("", ""))
        if not meaning:
            yield f"{name} has no meaning"
        if not kind and parameter.kind is not parameter.VAR_KEYWORD:
            yield f"{name} has no type"
        elif not states_default(kind, parameter.default):
            yield f"{name} needs default={parameter.default!r}"


def states_default(kind, default):
    if default is inspect.Parameter.empty or (default is None and kind.endswith("optional")):
        return True
    if not (stated := re.search(r"default=(.+)", kind)):
        return False
    try:
        return ast.literal_eval(stated[1]) == default
    except (ValueError, SyntaxError):  # Such as np.nan, or a class.
        return stated[1].endswith(getattr(default, "__name__", repr(default)))


@pytest.mark.parametrize(("name", "thing"), public_callables().items(), ids=public_callables())
def test_every_parameter_is_described(name, thing):
    assert thing.__doc__
    assert not (faults := list(faults_of(thing))), f"{name}: {'; '.join(faults)}"


def test_each_kind_of_omission_is_noticed():
    def function(good, absent, bare, untyped, stale=1, silent=2):
        """Do nothing.

        Parameters
        ----------
        good : int
            Fine.
        bare : int
        untyped
            Fine.
        stale : int, default=0
            Fine.
        silent : int, optional
            Fine.
        """

    function.__module__ = "direct_sampler"
    assert list(faults_of(function)) == [
        "absent has no meaning",
        "absent has no type",
        "bare has no meaning",
        "untyped has no type",
        "stale needs default=1",
        "silent needs default=2",
    ]
