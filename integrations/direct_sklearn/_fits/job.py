"""One fit, packed so that any worker can run it as the caller would."""

from __future__ import annotations

import os
import pickle
import warnings
from collections.abc import Callable
from copy import copy
from typing import Any

import sklearn
from joblib.externals.loky.backend.reduction import dumps

Arguments = dict[str, Any]


class Job:
    """A call, with scikit-learn's configuration and the warning filters of the moment.

    `shared` holds the arguments that all fits have, such as the data. `live` holds those that
    keep changing while the search runs: the callbacks' context, and the search itself.
    """

    def __init__(
        self, function: Callable[..., Any], shared: Arguments, own: Arguments, live: Arguments
    ) -> None:
        self.shared = shared
        self._function, self._own = function, own
        self._live: Any = live
        self._config, self._filters = sklearn.get_config(), list(warnings.filters)
        self._home = os.getpid()

    def for_another_process(self) -> Job:
        """A copy that is safe to pickle later and in another thread, as process pools do."""
        job = copy(self)
        job._live = _Pickled(self._live) if self._live else {}
        return job

    def __call__(self) -> Any:
        with sklearn.config_context(**self._config):
            if os.getpid() == self._home:  # Threads share the filters, and must not swap them.
                return self._call()
            with warnings.catch_warnings():
                warnings.resetwarnings()
                for action, message, category, module, line in self._filters:
                    text, place = (
                        getattr(part, "pattern", part) or "" for part in (message, module)
                    )
                    warnings.filterwarnings(action, text, category, place, line, append=True)  # type: ignore[arg-type]
                return self._call()

    def _call(self) -> Any:
        return self._function(**self.shared, **self._own, **self._live)


class _Pickled:
    """Unpickles as `value` was when this was made."""

    def __init__(self, value: Any) -> None:
        self._bytes = bytes(dumps(value))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._bytes,)
