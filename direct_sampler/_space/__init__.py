"""The search space: users' values, their codes, and the unit cube."""

from .declaration import SpaceLike
from .space import Space

__all__ = ["Space", "SpaceLike"]
