"""The search space: users' values, their codes, and the unit cube."""

from .space import Space, SpaceLike

__all__ = ["Space", "SpaceLike"]
