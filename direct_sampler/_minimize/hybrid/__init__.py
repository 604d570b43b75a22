"""Variants combined with other solvers: ``local_search=True``, ``"auto"`` and constraints.

scipy's solvers call their function and cannot be paused, so everything here is written in that
style: a search asks `Cache.evaluate` for values, and the run ends when that raises `Stopped`.
Each search is a pure function of the values that it has been given. That is how a checkpoint
resumes: the searches start again, and find their values in the cache.

Lengths are measured in the unit cube, and the value of a failure is infinite.
"""
