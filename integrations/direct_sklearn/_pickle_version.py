"""The error for a pickle from a later release."""

from typing import Any


def check_version(state: dict[str, Any], owner: str, newest: int) -> None:
    """Refuse a pickled state that a later release wrote."""
    if state["format_version"] > newest:
        raise ValueError(
            f"This {owner} was pickled by a newer direct-sampler (format "
            f"{state['format_version']}; this one reads up to {newest}). Upgrade direct-sampler."
        )
