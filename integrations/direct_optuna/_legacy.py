"""What release 0.1.0 stored, in today's terms: its trial attributes and its pickles."""

from __future__ import annotations

from typing import Any

VERDICT_KEY = "direct:verdict"


def claim_fields(claim: dict[str, Any], verdict: dict[str, Any] | None) -> dict[str, Any]:
    """The fields of today's claim, from the two attributes of format version 1."""
    fields = {key: claim[key] for key in ("options", "search", "declared", "point", "worker")}
    fields.update(round=claim["round"], position=claim["position"], n_params=claim["n_params"])
    if claim["point"] is not None:
        fields["purpose"] = "search" if claim["on_path"] else "fill"
    if verdict is not None:
        end = "lost" if verdict["lost"] else "returned" if verdict["returned"] else "raised"
        fields.update(end=end, pinned=verdict["pinned"])
    return fields


def sampler_state(state: dict[str, Any]) -> dict[str, Any]:
    """Today's pickled state of a `DirectSampler`, from one that has no version."""
    attributes = dict(state)
    policy = attributes.pop("_policy")
    arguments = {
        **attributes.pop("_options"),
        "search_space": attributes.pop("_declared"),
        "max_retries": attributes.pop("_max_retries"),
        "parallel": policy.parallel,
        "timeout": policy.timeout,
        "stop_when_exhausted": policy.stop_when_exhausted,
    }
    return {"arguments": arguments, "attributes": attributes}
