"""The prior, as attributes of the study, so that the study resumes without the earlier search."""

from __future__ import annotations

import json

from optuna.study import Study

from direct_sampler.integration import Prior

from .. import _optuna_private

_KEY = "direct:prior"
# MySQL cuts an attribute off at 64 kB, and escaping may double the length of a part.
_PART_LENGTH = 30_000


def write_prior(study: Study, prior: Prior) -> None:
    text, stored = json.dumps(prior.to_dict()), _optuna_private.study_attributes(study)
    parts = [text[start : start + _PART_LENGTH] for start in range(0, len(text), _PART_LENGTH)]
    # The number of parts comes last, so that no reader finds it before them.
    for key, item in [*((f"{_KEY}:{i}", part) for i, part in enumerate(parts)), (_KEY, len(parts))]:
        if stored.get(key) != item:
            _optuna_private.write_study_attribute(study, key, item)


def read_prior(study: Study) -> Prior:
    stored = _optuna_private.study_attributes(study)
    if _KEY not in stored:
        return Prior()
    try:
        data = json.loads("".join(stored[f"{_KEY}:{index}"] for index in range(stored[_KEY])))
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"the study's attribute {_KEY!r} is damaged: pass prior= again, or prior=[] for none"
        ) from None
    return Prior.from_dict(data)
