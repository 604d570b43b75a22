"""The two trial attributes through which workers agree. docs/formats.md has their layout."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeVar

from optuna.study import Study
from optuna.trial import FrozenTrial

from ._host import write_attribute

VERSION = 1


class Claim(NamedTuple):
    """The point that a trial evaluates, written before its first value is handed over."""

    options: dict[str, Any]
    # Identifies the options and the space that the point was chosen under.
    search: str
    # Identifies the declared part of that space.
    declared: str
    # A number for every axis, also for those that the trial will not ask for. None: withdrawn.
    point: dict[str, Any] | None
    # False if fixed parameters pushed the point off the search's path.
    on_path: bool
    round: int
    # Orders the points of workers that started in another order than they chose.
    position: int
    # Once the trial has more parameters than this, it has settled on the point.
    n_params: int
    # Set if the trial cannot outlive this process.
    worker: str | None


class Verdict(NamedTuple):
    """What the trial's state does not say; written at its end, and only when needed."""

    # The trial failed for a reason that says nothing about its point.
    lost: bool
    # The objective ran to its end, so it has asked for all that matters at this point.
    returned: bool
    # Parameters that a wrapping sampler fixed.
    pinned: list[str]


_Attribute = TypeVar("_Attribute", Claim, Verdict)
_KEYS = {Claim: "direct:claim", Verdict: "direct:verdict"}


def write(study: Study, trial: FrozenTrial, attribute: Claim | Verdict) -> None:
    data = {"version": VERSION, **attribute._asdict()}
    write_attribute(study, trial, _KEYS[type(attribute)], data)


def read(trial: FrozenTrial, kind: type[_Attribute]) -> _Attribute | None:
    data = trial.system_attrs.get(_KEYS[kind])
    if data is None:
        return None
    try:
        if data["version"] > VERSION:
            raise ValueError(
                f"trial {trial.number} was written by a newer direct-sampler (format version "
                f"{data['version']}; this one reads up to {VERSION}): upgrade the package"
            )
        return kind._make([data[field] for field in kind._fields])
    except (KeyError, TypeError):
        raise ValueError(
            f"trial {trial.number} has a damaged attribute {_KEYS[kind]!r}: {data!r}"
        ) from None


def last_claim(trials: list[FrozenTrial]) -> Claim | None:
    return next(filter(None, (read(trial, Claim) for trial in reversed(trials))), None)
