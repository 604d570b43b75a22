"""The guided search for several objectives: a model of each, and expected hypervolume gain."""

from .steps import ParetoSteps

__all__ = ["ParetoSteps"]
