"""Cluster tests run only where nothing but loopback can be reached:

    .ci/loopback-only python -m pytest tests/integrations/cluster

With DIRECT_REQUIRE_CLUSTERS=1, what would skip them fails them.
"""

import os
import socket
from importlib.util import find_spec

import pytest

# Ray reads these when it is imported. The second keeps it from looking up its outside address.
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"

# Linux puts these in every namespace once their modules are loaded, down and with no route.
IDLE_TUNNELS = {
    "erspan0",
    "gre0",
    "gretap0",
    "ip6_vti0",
    "ip6gre0",
    "ip6tnl0",
    "ip_vti0",
    "sit0",
    "tunl0",
}


def obstacle():
    if missing := [name for name in ("distributed", "ray") if find_spec(name) is None]:
        return f"needs {' and '.join(missing)}: pip install -e '.[dev,ray]'"
    if {name for _, name in socket.if_nameindex()} - IDLE_TUNNELS != {"lo"}:
        return "needs a network with only loopback: run it through .ci/loopback-only"
    return None


if os.environ.get("DIRECT_REQUIRE_CLUSTERS") and obstacle():
    raise pytest.UsageError(f"tests/integrations/cluster {obstacle()}")


@pytest.fixture(scope="module", autouse=True)
def isolated(tmp_path_factory):
    if reason := obstacle():
        pytest.skip(reason)
    home = tmp_path_factory.mktemp("home")
    # Without this file Ray asks the cloud metadata addresses, even with usage reports off.
    (home / "ray_bootstrap_config.yaml").write_text("{}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        patch.delenv("RAY_ADDRESS", raising=False)
        yield
