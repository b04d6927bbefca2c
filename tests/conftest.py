import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# As the command does: BLAS threads only compete with the other worker, and figures make many short-lived objects.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("BREATHTABLE_EXAMPLES", 25)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Tests on real exports and property tests are slow by their kind. Others say so themselves."""
    for item in items:
        if "data" in item.fixturenames or hasattr(item.function, "hypothesis"):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """The folder of real exports, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        is_required = "data" in os.environ.get("BREATHTABLE_REQUIRE", "")
        (pytest.fail if is_required else pytest.skip)("the real exports in ../shared/data are absent")
    return folder


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""
    from breathtable_cli.app import run
    from support import Run

    def call(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return call


@pytest.fixture
def unrendered(monkeypatch):
    """For tests of a report's words: its figures are drawn, but not laid out and saved, which takes seconds."""
    monkeypatch.setattr("breathtable_report.sheet.rendered", lambda figure, format, dpi: b"<svg/>")
