"""Reads the code in a Markdown page, and checks what it prints."""

import contextlib
import doctest
import io
import logging
import re
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]


class Block(NamedTuple):
    """A fenced block of code, its first line's number, and the ```text block straight after it."""

    code: str
    line: int
    output: str | None


def blocks_of(page, language="python"):
    text = page.read_text("utf-8")
    pattern = rf"^```{language}\n(.*?)^```$(?:\s*^```text\n(.*?)^```$)?"
    return [
        Block(match[1], text.count("\n", 0, match.start(1)) + 1, match[2])
        for match in re.finditer(pattern, text, re.DOTALL | re.MULTILINE)
    ]


def shows(output, printed):
    """Whether `output` is what was `printed`, where "..." stands for any text."""
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE | doctest.DONT_ACCEPT_TRUE_FOR_1
    return doctest.OutputChecker().check_output(output, printed, flags)


def run_page(page):
    """Run a page's blocks as one script, and compare what each prints with what the page shows."""
    namespace = {"__name__": "__main__"}
    with _terminal() as terminal:
        for block in blocks_of(page):
            start = terminal.tell()
            # The blank lines make a traceback point into the page.
            exec(compile("\n" * (block.line - 1) + block.code, page, "exec"), namespace)
            printed = terminal.getvalue()[start:]
            if block.output is not None:
                assert shows(block.output, printed), (
                    f"{page.name}, line {block.line}: the page shows\n{block.output}"
                    f"but the code prints\n{printed}"
                )


@contextlib.contextmanager
def _terminal():
    """Both output streams as one, and logging as in a new process: not set up by pytest."""
    root, ours = logging.getLogger(), logging.getLogger("direct_sampler")
    before = root.handlers, root.level, list(ours.handlers), ours.level
    root.handlers = []
    terminal = io.StringIO()
    try:
        with contextlib.redirect_stdout(terminal), contextlib.redirect_stderr(terminal):
            yield terminal
    finally:
        root.handlers, root_level, ours.handlers, our_level = before
        root.setLevel(root_level)
        ours.setLevel(our_level)
