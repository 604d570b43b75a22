"""What a search has done so far: all that a warm start needs to go on."""

from dataclasses import dataclass, field
from typing import Any

from direct_sklearn._fingerprint import fingerprint
from direct_sklearn._planner import Planner, Proposal
from direct_sklearn._scores import Record, mean_score

Folds = list[tuple[Any, Any]]


@dataclass
class History:
    """The evaluated candidates of one search, and what they were evaluated with."""

    planner: Planner
    settings: dict[str, str]  # name -> fingerprint
    folds_fingerprint: str
    folds: Folds | None = None  # As large as the data is long, so kept for warm_start only.
    metric: str | None = None
    params: list[dict[str, Any]] = field(default_factory=list)
    rounds: list[int] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)

    def add(self, proposal: Proposal, records: list[Record]) -> None:
        """Enter the first waiting proposal's folds."""
        self.planner.report(mean_score(records, self.metric))
        self.params.append(proposal.params)
        self.rounds.append(proposal.round)
        self.records.extend(records)

    def check_continues(self, settings: dict[str, str], n_iter: int) -> None:
        """Raise unless new scores will be comparable with the earlier ones."""
        changed = [name for name, digest in settings.items() if digest != self.settings[name]]
        if changed:
            raise ValueError(
                f"warm_start cannot continue the search: {' and '.join(changed)} changed since "
                "the last fit. Undo the change, or set warm_start=False to start anew."
            )
        if n_iter < len(self.params):
            raise ValueError(
                f"n_iter={n_iter} is less than the {len(self.params)} candidates already "
                "evaluated. With warm_start, n_iter counts the candidates of all fits together."
            )

    def check_folds(self, folds: Folds) -> None:
        """Raise unless the splitter has drawn the earlier folds again."""
        if fingerprint(folds) != self.folds_fingerprint:
            raise ValueError(
                "warm_start cannot continue the search: cv gave other folds than in the last "
                "fit. Seed the splitter, or set warm_start=True before the first fit, which "
                "keeps the folds."
            )
