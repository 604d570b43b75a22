"""The guided search for several objectives: a model of each, and expected hypervolume gain."""

from .guide import ParetoGuide

__all__ = ["ParetoGuide"]
