"""The engine behind a searcher. Tune may bring its space and goal late, after a checkpoint."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from direct_ray._goal import Goal
from direct_ray._nested_space import NestedSpace
from direct_ray._options import Options, Rule
from direct_ray._user_config import UserConfig
from direct_sampler import Direct


class Search:
    """Holds what is known so far, and makes the engine when it is first needed."""

    def __init__(self, goal: Goal, options: Options, space: NestedSpace | None) -> None:
        self.goal, self.options, self.space = goal, options, space
        self.user = UserConfig({}, {})
        self._engine: Direct | None = None
        self._saved: dict[str, Any] | None = None  # Restored before the space is known.
        # The values that the user guessed, which are run as they are. None stands for all values.
        self._exact: set[tuple[str, float]] | None = None
        options.check()
        self._new_engine()  # Refuses bad bounds and options here, not once Ray is running.

    @property
    def has_started(self) -> bool:
        return self._engine is not None

    @property
    def is_guided(self) -> bool:
        return self.options.variant.lower() == "guided"

    @property
    def engine(self) -> Direct:
        return self.start()

    def start(self) -> Direct:
        """Make the engine, unless it exists."""
        if self._engine is None:
            self._known_space()
            if self.goal.mode is None:
                raise RuntimeError(
                    "DirectSearch has no mode: pass it metric and mode. Tune hands on those "
                    "of TuneConfig only if the Tuner has a param_space."
                )
            metric = self.goal.metric or next(iter(self.goal.objectives))
            self.goal = replace(self.goal, metric=metric)
            self._engine = self._new_engine()
            self._exact = _exact_values(self._engine.to_dict())
        return self._engine

    def config_at(self, params: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
        """What to suggest for the engine's parameters, and the names in branches not taken."""
        return self._known_space().fill(params, self._exact)

    def to_dict(self) -> dict[str, Any] | None:
        """The engine's state; None before it starts."""
        has_advice = self.options.changed.keys() & {"seed", "cheap", "prior", "allowed"}
        can_start = self.space is not None and self.goal.mode is not None
        if has_advice and can_start:  # Nothing but an engine can store those options.
            self.start()
        return self._saved if self._engine is None else self._engine.to_dict()

    def load(self, saved: dict[str, Any] | None, space: NestedSpace | None) -> None:
        """Go on from what `to_dict` gave. If that is refused, nothing changes."""
        engine = None
        if saved is not None and space is not None:
            engine, space = space.resume(saved, self._rule)
            self._exact, saved = _exact_values(saved), None
        self._engine, self._saved, self.space = engine, saved, space

    def _known_space(self) -> NestedSpace:
        if self.space is None:
            raise RuntimeError(
                "DirectSearch has no search space: pass one as the Tuner's param_space, "
                "or as DirectSearch(space)."
            )
        return self.space

    def _new_engine(self) -> Direct:
        return self.options.new_engine(self.space, self.user, self.goal.direction, self._rule)

    @property
    def _rule(self) -> Rule | None:
        """`allowed` as a function of the engine's parameters."""
        if (allowed := self.options.allowed) is None:
            return None
        return lambda params: allowed(self.user.completed(self.config_at(params)[0]))


def _exact_values(engine: dict[str, Any]) -> set[tuple[str, float]] | None:
    """From `Direct.to_dict`, so that a restored search has the same."""
    options = engine["options"]
    guesses = (options.get("prior") or {}).get("guesses", ())
    pairs = {(name, v) for guess in guesses for name, v in guess.items() if not isinstance(v, dict)}
    return pairs if options["variant"] == "guided" else None
