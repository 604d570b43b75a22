"""docs/warnings.md quotes every warning in the source, and no other."""

import ast
import re

from tests.manual import ROOT

SOURCES = [*(ROOT / "direct_sampler").rglob("*.py"), *(ROOT / "integrations").rglob("*.py")]
NODES = [node for path in SOURCES for node in ast.walk(ast.parse(path.read_text("utf-8")))]


def quotes():
    """Each quote in the page's first column, as a pattern in which "..." stands for any text."""
    cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/warnings.md").read_text("utf-8"), re.M)
    found = [quote for cell in cells for quote in re.findall("`(.*?)`", cell)]
    return [re.compile(".*".join(map(re.escape, quote.split(" ... ")))) for quote in found]


def text_of(node):
    """A string literal's text, with {} for each field; empty for any other node."""
    if isinstance(node, ast.JoinedStr):
        return "".join(text_of(part) or "{}" for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def test_the_page_quotes_each_warning_whose_text_stands_in_the_call():
    calls = [node for node in NODES if isinstance(node, ast.Call) and node.args]
    calls = [
        call for call in calls if re.search(r"\bwarn(ing)?$|logger\.error$", ast.unparse(call.func))
    ]
    messages = [message for call in calls if (message := text_of(call.args[0]))]
    patterns = quotes()
    assert len(messages) > 20
    assert [text for text in messages if not any(p.search(text) for p in patterns)] == []


def test_each_quote_is_in_the_source():
    texts = "\n".join(filter(None, map(text_of, NODES)))
    assert [pattern.pattern for pattern in quotes() if not pattern.search(texts)] == []
