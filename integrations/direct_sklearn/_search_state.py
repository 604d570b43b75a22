"""What a search has done so far: all that a warm start needs to go on."""

from dataclasses import dataclass
from typing import Any

from direct_sklearn._fingerprint import fingerprint
from direct_sklearn._metrics import ErrorScore, Record, mean_score, with_scores
from direct_sklearn._planning import Planner, Proposal

Folds = list[tuple[Any, Any]]


@dataclass
class SearchState:
    """The candidates of one search, and what they were evaluated with.

    `to_plain` gives all of it as built-in containers, engines and the user's own values.
    """

    planner: Planner
    settings: dict[str, str]  # name -> fingerprint
    folds_fingerprint: str
    folds: Folds | None = None  # As large as the data is long, so kept for warm_start only.
    metrics: list[str] | None = None  # Those to optimise, where the scorer gives several.

    @property
    def finished(self) -> list[Proposal]:
        """The evaluated candidates, in order."""
        return self.planner.finished

    @property
    def records(self) -> list[Record]:
        """The outcome of every fit, by candidate and then by fold."""
        return [record for proposal in self.finished for record in proposal.records]

    def add(self, records: list[Record]) -> None:
        """Enter the folds of the first waiting candidate."""
        scores = tuple(mean_score(records, metric) for metric in self._metric_keys())
        self.planner.finish([with_scores(record, _unmarked) for record in records], scores)

    def _metric_keys(self) -> list[str] | list[None]:
        # Until a callable scorer has succeeded, only the engines know how many scores are due.
        return self.metrics or [None] * len(self.planner.engines[0].directions)

    def check_continues(self, settings: dict[str, str], n_iter: int) -> None:
        """Raise unless new scores will be comparable with the earlier ones."""
        changed = [name for name, digest in settings.items() if digest != self.settings[name]]
        if changed:
            raise ValueError(
                f"warm_start cannot continue the search: {' and '.join(changed)} changed since "
                "the last fit. Undo the change, or set warm_start=False to start anew."
            )
        if n_iter < len(self.finished):
            raise ValueError(
                f"n_iter={n_iter} is less than the {len(self.finished)} candidates already "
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

    def to_plain(self) -> dict[str, Any]:
        """Return the state for a pickle. Its keys, and a proposal's fields, are a stored format."""
        planner = self.planner
        return {
            "engines": planner.engines,
            "spent": planner.spent,
            "finished": [vars(proposal) for proposal in planner.finished],
            "queue": [vars(proposal) for proposal in planner.queue],
            "n_ready": planner.n_ready,
            "settings": self.settings,
            "folds_fingerprint": self.folds_fingerprint,
            "folds": self.folds,
            "metrics": self.metrics,
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "SearchState":
        """Return the state that `to_plain` described."""
        finished, queue = ([Proposal(**p) for p in plain[key]] for key in ("finished", "queue"))
        planner = Planner(plain["engines"], plain["spent"], finished, queue, plain["n_ready"])
        return cls(
            planner, plain["settings"], plain["folds_fingerprint"], plain["folds"], plain["metrics"]
        )


def _unmarked(score: Any) -> Any:
    return float(score) if isinstance(score, ErrorScore) else score
