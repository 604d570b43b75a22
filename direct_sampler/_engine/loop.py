"""The loop of `Direct.candidates`, which always ends."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from .._basics.text import brief_repr
from .._results.outcomes import UNKNOWN
from .._results.records import Candidate, candidate_at
from .state import State

# Far more than any policy of retries; a point released this often will never get a result.
_MOST_HAND_OUTS = 100


def candidates_until(state: State, n_results: int) -> Iterator[Candidate]:
    """Candidates that this loop has out count towards `n_results`, so it never overshoots."""
    ledger = state.ledger
    out: list[int] = []
    hand_outs: Counter[int] = Counter()
    while True:
        with state:
            status = ledger.status.data
            out = [row for row in out if status[row] == UNKNOWN and row not in ledger.released]
            if ledger.n_finished + len(out) >= n_results:
                return
            stuck = next(iter(ledger.released), -1)
            if hand_outs[stuck] >= _MOST_HAND_OUTS:
                raise RuntimeError(
                    f"candidate {stuck} was released {_MOST_HAND_OUTS} times without a result. "
                    f"If it cannot be evaluated, report that with tell({stuck}, None)."
                )
            rows = state.take(1).tolist()
            if not rows:
                pending = ledger.unfinished().tolist()
                if not pending:
                    return
                raise RuntimeError(_blocked(pending, state.settings.parallel))
            candidate = candidate_at(ledger, rows[0])
        out.append(candidate.id)
        hand_outs[candidate.id] += 1
        yield candidate


def _blocked(pending: list[int], parallel: str) -> str:
    advice = ' To have several out at once, set parallel="eager".' if parallel == "strict" else ""
    return (
        f"the search is blocked: it waits for the results of the pending candidates "
        f"{brief_repr(pending)}. Report each with tell(id, value), or have it handed out again "
        f"with release(id).{advice}"
    )
