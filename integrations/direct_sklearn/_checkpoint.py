"""A search's steps in a file, from which another process takes the same steps without the fits.

The engines are not stored: they are handed the same candidates and results again. So an entry
costs the same however long the search is, and guided need not choose alike in a later release.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from direct_sampler.integration import brief_repr, check_count

from . import _checkpoint_entries as entries
from ._checkpoint_entries import FORMAT, VERSION, Entry, Header
from ._configurations import Configurations, read_initial_params
from ._journal import Journal
from ._metrics import Record
from ._planning import Ask
from ._proposal import Proposal
from ._recorder import Recorder
from ._search_state import SearchState
from ._spaces import Subspace


def open_checkpoint(path: Any) -> Checkpoint:
    """The checkpoint, locked. Without a `path` it is one that saves nothing."""
    if path is None:
        return Checkpoint(None)
    if not os.fspath(path):
        raise ValueError("checkpoint is empty; give a file's path, such as 'search.jsonl'.")
    return Checkpoint(Path(os.path.expanduser(os.fsdecode(path))))


class Checkpoint:
    """Saves nothing until `begin` or `replay` has tied it to a state."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._journal = path, None if path is None else Journal(path)
        self._lines: list[tuple[int, Any]] = []
        self._subspaces: list[Subspace] = []
        self._numbers: dict[Proposal, int] = {}
        self._n_numbers = 0
        self._is_saving = self._is_resumed = self._is_on_trial = False
        self.has_fits = False
        # Whether the last process that resumed this file died before any of its fits ended.
        self.is_stuck = False

    def close(self) -> None:
        if self._journal is not None:
            try:
                if self._is_on_trial:
                    self._save(lambda: {"attempt": "stopped"})
            finally:
                self._journal.close()

    def clear(self) -> None:
        """Drop all, so that the next fit starts anew."""
        if self._journal is not None:
            self._is_on_trial = False
            self._journal.clear()

    def refusal(self, cause: str) -> ValueError:
        return ValueError(
            f"Cannot resume from the checkpoint {str(self._path)!r}: {cause}. The file is left as "
            "it was; to start anew, give another path or delete it."
        )

    def read_header(self) -> Header | None:
        """Read the file, and return what its search began with; None if it is empty."""
        try:
            self._lines = self._journal.read(f'{{"format":"{FORMAT}"') if self._journal else []
        except ValueError as error:
            raise self.refusal(str(error)) from None
        if not self._lines:
            return None
        line, header = self._lines.pop(0)
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            raise self.refusal("it is not a checkpoint of DirectSearchCV")
        with self._reading(line):
            version = check_count("version", header["version"])
        if version > VERSION:
            raise self.refusal(
                f"it was saved by a newer direct-sampler (format version {version}; this one "
                f"reads up to {VERSION}), so upgrade the package"
            )
        self.has_fits = any(isinstance(entry, dict) and "fit" in entry for _, entry in self._lines)
        with self._reading(line):
            return entries.read_header(entries.unsealed(header))

    def replay(self, recorder: Recorder, search: Any) -> None:
        """Take the saved steps on a blank state, and save all further ones."""
        steps = _Replay(recorder, search)
        for line, entry in self._lines:
            with self._reading(line):
                steps.take(entries.unsealed(entry))
        if steps.lacks is not None:
            raise self.refusal(f"it has fits of {steps.lacks}, which initial_params has no more")
        self._numbers = {p: n for n, p in steps.proposals.items() if p is not None}
        self._n_numbers = max(steps.proposals, default=-1) + 1
        self._lines, self._subspaces = [], recorder.state.planner.engines.subspaces
        self._is_saving, self._is_resumed, self.is_stuck = True, True, steps.is_stuck

    def begin(self, state: SearchState, settings: Callable[[], dict[str, str]]) -> None:
        """Start the file, with all that a warm start brings along."""
        if self._journal is None:
            return
        self._subspaces, planner = state.planner.engines.subspaces, state.planner
        header = Header(settings(), state.folds or [], state.seed, state.prior)
        lines = [entries.dump_header(header)]
        for proposal in planner.finished:
            lines += self._introduction(state, [proposal], [proposal])
            lines.append(self._finished_entry(proposal, sorted(proposal.fits), proposal.cost))
        lines += self._introduction(state, planner.waiting, list(planner.ready))
        self.clear()
        self._journal.append(*map(entries.sealed, lines), syncs=True)
        self._is_saving = True

    def save_attempt(self) -> None:
        """Note that a fit is about to start, so that a death in the first shows in `is_stuck`."""
        if self._is_resumed:
            self._is_resumed, self._is_on_trial = False, True
            self._save(lambda: {"attempt": "begun"})

    def save_first(self, batch: list[Proposal]) -> None:
        self._save(lambda: self._first_entry(batch))

    def save_batch(self, asks: list[Ask], batch: list[Proposal]) -> None:
        self._save(lambda: self._batch_entry(asks, batch))

    def save_fit(self, proposal: Proposal, fold: int, record: Record) -> None:
        self._is_on_trial = False
        self._save(lambda: self._fit_entry(proposal, fold, record), syncs=True)

    def save_finished(self, proposal: Proposal, folds: list[int], cost: float | None) -> None:
        self._save(lambda: self._finished_entry(proposal, folds, cost))

    def _save(self, entry: Callable[[], Entry], syncs: bool = False) -> None:
        if self._journal is not None and self._is_saving:
            self._journal.append(entries.sealed(entry()), syncs=syncs)

    @contextmanager
    def _reading(self, line: int) -> Iterator[None]:
        try:
            yield
        except KeyError as error:
            raise self.refusal(f"line {line} is damaged: {error} is missing or unknown") from None
        except (ValueError, TypeError, IndexError) as error:
            raise self.refusal(f"line {line} is damaged: {str(error).rstrip('.')}") from None

    def _number(self, proposal: Proposal) -> int:
        if proposal not in self._numbers:
            self._numbers[proposal], self._n_numbers = self._n_numbers, self._n_numbers + 1
        return self._numbers[proposal]

    def _first_entry(self, batch: list[Proposal]) -> Entry:
        initial = [
            {
                "candidate": self._number(p),
                "round": p.round,
                "params": entries.dump_initial(p.params),
            }
            for p in batch
            if p not in self._numbers
        ]
        return {"first": [self._number(proposal) for proposal in batch], "initial": initial}

    def _batch_entry(self, asks: list[Ask], batch: list[Proposal]) -> Entry:
        """One entry for a whole round, since half of one would be continued as another."""
        asked = [
            {
                "candidate": self._number(proposal),
                "round": proposal.round,
                "dict": index,
                "params": entries.dump_point(params, self._subspaces[index]),
            }
            for index, params, proposal in asks
        ]
        return {"batch": [self._number(proposal) for proposal in batch], "asked": asked}

    def _fit_entry(self, proposal: Proposal, fold: int, record: Record) -> Entry:
        return {"fit": self._number(proposal), "fold": fold, **entries.dump_record(record)}

    def _finished_entry(self, proposal: Proposal, folds: list[int], cost: float | None) -> Entry:
        return {"finished": self._number(proposal), "folds": folds, "cost": cost}

    def _introduction(
        self, state: SearchState, proposals: list[Proposal], ready: list[Proposal]
    ) -> list[Entry]:
        """The entries that would have been saved for proposals of the past, up to their fits."""
        initial, engines = [p for p in proposals if p.is_initial], state.planner.engines
        asks = [(i, p.params, p) for p in proposals if not p.is_initial for i in engines.of(p)]
        lines = [self._first_entry(initial)] if initial else []
        if asks:
            lines.append(self._batch_entry(asks, [p for p in ready if not p.is_initial]))
        return lines + [self._fit_entry(p, *fit) for p in proposals for fit in p.fits.items()]


