"""A study as a `Direct` search, with the values that its trials ran."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from optuna.study import Study

from direct_sampler import Categorical, Direct
from direct_sampler.integration import brief_repr

from . import _host
from ._choice.engines import muted_log, new_engine
from ._choice.replica import Entry, Replica, outcome_of
from ._options import GUIDED
from ._sampler import DirectSampler
from ._study.claims import read_claim
from ._study.ranges import Choices, Range
from ._study.record import StudyRecord
from ._study.runs import Fate


def to_engine(study: Study) -> Direct:
    """A `Direct` search with the study's results and partition. The study is not changed.

    A range that follows another parameter is as wide as all its trials' ranges together.
    Results outside the current ranges are left out.

    Parameters
    ----------
    study : optuna.Study
        A study of any sampler. If this one has run it, the search has the same variant.
    """
    if not isinstance(study, Study):
        raise TypeError(f"study must be an optuna.Study, got {brief_repr(study)}")
    sampler = study.sampler if isinstance(study.sampler, DirectSampler) else DirectSampler()
    options = sampler._options
    claims = map(read_claim, reversed(_host.all_trials(study)))
    last = next((claim for claim in claims if claim and claim.options), None)
    if last is None:
        options.check_can_serve(study)
    for_engine = (last and last.options) or options.for_engine(study)
    record = StudyRecord(for_engine, options.search_space, options.max_retries)
    record.sync(study)
    if not record.box.axes:
        raise ValueError(f"study {study.study_name!r} has no trial with a parameter that varies")
    with muted_log:
        return _rebuild(record, last.round if last else 0)


def _rebuild(record: StudyRecord, last_round: int) -> Direct:
    """The sampler's engine holds positions and indices; this one gets the values that ran."""
    box, replica = record.box, Replica(record, is_strict=False)
    ranges = box.axes | {name: record.survey.parameters[name].hull for name in box.relative}
    space = {
        name: Categorical(axis.values) if isinstance(axis, Choices) else axis.dimension
        for name, axis in ranges.items()
    }
    engine = new_engine(space, record.options)
    is_guided, width = engine.variant == GUIDED, record.options["batch_size"]
    rounds: list[int] = []
    n_own = 0
    for entry in replica.entries.values():
        run = entry.run
        candidate = engine.reserve(_values(entry, ranges, record))
        # Any point can be the guided search's own, and each of them took a place in a round.
        is_own = entry.candidate is not None or (is_guided and run.purpose is not None)
        if candidate.id == len(rounds):
            if is_guided and is_own:
                rounds.append(n_own // width)
                n_own += 1
            elif run.claim and run.purpose:
                rounds.append(run.claim.round)
            else:
                rounds.append(rounds[-1] if rounds else 0)
        unread = [name for name in ranges if name not in run.steps]
        with suppress(ValueError):  # A repeat has another value: the first one stands.
            if run.fate is Fate.LOST and entry.candidate not in replica.written_off:
                engine.release(candidate)
            elif run.fate is not Fate.OPEN and is_own:
                engine.tell(candidate, inactive=unread, **outcome_of(run))
            elif run.fate is not Fate.OPEN:
                after = rounds[candidate.id] + 1
                engine.add(candidate.params, inactive=unread, from_round=after, **outcome_of(run))
    # Loading replays the rounds, up to the given one.
    data = engine.to_dict() | {"round": last_round, "rounds": rounds}
    return Direct.from_dict(data, engine.space)


def _values(entry: Entry, ranges: dict[str, Range], record: StudyRecord) -> dict[str, Any]:
    """What the trial ran, and on the axes that it did not ask for, what it would have."""
    values = {}
    for name, axis in ranges.items():
        at = entry.point[name]
        if name in entry.run.steps and entry.run.steps[name][1] in axis:
            values[name] = axis.value_of(entry.run.steps[name][1])
        elif isinstance(axis, Choices):
            values[name] = axis.values[at]
        else:
            values[name] = axis.at(at) if name in record.box.relative else at
    return values
