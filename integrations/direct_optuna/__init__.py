"""DIRECT as an Optuna sampler."""

from ._distributions import to_dimension
from ._sampler import DirectSampler, to_engine

__all__ = ["DirectSampler", "to_dimension", "to_engine"]
