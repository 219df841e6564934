import pytest
from runtime.harness import results, small_project

from meterline.sql.backup import back_up


@pytest.fixture(scope="session")
def clean_run(tmp_path_factory, fresh_database, prefect_server):
    """A project of two meters, the results of one undisturbed run, and their backup."""
    folder = small_project(tmp_path_factory.mktemp("clean"), "east", "west")
    with fresh_database():
        folder.advance()
        assert folder.to_date("west")["savings_fraction"] == pytest.approx(0.2, abs=0.03)
        return folder, results(folder), back_up(folder.path)
