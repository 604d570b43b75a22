"""The trial attribute through which workers agree. docs/trial-attributes.md has its layout."""

from __future__ import annotations

import json
from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

from optuna.study import Study
from optuna.trial import FrozenTrial

from direct_sampler.integration import brief_repr

from .. import _optuna_private
from .._options import OPTIONS_OF_OLD_CLAIMS

KEY = "direct:claim"
VERSION = 3

# Why a trial has its point: the engine proposed it; it is the nearest untried one; an edit or a
# mended bug may have changed what happens there; nothing else was left.
SEARCH, FILL, CHECK, REPEAT = "search", "fill", "check", "repeat"


class Claim(NamedTuple):
    """What a trial is about to run, and what its parameters and state will not say.

    Only the fields that differ from their defaults are stored.
    """

    options: dict[str, Any] | None = None
    # Digests of the options with the inferred space, and of the declared ranges.
    search: str | None = None
    declared: str | None = None
    # A coordinate for every axis, also for those that the trial will not ask for.
    point: dict[str, Any] | None = None
    purpose: str | None = None
    # The coordinates that are positions in whichever range the trial asks for.
    relative: Sequence[str] = ()
    # The coordinates that are another trial's values, and so are handed out just as they are.
    exact: Sequence[str] = ()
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
    # The thread of `optimize` that runs the trial; None under ask and tell.
    worker: str | None = None
    # Whether the storage's heartbeat watches that worker.
    heartbeat: bool = False
    # How a failed trial ended: "raised", "returned" or "lost".
    end: str | None = None
    # The trials that this one stopped waiting for.
    given_up: Sequence[int] = ()
    # How many retries by Optuna came before this trial.
    attempt: int = 0


_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
# A worker soon reads back what it has written, and then need not parse it.
_last_written: list[tuple[str | None, Claim]] = [(None, Claim())]


def write_claim(study: Study, trial: FrozenTrial, claim: Claim) -> None:
    data = {"version": VERSION, **dict(compress(zip(Claim._fields, claim, strict=True), claim))}
    if claim.point is not None:
        data["point"] = claim.point  # It is empty while no parameter is known.
    text = _to_json(data)  # Because pandas can neither count nor store a column of dicts.
    _optuna_private.write_attribute(study, trial, KEY, text)
    _last_written[0] = text, claim


def read_claim(trial: FrozenTrial) -> Claim | None:
    stored = trial.system_attrs.get(KEY)
    if stored is None:
        return None
    text, claim = _last_written[0]
    claim = claim if stored == text else _parse(stored, trial)
    attempt = len(_optuna_private.retried_trials(trial))
    # A retry has a copy of the failed trial's claim: the point is its own, the rest is not.
    is_copy = claim.attempt != attempt
    return claim._replace(worker=None, end=None, attempt=attempt) if is_copy else claim


def _parse(stored: Any, trial: FrozenTrial) -> Claim:
    try:
        fields = json.loads(stored) if isinstance(stored, str) else {**stored}
        version = fields.pop("version")
        if version > VERSION:
            raise ValueError(
                f"trial {trial.number} was written by a newer direct-sampler (format version "
                f"{version}; this one reads up to {VERSION}): upgrade the package"
            )
        claim = Claim(**(fields if version == VERSION else _upgraded(fields, version, trial)))
        if not _is_well_formed(claim):
            raise TypeError
    except (AttributeError, KeyError, TypeError, json.JSONDecodeError):
        raise ValueError(
            f"trial {trial.number} has a damaged attribute {KEY!r}: {brief_repr(stored)}"
        ) from None
    return claim


def _upgraded(fields: dict[str, Any], version: int, trial: FrozenTrial) -> dict[str, Any]:
    """The fields of an earlier version, in today's terms."""
    fields.pop("source", None)  # A digest of the objective's code
    if fields.get("options"):
        given = fields["options"].items()
        fields["options"] = {k: v for k, v in given if OPTIONS_OF_OLD_CLAIMS.get(k) != v}
    if version == 1:
        is_on_path, verdict = fields.pop("on_path"), trial.system_attrs.get("direct:verdict")
        if fields["point"] is not None:
            fields["purpose"] = SEARCH if is_on_path else FILL
        if verdict is not None:
            end = "lost" if verdict["lost"] else "returned" if verdict["returned"] else "raised"
            fields.update(end=end, pinned=verdict["pinned"])
        fields["attempt"] = len(_optuna_private.retried_trials(trial)) * trial.state.is_finished()
    return fields


def _is_well_formed(claim: Claim) -> bool:
    points = [*claim.passed, {} if claim.point is None else claim.point]
    names = [*claim.relative, *claim.exact, *claim.order, *claim.pinned, claim.worker or ""]
    counts = [claim.round, claim.position + 1, claim.n_params, claim.attempt, *claim.given_up]
    return (
        isinstance(claim.options, dict | None)
        and {type(at) for point in points for at in point.values()} <= {int, float}
        and set(map(type, names)) == {str}
        and set(map(type, counts)) == {int}
        and min(counts) >= 0
    )
