import pytest


@pytest.fixture
def database_url(fresh_database):
    """An empty one: these tests are about what the first command makes in it."""
    with fresh_database() as url:
        yield url


@pytest.fixture(scope="module")
def module_database_url(fresh_database):
    with fresh_database() as url:
        yield url
