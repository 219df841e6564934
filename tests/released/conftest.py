import shutil
import subprocess
import sys

import pytest
from released import mart
from released.notebook import Notebook
from released.releases import RELEASES, REPOSITORY


@pytest.fixture(scope="module", params=RELEASES, ids=str)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def notebook(release):
    return Notebook(release)


@pytest.fixture(scope="module")
def released_mart(release, fresh_database):
    with fresh_database() as url:
        return mart.mart_as_released(release.backup, url)


@pytest.fixture
def released_code(release, tmp_path):
    """A folder with the release's package, from history. A data folder is too large to freeze."""
    commit = release.about["commit"]
    command = ["git", "-C", REPOSITORY, "archive", commit]
    archive = shutil.which("git") and subprocess.run(command, capture_output=True).stdout
    if not archive:
        pytest.skip(f"needs git, and a clone whose history holds {commit:.7}")
    package = tmp_path / "code" / "meterline"
    package.mkdir(parents=True)
    subprocess.run(["tar", "-x", "-C", package], input=archive, check=True)
    # As a namespace, it would take from today's code whatever it lacks.
    (package / "__init__.py").touch()
    where = [sys.executable, "-P", "-c", "import meterline; print(meterline.__file__)"]
    environment = {"PYTHONPATH": str(package.parent)}
    assert str(package) in subprocess.check_output(where, env=environment, text=True)
    return package.parent
