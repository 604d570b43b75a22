"""Start a search, or take one up from the last fit or from a checkpoint."""

from __future__ import annotations

from numbers import Integral
from typing import Any

from direct_sampler.integration import brief_repr, warn

from ._arguments import is_guided, written_space
from ._checkpoint import Checkpoint
from ._checkpoint_entries import Header
from ._configurations import read_initial_params
from ._cross_validation import CrossValidation
from ._engine_options import build_engines, draw_seed, read_prior
from ._engines import Engines
from ._fingerprint import Data, WrittenSpace, fingerprint_of, has_fingerprint
from ._planning import Planner
from ._proposal import Proposal
from ._recorder import Recorder
from ._search_state import SearchState
from ._spaces import Subspace, to_subspaces
from ._tails import widened

Settings = dict[str, Any]


def open_search(search: Any, validation: CrossValidation, checkpoint: Checkpoint) -> Recorder:
    """The recorder of a state whose next candidates are the ``initial_params`` that are left."""
    initial = read_initial_params(search.initial_params)
    settings = _settings(search, validation)
    earlier: SearchState | None = vars(search).get("_search_state") if search.warm_start else None
    if earlier is not None and (changed := _changes(search, settings, earlier.settings)):
        raise ValueError(
            f"warm_start cannot continue the search: {changed} changed since the last fit. Undo "
            "the change, or set warm_start=False to start anew."
        )
    recorder = _from_checkpoint(search, validation, checkpoint, settings, earlier)
    is_new = recorder is None and earlier is None
    if recorder is None:
        state = _continued(search, validation, earlier) or _new(search, validation, settings)
        recorder = Recorder(search, validation, state, checkpoint)
        if state is earlier:
            recorder.resume()
        checkpoint.begin(state, lambda: _fingerprints(_for_file(search, settings)))
    if not is_new:
        _warn_of_other_prior(search, recorder.state)
    batch = recorder.state.planner.initial_batch(initial, search.estimator)
    _check_allowed(search, batch)
    recorder.put_first(batch)
    _announce(search, recorder.state)
    return recorder


def _settings(search: Any, validation: CrossValidation) -> Settings:
    """All that must stay the same for new scores to be comparable with the earlier ones."""
    refit = search.refit if isinstance(search.refit, str) else None
    is_whole = search.checkpoint is not None
    settings = {
        "the data": Data(validation.X, validation.y, validation.params, is_whole),
        "the search space": WrittenSpace(written_space(search)),
        "the metric to optimise": search.search_metric or refit,
        "estimator": search.estimator,
        "variant": search.variant.lower(),
        "batch_size": 1 if search.batch_size == "auto" else search.batch_size,
        "scoring": search.scoring,
        "cv": search.cv,
        "return_train_score": search.return_train_score,
    }
    # Left out while they are None, so that what was stored before they existed still matches.
    optional = {
        "cost": "a function"
        if callable(search.cost)
        else search.cost,  # A faulty one may be mended.
        "cheap": search.cheap,
        "allowed": search.allowed,
    }
    return settings | {name: value for name, value in optional.items() if value is not None}


def _for_file(search: Any, settings: Settings) -> Settings:
    """A checkpoint is stricter than a warm start, since a script may reuse a path by mistake."""
    stricter: Settings = {
        name: WrittenSpace(settings[name])  # Also the constants that a function encloses count.
        for name in ("scoring", "allowed")
        if not isinstance(settings.get(name), str | None)
    }
    if is_guided(search) and isinstance(search.random_state, Integral):
        stricter["random_state"] = int(search.random_state)
    return settings | stricter


def _fingerprints(settings: Settings) -> dict[str, str]:
    return {name: fingerprint_of(value) for name, value in settings.items()}


def _changes(search: Any, settings: Settings, stored: dict[str, str]) -> str:
    """The names of the settings that are not as they were stored, joined for a message."""
    names = list(settings | stored)
    if search.batch_size == "auto":  # It widens the rounds of any search.
        names.remove("batch_size")
    return " and ".join(
        name
        for name in names
        if not (
            name in settings and name in stored and has_fingerprint(settings[name], stored[name])
        )
    )


