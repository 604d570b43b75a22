import os
import uuid

import optuna
import pytest


@pytest.fixture(autouse=True)
def quiet_optuna():
    optuna.logging.set_verbosity(optuna.logging.ERROR)


@pytest.fixture
def location(request, tmp_path):
    """Where a study lives: the storage's address and the study's name."""
    address = {
        "sqlite": f"sqlite:///{tmp_path / 'study.db'}",
        "journal": str(tmp_path / "study.log"),
        "postgres": os.environ.get("DIRECT_TEST_POSTGRES"),
    }[request.param]
    if address is None:
        pytest.skip("no PostgreSQL server: set DIRECT_TEST_POSTGRES to its URL")
    return address, uuid.uuid4().hex
