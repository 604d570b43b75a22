import os
import signal
from collections import defaultdict

import pytest

# Small matrices gain nothing from threads, and pytest's workers already fill the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

# A shell's background job ignores Ctrl-C, and so would every process that a test starts.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Every partition and every selection is among these.
QUICK_VARIANTS = {"1-DTC-GL", "N-DTC-IO", "1-DBDP-IA", "1-DTDV-IO"}


@pytest.hookimpl(tryfirst=True)  # Before -m selects.
def pytest_collection_modifyitems(items):
    """Of a test that runs all twelve variants, leave eight to the slow tests."""
    from direct_sampler import VARIANTS  # numpy must load after the lines above.

    sweeps = defaultdict(list)
    for item in items:
        variant = item.callspec.params.get("variant") if hasattr(item, "callspec") else None
        if variant in VARIANTS and item.path.parent.name != "compatibility":
            sweeps[item.path, item.originalname].append((variant, item))
    for sweep in sweeps.values():
        if {variant for variant, _ in sweep} == set(VARIANTS):
            for variant, item in sweep:
                if variant not in QUICK_VARIANTS:
                    item.add_marker(pytest.mark.slow)