def _new(search: Any, validation: CrossValidation, settings: Settings) -> SearchState:
    subspaces = to_subspaces(written_space(search))
    prior, folds = read_prior(search, subspaces), validation.draw_folds()
    header = Header(_fingerprints(settings), folds, draw_seed(search), prior)
    return _blank_state(search, validation, subspaces, header)


def _blank_state(
    search: Any, validation: CrossValidation, subspaces: list[Subspace], header: Header
) -> SearchState:
    if header.prior is not None:
        subspaces = widened(subspaces, written_space(search), header.prior.guesses)
    planner = Planner(Engines(build_engines(search, subspaces, header.seed, header.prior)))
    return SearchState(
        planner,
        header.settings,
        fingerprint_of(header.folds),
        header.folds,
        validation.declared_metrics(),
        seed=header.seed,
        prior=header.prior,
    )


def _continued(
    search: Any, validation: CrossValidation, state: SearchState | None
) -> SearchState | None:
    if state is None:
        return None
    if search.n_iter < len(state.finished):
        raise ValueError(
            f"n_iter={search.n_iter} is less than the {len(state.finished)} candidates already "
            "evaluated. With warm_start, n_iter counts the candidates of all fits together."
        )
    if state.folds is None:
        folds = validation.draw_folds()
        if not has_fingerprint(folds, state.folds_fingerprint):
            raise ValueError(
                "warm_start cannot continue the search: cv gave other folds than in the last "
                "fit. Seed the splitter, or set warm_start=True before the first fit, which "
                "keeps the folds."
            )
        state.folds = folds
    return state


def _from_checkpoint(
    search: Any,
    validation: CrossValidation,
    checkpoint: Checkpoint,
    settings: Settings,
    earlier: SearchState | None,
) -> Recorder | None:
    """The search that the checkpoint holds; None if there is none worth keeping."""
    header = checkpoint.read_header()
    if header is None or (earlier is not None and not checkpoint.has_fits):
        return None
    changed = _changes(search, _for_file(search, settings), header.settings)
    # The stored folds are used. But generators all look alike, whatever they yield.
    if not changed and earlier is None and len(validation.draw_folds()) != len(header.folds):
        changed = "cv"
    if changed and not checkpoint.has_fits:  # As after a mistyped name of a parameter.
        return None
    if changed:
        raise checkpoint.refusal(f"it belongs to another search: {changed} changed")

    header = header._replace(settings=_fingerprints(settings))  # For a later warm start.
    state = _blank_state(search, validation, to_subspaces(written_space(search)), header)
    recorder = Recorder(search, validation, state, checkpoint)
    checkpoint.replay(recorder, search)
    if earlier is not None and len(earlier.records) > len(state.records):
        raise checkpoint.refusal("it holds fewer fits than the search that warm_start continues")
    if search.n_iter < len(state.finished):
        warn(
            f"The checkpoint holds {len(state.finished)} candidates, more than "
            f"n_iter={search.n_iter}. All of them are kept."
        )
    return recorder


def _warn_of_other_prior(search: Any, state: SearchState) -> None:
    """Leaving the prior out is no change: a search must resume without the earlier one at hand."""
    if read_prior(search, state.planner.engines.subspaces) not in (None, state.prior):
        warn("The new prior has no effect: a continued search keeps the one that it began with.")


def _check_allowed(search: Any, batch: list[Proposal]) -> None:
    """An initial candidate outside the space is not judged: it may lack what `allowed` reads."""
    for proposal in batch if search.allowed is not None else ():
        if proposal.points and not any(search.allowed(dict(p)) for _, p in proposal.points):
            raise ValueError(
                f"initial_params has {brief_repr(proposal.params)}, which allowed forbids."
            )


def _announce(search: Any, state: SearchState) -> None:
    """Say what will be fitted, and what will not."""
    left, n_folds = max(search.n_iter - len(state.finished), 0), state.n_folds
    if (n_beyond := sum(proposal.is_initial for proposal in state.planner.ready) - left) > 0:
        warn(
            f"n_iter={search.n_iter} includes initial_params, and leaves no room for the last "
            f"{n_beyond} of them. Raise n_iter."
        )
    if search.verbose > 0:
        print(
            f"Fitting {n_folds} folds for each of up to {left} candidates, "
            f"totalling up to {left * n_folds} fits"
        )
