"""The searcher's options, and the engine that they make."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from direct_ray._nested_space import NestedSpace
from direct_ray._running_trial import RunningTrial
from direct_ray._user_config import UserConfig
from direct_sampler import Direct
from direct_sampler.integration import Prior, brief_repr, changed_options, usual_cheap_end

TIME, FUNCTION = "time", "function"
Rule = Callable[[dict[str, Any]], Any]


@dataclass(frozen=True)
class Options:
    """As `DirectSearch` takes them, but `prior` is a list of guesses and of `Prior` objects."""

    variant: str = "guided"
    parallel: str = "eager"
    batch_size: int = 1
    seed: int | None = None
    cost: Any = None
    cheap: Mapping[str, Any] | None = None
    prior: list[Any] | None = None
    allowed: Rule | None = None

    def check(self) -> None:
        """Refuse what is wrong in any space."""
        if not (self.cost is None or callable(self.cost) or self.cost_kind == TIME):
            raise ValueError(
                f"cost must be 'time' or a function of the result, got {brief_repr(self.cost)}"
            )
        changed_options(cheap=self.cheap, allowed=self.allowed)
        variant = Direct([(0, 1)], **self._plain()).variant
        for name in ("cost", "cheap", "prior"):
            if getattr(self, name) and variant != "guided":
                raise ValueError(
                    f"{name} needs variant 'guided': the trials of {variant} are fixed by its "
                    "rules and the values alone"
                )

    @property
    def changed(self) -> dict[str, Any]:
        """Those that are not at their defaults."""
        values = ((f.name, getattr(self, f.name), f.default) for f in fields(self))
        return {name: value for name, value, default in values if value != default}

    @property
    def cost_kind(self) -> str | None:
        """What a checkpoint says of the cost."""
        if callable(self.cost):
            return FUNCTION
        return self.cost if isinstance(self.cost, str) else None

    def cost_of(self, trial: RunningTrial, has_failed: bool) -> Any:
        """None if it is unknown. A function never sees a failed trial's unfinished result."""
        if not callable(self.cost):
            return self.cost and trial.time_spent
        if has_failed or trial.result is None:
            return None
        if (cost := self.cost(trial.result)) is None:
            raise TypeError("the cost function returned None, and not a number")
        return cost

    def new_engine(
        self, space: NestedSpace | None, user: UserConfig, direction: Any, rule: Rule | None
    ) -> Direct:
        """Without a space, one that only serves to check the options."""
        if space is None:
            return Direct([(0, 1)], direction=direction, **self._plain())
        cheap = None if self.cheap is None else user.flattened(self.cheap, space)
        if cheap is None and self.cost is not None:
            cheap = usual_cheap_end(space.dimensions)
        prior = [p if isinstance(p, Prior) else user.flattened(p, space) for p in self.prior or ()]
        advice: dict[str, Any] = {"cheap": cheap or None, "prior": prior or None, "allowed": rule}
        return Direct(space.dimensions, direction=direction, **self._plain(), **advice)

    def resumed(self, engine: Mapping[str, Any] | None, cost_kind: str | None) -> "Options":
        """Those of a saved search, which holds its own `cheap` and `prior`, but no functions."""
        stored = engine.get("options") if isinstance(engine, Mapping) else None
        stored = stored if isinstance(stored, Mapping) else {}  # The engine names any damage.
        needs = {"allowed": stored.get("allowed"), "cost": cost_kind == FUNCTION}
        for name, is_needed in needs.items():
            if is_needed and getattr(self, name) is None:
                raise ValueError(
                    f"the search was made with a function as {name}=, which a file cannot hold: "
                    f"pass {name}= to DirectSearch again."
                )
        options = replace(self, cost=self.cost or cost_kind)
        if engine is None:
            return options
        plain = {name: stored.get(name, getattr(Options, name)) for name in self._plain()}
        options = replace(options, **plain, cheap=None, prior=None)
        options.check()
        return options

    def _plain(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("variant", "parallel", "batch_size", "seed")}
