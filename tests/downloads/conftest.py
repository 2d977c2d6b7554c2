import pytest
from fixtures import services


@pytest.fixture(autouse=True)
def server(tmp_path):
    """Every service is on the loopback address, and is down until a test gives it an answer."""
    with services.isolated(tmp_path) as running:
        yield running


@pytest.fixture
def download(cli):
    return lambda *arguments: cli("download", *arguments)
