"""The sampler's checked arguments."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.study import Study
from optuna.trial import FrozenTrial

from direct_sampler import Direct, Float
from direct_sampler.integration import (
    Prior,
    brief_repr,
    changed_options,
    check_count,
    check_flag,
    replaying_search,
)

from ._dimensions import to_dimension, to_distribution

GUIDED = "guided"
# Claims of versions 1 and 2 spell these defaults out, and their digests include them.
OPTIONS_OF_OLD_CLAIMS: dict[str, Any] = {
    "batch_size": 1,
    "eps": 1e-4,
    "eps_rule": "min",
    "ties": "one",
    "local_step": True,
}


@dataclass(frozen=True)
class SamplerOptions:
    """The arguments of `DirectSampler`, valid and in plain Python types."""

    variant: str
    search_space: dict[str, BaseDistribution]
    parallel: str
    timeout: float
    max_retries: int
    stop_when_exhausted: bool
    batch_size: int
    eps: float
    eps_rule: str
    ties: str
    local_step: bool
    seed: int | None = None
    cheap: dict[str, Any] | None = None
    prior: Prior | None = None
    allowed: Callable[[dict[str, Any]], Any] | None = None
    cost: str | Callable[[FrozenTrial], float] | None = None
    constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None

    @classmethod
    def checked(
        cls,
        variant: Any,
        search_space: Any,
        timeout: Any,
        max_retries: Any,
        stop_when_exhausted: Any,
        cost: Any,
        constraints_func: Any,
        **for_engine: Any,
    ) -> SamplerOptions:
        if not (_is_number(timeout) and timeout >= 0):
            raise _refusal("timeout", "a number of seconds, from 0 to math.inf", timeout)
        if not (search_space is None or isinstance(search_space, Mapping)):
            raise _refusal("search_space", "a dict of distributions by name", search_space)
        if not (cost is None or callable(cost) or (isinstance(cost, str) and cost == "time")):
            raise _refusal("cost", '"time", or a function of the finished trial', cost)
        if not (constraints_func is None or callable(constraints_func)):
            raise _refusal("constraints_func", "a function of the finished trial", constraints_func)
        if isinstance(variant, Mapping):  # As GridSampler takes it.
            raise ValueError("the first argument is the variant: write search_space={...}")
        declared = {name: to_distribution(name, d) for name, d in (search_space or {}).items()}
        # The engine checks its arguments now, not in the first trial.
        space = {name: to_dimension(d) for name, d in declared.items()} or {"x": Float(0, 1)}
        # Only trials can show whether these four fit the objective.
        given = {name: for_engine.pop(name) for name in ("seed", "cheap", "prior", "allowed")}
        known = changed_options(**given)
        if given["prior"] is not None:
            known.setdefault("prior", Prior())  # An empty one replaces the study's.
        replaying_search(space, variant, "minimize", **known)
        engine = Direct(space, variant, **for_engine, **_declared_part(known, declared))
        if cost is not None and engine.variant != GUIDED:
            raise ValueError(
                f"cost needs variant {GUIDED!r}: the trials of {engine.variant} are fixed by its "
                "rules and the values alone"
            )
        return cls(
            engine.variant,
            declared,
            engine.parallel,
            float(timeout),
            check_count("max_retries", max_retries, least=0),
            check_flag("stop_when_exhausted", stop_when_exhausted),
            int(for_engine["batch_size"]),
            float(for_engine["eps"]),
            str(for_engine["eps_rule"]),
            str(for_engine["ties"]),
            bool(for_engine["local_step"]),
            cost=cost,
            constraints_func=constraints_func,
            **known,
        )

    def for_engine(self, study: Study) -> dict[str, Any]:
        """The arguments of `Direct` that decide its points, but for those at their defaults."""
        directions = [direction.name.lower() for direction in study.directions]
        direction = directions[0] if len(directions) == 1 else directions
        changed = changed_options(
            **{name: getattr(self, name) for name in (*OPTIONS_OF_OLD_CLAIMS, "seed")}
        )
        return {"variant": self.variant, **changed, "direction": direction}

    def can_serve(self, study: Study) -> bool:
        return self.variant == GUIDED or len(study.directions) == 1

    def check_can_serve(self, study: Study) -> None:
        if not self.can_serve(study):
            raise ValueError(
                f"variant {self.variant!r} optimises one objective, but this study has "
                f'{len(study.directions)}: write DirectSampler("guided")'
            )


def _declared_part(known: dict[str, Any], declared: Mapping[str, Any]) -> dict[str, Any]:
    """The guesses and the cheap end at the declared parameters, which can be checked at once."""
    given = [known.get("cheap", {}), *known.get("prior", Prior()).guesses]
    cheap, *guesses = [{n: v for n, v in values.items() if n in declared} for values in given]
    return {"cheap": cheap or None, "prior": Prior.of(guesses) or None}


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _refusal(name: str, wanted: str, value: Any) -> ValueError:
    return ValueError(f"{name} must be {wanted}, got {brief_repr(value)}")
