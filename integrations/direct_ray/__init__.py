"""DIRECT as a Ray Tune searcher."""

from importlib.util import find_spec

if find_spec("ray") is None:
    raise ImportError("direct_ray needs Ray Tune: pip install 'ray[tune]'")

from direct_ray._direct_search import DirectSearch

__all__ = ["DirectSearch"]
