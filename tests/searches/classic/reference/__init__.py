"""A slow, plain reading of the twelve variants that shares no code with the engine.

Every round scans every rectangle, and coordinates are unbounded Python integers.
"""

from .search import Reference

__all__ = ["Reference"]
