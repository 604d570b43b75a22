import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


def run(script, folder):
    done = subprocess.run(
        [sys.executable, script], cwd=folder, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", ["dask_cluster.py", "ray_tune.py"])
def test_example(name, tmp_path):
    assert "Best parameters" in run(ROOT / "examples" / name, tmp_path)


def test_the_manuals_code(tmp_path):
    # Fenced as "py", which the test of the other pages leaves alone.
    blocks = re.findall(r"```py\n(.*?)```", (ROOT / "docs/clusters.md").read_text(), re.DOTALL)
    assert blocks
    (tmp_path / "manual.py").write_text("\n".join(blocks))
    run(tmp_path / "manual.py", tmp_path)
