"""DIRECT as an Optuna sampler, and a pruner that races folds."""

from ._dimensions import to_dimension
from ._export import to_engine
from ._pruner import DirectPruner
from ._sampler import DirectSampler

__all__ = ["DirectPruner", "DirectSampler", "to_dimension", "to_engine"]
