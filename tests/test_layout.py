"""What import-linter cannot see."""

import ast
from pathlib import Path

import direct_sampler

PACKAGE = Path(direct_sampler.__file__).parent


def reaches_into_a_search(path):
    return any(
        isinstance(node, ast.Attribute)
        and node.attr == "_state"
        and ast.unparse(node.value) != "self"
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
    )


def test_only_the_engine_reaches_into_the_state_of_a_search():
    sources = [*PACKAGE.rglob("*.py"), *(PACKAGE.parent / "integrations").rglob("*.py")]
    folders = {path.parent.name for path in sources if reaches_into_a_search(path)}
    assert folders == {"_engine"}
