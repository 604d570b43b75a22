"""The trial attribute through which workers agree. docs/trial-attributes.md has its layout."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

from optuna.study import Study
from optuna.trial import FrozenTrial

from direct_sampler.integration import brief_repr

from .. import _host, _legacy

KEY = "direct:claim"
VERSION = 2

# Why a trial has its point: the engine proposed it; it is the nearest untried one; an edit or a
# mended bug may have changed what happens there; nothing else was left.
SEARCH, FILL, CHECK, REPEAT = "search", "fill", "check", "repeat"


class Claim(NamedTuple):
    """What a trial is about to run, and what its parameters and state will not say.

    Only the fields that differ from their defaults are stored.
    """

    options: dict[str, Any] | None = None
    # Digests of the options with the box, and of the declared ranges.
    search: str | None = None
    declared: str | None = None
    # A coordinate for every axis, also for those that the trial will not ask for.
    point: dict[str, Any] | None = None
    purpose: str | None = None
    # The coordinates that are positions in whichever range the trial asks for.
    relative: Sequence[str] = ()
    # Earlier proposals of the engine that the trial did not run.
    passed: Sequence[dict[str, Any]] = ()
    round: int = 0
    # Orders the points of workers that started in another order than they chose.
    position: int = 0
    # Once the trial has more parameters than this, it has settled on the point.
    n_params: int = 0
    # The names in the order of asking, if a reader could not tell it from earlier trials.
    order: Sequence[str] = ()
    # Parameters that a wrapping sampler fixed.
    pinned: Sequence[str] = ()
    # The optimize loop that runs the trial; None under ask and tell.
    worker: str | None = None
    # A digest of the code that this loop runs.
    source: str | None = None
    # How a failed trial ended: "raised", "returned" or "lost".
    end: str | None = None
    # The trials that this one stopped waiting for.
    given_up: Sequence[int] = ()
    # How many retries by Optuna came before this trial.
    attempt: int = 0


def write_claim(study: Study, trial: FrozenTrial, claim: Claim) -> None:
    data = {"version": VERSION, **dict(compress(zip(Claim._fields, claim, strict=True), claim))}
    if claim.point is not None:
        data["point"] = claim.point  # It is empty while no parameter is known.
    _host.write_attribute(study, trial, KEY, data)


def read_claim(trial: FrozenTrial) -> Claim | None:
    data = trial.system_attrs.get(KEY)
    if data is None:
        return None
    try:
        version = data["version"]
        if version > VERSION:
            raise ValueError(
                f"trial {trial.number} was written by a newer direct-sampler (format version "
                f"{version}; this one reads up to {VERSION}): upgrade the package"
            )
        if version == 1:
            fields = _legacy.claim_fields(data, trial.system_attrs.get(_legacy.VERDICT_KEY))
            fields["attempt"] = len(_host.retried_trials(trial)) * trial.state.is_finished()
        else:
            fields = dict(data)
            del fields["version"]
        claim = Claim(**fields)
        if not _is_well_formed(claim):
            raise TypeError
    except (KeyError, TypeError):
        raise ValueError(
            f"trial {trial.number} has a damaged attribute {KEY!r}: {brief_repr(data)}"
        ) from None
    attempt = len(_host.retried_trials(trial))
    # A retry has a copy of the failed trial's claim: the point is its own, the rest is not.
    is_copy = claim.attempt != attempt
    return claim._replace(worker=None, end=None, attempt=attempt) if is_copy else claim


def _is_well_formed(claim: Claim) -> bool:
    points = [*claim.passed, {} if claim.point is None else claim.point]
    names = [*claim.relative, *claim.order, *claim.pinned, claim.worker or ""]
    counts = [claim.round, claim.position + 1, claim.n_params, claim.attempt, *claim.given_up]
    return (
        isinstance(claim.options, dict | None)
        and all(isinstance(point, dict) for point in points)
        and all(isinstance(at, int | float) for point in points for at in point.values())
        and all(isinstance(name, str) for name in names)
        and all(isinstance(count, int) and count >= 0 for count in counts)
    )
