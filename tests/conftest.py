import os
import tarfile
from pathlib import Path

import pytest
from hypothesis import settings

# Or each of hundreds of child processes would compile STIP anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder with `data/`, `workloads/` and `w3c/`."""
    folder = Path(os.environ.get("STIP_SHARED", Path(__file__).parents[2] / "shared"))
    if not all((folder / part).is_dir() for part in ("data", "workloads", "w3c")):
        pytest.skip(f"no test data in {folder}: set STIP_SHARED")
    return folder


@pytest.fixture(scope="session")
def w3c(shared, tmp_path_factory):
    """The unpacked `rdf-tests` folder."""
    folder = tmp_path_factory.mktemp("w3c")
    with tarfile.open(shared / "w3c" / "rdf-tests.tar.gz") as archive:
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder / "rdf-tests"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr[2]}"
    return report
