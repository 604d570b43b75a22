"""The tree of tasks that scikit-learn's callbacks see, from version 1.9."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from direct_sampler import Categorical, Ordinal

from ._private_api import has_callbacks, init_callback_context


class Task:
    """A task of one search that has begun. Without a `context` nobody listens, and it is idle."""

    def __init__(self, search: Any, context: Any, data: dict[str, Any]) -> None:
        self._search, self._context, self._data = search, context, data
        if context is not None:
            context.call_on_fit_task_begin(estimator=search, **data)

    @classmethod
    def begin_fit(cls, search: Any, data: dict[str, Any]) -> Task:
        """Set the callbacks up, and start the root task on the training `data`."""
        # A context goes to each worker with its whole tree: too costly to do for no listener.
        if not (hasattr(search, "set_callbacks") and _holds_callbacks(search, {})):
            return cls(search, None, data)
        return cls(search, init_callback_context(search, 2 if search.refit else 1), data)

    def begin(self, name: str, **layout: Any) -> Task:
        """Start a subtask."""
        context = self._context and self._context.subcontext(task_name=name, **layout)
        return Task(self._search, context, {})

    def end(self) -> bool:
        """Finish the task, and return whether a callback asks to stop."""
        return self._context is not None and bool(
            self._context.call_on_fit_task_end(estimator=self._search, **self._data)
        )

    def fit_arguments(self, n_fits: int) -> list[dict[str, Any]]:
        """For each fit of a round the arguments that make it a subtask."""
        if self._context is None:
            return [{}] * n_fits
        # Only the search's own callbacks are shown the search, so spare the workers its copy.
        caller = self._search if has_callbacks(self._search) else None
        # All made now: the tree must not grow while another thread pickles it.
        contexts = [
            self._context.subcontext(task_name="candidate-split-evaluation", task_id=task_id)
            for task_id in range(n_fits)
        ]
        return [{"caller": caller, "callback_ctx": context} for context in contexts]

    @contextmanager
    def refitting(self, estimator: Any) -> Iterator[None]:
        """Make the final fit of `estimator` a subtask."""
        context = self._context and self._context.subcontext(task_name="refit-with-best-params")
        with context.propagate_callback_context(estimator) if context else nullcontext():
            task = Task(self._search, context, self._data)
            yield
        task.end()


def _holds_callbacks(value: Any, seen: dict[int, Any]) -> bool:
    """Look through an estimator's arguments, which for a search include its space's choices."""
    if id(value) in seen:
        return False
    seen[id(value)] = value  # Kept alive, so that no other object gets its id.
    if isinstance(value, Categorical | Ordinal):
        parts: Any = value.choices
    elif isinstance(value, Mapping):
        parts = value.values()
    elif isinstance(value, list | tuple):
        parts = value
    elif isinstance(value, np.ndarray) and value.dtype.hasobject:
        parts = value.flat
    elif isinstance(value, BaseEstimator):
        if has_callbacks(value):
            return True
        parts = value.get_params(deep=False).values()
    else:
        return False
    return any(_holds_callbacks(part, seen) for part in parts)