class _Replay:
    """Takes the step of each entry. A ValueError says that lines are missing or repeated."""

    def __init__(self, recorder: Recorder, search: Any) -> None:
        self._recorder, self._search, self._state = recorder, search, recorder.state
        self._planner = recorder.state.planner
        self._subspaces = self._planner.engines.subspaces
        # By number. None is an initial candidate with an object that the search has no more.
        self.proposals: dict[int, Proposal | None] = {}
        self._shown: dict[int, str] = {}
        self.lacks: str | None = None
        self.is_stuck = False

    def take(self, entry: Entry) -> None:
        if self.lacks is not None:
            return
        if "fit" in entry:
            self._add_fit(entry)
        elif "finished" in entry:
            self._finish(entry)
        elif "batch" in entry:
            self._add_batch(entry)
        elif "first" in entry:
            self._put_first(entry)
        elif "attempt" in entry:
            self.is_stuck = entry["attempt"] == "begun"
        else:
            raise ValueError(f"{brief_repr(entry)} is no step of a search")

    def _put_first(self, entry: Entry) -> None:
        given = read_initial_params(self._search.initial_params)
        configurations = Configurations(self._search.estimator)
        for new in entry["initial"]:
            number, proposal = new["candidate"], None
            if (params := entries.read_initial(new["params"], given)) is not None:
                points = configurations.locate(params, self._subspaces)
                proposal = Proposal(params, new["round"], True, points=points)
            self.proposals[number] = proposal
            shown = {n: v["shown"] if isinstance(v, dict) else v for n, v in new["params"].items()}
            self._shown[number] = brief_repr(shown)
        batch = map(self._proposal, entry["first"])
        self._planner.put_first([proposal for proposal in batch if proposal is not None])

    def _add_batch(self, entry: Entry) -> None:
        engines = self._planner.engines
        for ask in entry["asked"]:
            index, number = ask["dict"], ask["candidate"]
            params = entries.read_point(ask["params"], self._subspaces[index])
            candidate_id = engines.ask_for(index, params)
            proposal = self._planner.propose(index, candidate_id, params, ask["round"])
            if self.proposals.setdefault(number, proposal) != proposal:
                raise ValueError(f"it gives candidate {number} other parameters")
            if proposal.scores:
                engines.tell(proposal, self._state.report_of(proposal))
        for number in entry["batch"]:
            if (admitted := self._proposal(number)) not in self._planner.planned:
                raise ValueError(f"candidate {number} is started twice")
            self._planner.admit([admitted])

    def _add_fit(self, entry: Entry) -> None:
        number, fold = entry["fit"], entry["fold"]
        if self._proposal(number) is None:
            self.lacks = self._shown[number]
            return
        proposal = self._running(number)
        if fold in proposal.fits:
            raise ValueError(f"it has fold {fold} of candidate {number} a second time")
        self._recorder.add_fit(proposal, fold, entries.read_record(entry))
        self.is_stuck = False

    def _finish(self, entry: Entry) -> None:
        proposal, folds, cost = self._running(entry["finished"]), entry["folds"], entry["cost"]
        if not set(folds) <= proposal.fits.keys():
            raise ValueError(f"fits of candidate {entry['finished']} are missing before it")
        self._recorder.finish(proposal, folds, cost)

    def _proposal(self, number: Any) -> Proposal | None:
        if number not in self.proposals:
            raise ValueError(f"no earlier line has candidate {brief_repr(number)}")
        return self.proposals[number]

    def _running(self, number: Any) -> Proposal:
        proposal = self._proposal(number)
        if proposal is None or proposal not in self._planner.ready:
            raise ValueError(f"candidate {number} is finished already, or was never started")
        return proposal
