"""`Direct`: the lock, asking and telling."""

from .direct import Direct

__all__ = ["Direct"]
