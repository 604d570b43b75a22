"""DIRECT as an Optuna sampler."""

from ._dimensions import to_dimension
from ._export import to_engine
from ._sampler import DirectSampler

__all__ = ["DirectSampler", "to_dimension", "to_engine"]
