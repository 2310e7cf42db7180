import os
import threading

import pytest
from hypothesis import HealthCheck, settings

from tests.public_data import DATA

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings. Without it a test skips, or fails where they are required."""
    if not (DATA / "mitdb").is_dir():
        reason = "the public recordings are absent: set HOLTERVIEW_DATA to their folder"
        (pytest.fail if os.environ.get("HOLTERVIEW_REQUIRE_DATA") else pytest.skip)(reason)
    return DATA


@pytest.fixture(scope="session", autouse=True)
def widgets_can_be_made(qapp):
    """A report written before any window would start an application that cannot hold one."""


@pytest.fixture(autouse=True)
def user_home(tmp_path_factory, monkeypatch):
    """Keep every test out of the real user's data folder."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOLTERVIEW_HOME", str(home))
    return home


@pytest.fixture(autouse=True)
def no_leaked_threads():
    yield
    for thread in threading.enumerate():
        if thread.name.startswith("holterview"):
            thread.join(20)
            assert not thread.is_alive(), f"{thread.name} outlived its test"
