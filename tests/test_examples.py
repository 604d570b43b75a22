"""The examples, and the code in the README, the docs and the docstrings."""

import doctest
import re
import subprocess
import sys

import optuna
import pytest
from matplotlib import pyplot

import direct_sampler
import optunahub
from tests.manual import ROOT, blocks_of, run_page

# tests/integrations/cluster runs these two, where no outside address can be reached.
CLUSTER_EXAMPLES = {"dask_cluster.py", "ray_tune.py"}
EXAMPLES = sorted(
    p.name for p in (ROOT / "examples").glob("*.py") if p.name not in CLUSTER_EXAMPLES
)
QUICK_EXAMPLES = {"ask_tell_resume.py", "compare_variants.py", "optuna_workers.py"}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_example(name, folder, *args):
    command = [sys.executable, ROOT / "examples" / name, *args]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    "name",
    [
        name if name in QUICK_EXAMPLES else pytest.param(name, marks=pytest.mark.slow)
        for name in EXAMPLES
        if name != "demo.py"
    ],
)
def test_an_example_reports_its_best(name, tmp_path):
    assert "best" in run_example(name, tmp_path).lower()


@pytest.mark.slow
def test_the_demo_finds_a_good_model_and_drops_folds(tmp_path):
    output = run_example("demo.py", tmp_path)
    plain, raced = map(int, re.findall(r"(\d+) fits", output))
    assert raced < plain == 25 * 5
    assert min(map(float, re.findall(r"(\S+) on test rows", output))) > 0.95
    assert re.search(r"Time saved: .*%", output)


@pytest.mark.parametrize(
    "page",
    [
        page if page.parent == ROOT else pytest.param(page, marks=pytest.mark.slow)
        for page in PAGES
        if blocks_of(page)
    ],
    ids=lambda page: page.name,
)
def test_the_code_of_a_page_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_page(page)
    pyplot.close("all")


@pytest.mark.parametrize(
    ("code", "true", "false"),
    [
        ("print('best', 1 / 3)", "best 0.33...", "best 0.25..."),
        ("import logging; logging.basicConfig(); logging.error('x')", "ERROR:root:x", "x"),
        ("import logging; logging.basicConfig(); logging.info('x')", "", "INFO:root:x"),
    ],
)
def test_a_page_that_shows_other_output_is_caught(code, true, false, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```python\n{code}\n```\n\n```text\n{true}\n```\n")
    run_page(page)
    page.write_text(f"```python\n{code}\n```\n\n```text\n{false}\n```\n")
    with pytest.raises(AssertionError, match="line 2"):
        run_page(page)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", ["Direct", "minimize", "DirectSampler", "DirectSearchCV"])
def test_docstring_examples_are_true(name):
    text = getattr(direct_sampler, name).__doc__
    example = doctest.DocTestParser().get_doctest(
        text, {name: getattr(direct_sampler, name)}, name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(example)
    assert failed == 0 < attempted


def test_the_optunahub_package_loads_and_its_example_runs(monkeypatch):
    monkeypatch.chdir(ROOT)
    module = optunahub.load_local_module("optunahub/direct", registry_root="integrations")
    assert module.DirectSampler is direct_sampler.DirectSampler
    namespace = {}
    (block,) = blocks_of(ROOT / "integrations/optunahub/direct/README.md")
    exec(block.code, namespace)
    assert isinstance(namespace["study"], optuna.Study)
    assert namespace["study"].best_params["y"] == 0


def test_the_engine_imports_with_numpy_alone():
    code = (
        "import sys, direct_sampler; direct_sampler.Direct([(0, 1)]).ask();"
        "print(*{'optuna', 'sklearn', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
