import pytest
from click.testing import CliRunner

from pwsieve.cli import main
from streams.analytics.database import Database
from tests.analytics.postgres import find_binaries, temporary_postgres
from tests.analytics.samples import TENANT
from tests.support.site import temporary_site


@pytest.fixture(scope="session")
def postgres():
    pytest.importorskip("psycopg")
    if not (binaries := find_binaries()):
        pytest.skip("PostgreSQL's server is not installed")
    with temporary_postgres(binaries) as server:
        yield server


@pytest.fixture(params=["sqlite", pytest.param("postgres", marks=pytest.mark.host)])
def location(request, tmp_path):
    """A value for the `database` setting, for each engine."""
    if request.param == "sqlite":
        return str(tmp_path / "events.db")
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(location):
    with Database(location, TENANT) as database:
        yield database


@pytest.fixture
def bare_site():
    """A home without a tenant, which knows of no Kafka."""
    with temporary_site(None) as site:
        yield site


@pytest.fixture
def pwsieve(monkeypatch):
    """Runs a command in this process, which saves the time of starting one."""
    monkeypatch.setattr("pwsieve.cli.running.configure_logging", lambda *_: None)

    def run(site, *arguments, status=0):
        arguments = ["--home", str(site.path), *map(str, arguments)]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert status in (None, result.exit_code), result.output
        return result

    return run
