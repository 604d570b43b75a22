"""A study as a `Direct` search, with the values that its trials ran."""

from __future__ import annotations

from optuna.study import Study

from direct_sampler import Direct
from direct_sampler.integration import brief_repr, replaying_search, with_rounds

from . import _optuna_private
from ._choice.replay import EngineReplay, outcome_of
from ._sampler import DirectSampler
from ._space.mapping import PlannedPoint
from ._space.view import StudyView
from ._trials.claim import read_claim
from ._trials.parsed import LOST, OPEN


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
    claims = map(read_claim, reversed(_optuna_private.all_trials(study)))
    last = next((claim for claim in claims if claim and claim.options), None)
    if last is None:
        options.check_can_serve(study)
    view = StudyView(options, (last and last.options) or options.for_engine(study))
    view.update(study)
    if not view.space.axes:
        raise ValueError(f"study {study.study_name!r} has no trial with a parameter that varies")
    return _with_real_values(view, last.round if last else 0)


def _with_real_values(view: StudyView, last_round: int) -> Direct:
    """The sampler's engine holds positions in dependent ranges; this one, the values that ran."""
    space, replay = view.space, EngineReplay(view)
    ranges = space.axes | {name: view.inference.parameters[name].hull for name in space.relative}
    if view.options.allowed is not None:  # It may read a parameter that has one value.
        ranges |= {name: only for name, only in space.fixed.items() if name not in ranges}
    dimensions = {name: axis.dimension for name, axis in ranges.items()}
    options = space.options | space.knowledge.engine_arguments(dimensions)
    engine = replaying_search(dimensions, allowed=view.options.allowed, **options)
    rounds: list[int] = []
    n_own = 0
    for trial, point, own_id in replay.placements.values():
        # What the trial ran, and on the axes that it did not ask for, what it would have.
        ran = {
            n: ranges[n].value_of(k) for n, (_, k) in trial.steps.items() if k in ranges.get(n, ())
        }
        planned = PlannedPoint.at(space, point)
        candidate = engine.reserve({n: planned.value(n, axis) for n, axis in ranges.items()} | ran)
        # Any point can be the guided search's own, and each of them took a place in a round.
        is_own = own_id is not None or (replay.is_guided and bool(trial.purpose))
        if candidate.id == len(rounds):
            if replay.is_guided and is_own:
                rounds.append(n_own // view.for_engine.get("batch_size", 1))
                n_own += 1
            elif trial.claim and trial.purpose:
                rounds.append(trial.claim.round)
            else:
                rounds.append(rounds[-1] if rounds else 0)
        outcome = {"inactive": ranges.keys() - trial.steps, **outcome_of(trial, replay.is_guided)}
        if trial.status is LOST and own_id not in replay.pool.written_off:
            engine.release(candidate)
        elif trial.status is not OPEN and is_own:
            engine.tell(candidate, **outcome)
        elif trial.status is not OPEN:
            engine.add(candidate.params, from_round=rounds[candidate.id] + 1, **outcome)
    return with_rounds(engine, dict(enumerate(rounds)), last_round)
