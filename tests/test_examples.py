"""The examples, and the code in the README, the docs and the docstrings."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import optuna
import pytest
from matplotlib import pyplot

import direct_sampler
import optunahub

ROOT = Path(__file__).parents[1]
# tests/integrations/cluster runs these two, where no outside address can be reached.
CLUSTER_EXAMPLES = {"dask_cluster.py", "ray_tune.py"}
EXAMPLES = sorted(
    p.name for p in (ROOT / "examples").glob("*.py") if p.name not in CLUSTER_EXAMPLES
)
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def run_example(name, folder, *args):
    command = [sys.executable, ROOT / "examples" / name, *args]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "demo.py"])
def test_an_example_reports_its_best(name, tmp_path):
    assert "best" in run_example(name, tmp_path).lower()


def test_the_demo_gives_one_answer_through_both_hosts(tmp_path):
    by_optuna, by_search = re.findall(r"accuracy (\S+) with (.*)", run_example("demo.py", tmp_path))
    assert by_optuna == by_search
    assert float(by_optuna[0]) > 0.95


@pytest.mark.parametrize("page", [p for p in PAGES if python_blocks(p)], ids=lambda p: p.name)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in python_blocks(page):
        exec(compile(block, page, "exec"), namespace)
    pyplot.close("all")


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
    exec(*python_blocks(ROOT / "integrations/optunahub/direct/README.md"), namespace)
    assert isinstance(namespace["study"], optuna.Study)
    assert namespace["study"].best_params["y"] == 0


def test_the_engine_imports_with_numpy_alone():
    code = (
        "import sys, direct_sampler; direct_sampler.Direct([(0, 1)]).ask();"
        "print(*{'optuna', 'sklearn', 'scipy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
