import os

import pytest

from tests.support.kafka import EAGER_CLEANING, Kafka, container_broker, embedded_broker
from tests.support.site import temporary_site

REQUIRE_HOSTS = os.environ.get("PWSIEVE_REQUIRE_HOSTS") == "1"
IN_CONTAINER = os.environ.get("PWSIEVE_TEST_KAFKA") == "container"


def pytest_addoption(parser):
    parser.addoption("--soak", action="store_true", help="keep faults up longer; print their table")


@pytest.fixture(scope="session", autouse=True)
def _away_from_the_users_home(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PWSIEVE_")]:
            if name not in ("PWSIEVE_MAVEN_MIRROR", "PWSIEVE_REQUIRE_HOSTS"):
                patch.delenv(name)
        patch.setenv("PWSIEVE_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session")
def kafka(tmp_path_factory):
    """The one broker of the test run. Each test is a tenant of its own on it."""
    if IN_CONTAINER:
        with container_broker() as container:
            yield container
    else:
        with embedded_broker(tmp_path_factory.mktemp("kafka"), EAGER_CLEANING) as broker:
            yield Kafka(broker.address, broker.folder)


@pytest.fixture
def site(kafka):
    """A tenant with its topics, and no policy or process yet."""
    with temporary_site(kafka.address) as site:
        yield site.establish()


@pytest.fixture
def other_site(kafka):
    with temporary_site(kafka.address) as site:
        yield site.establish()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where the hosts are meant to be installed, a skipped host test is a failure."""
    report = yield
    if report.skipped and REQUIRE_HOSTS and item.get_closest_marker("host"):
        report.outcome = "failed"
        report.longrepr = f"PWSIEVE_REQUIRE_HOSTS is set, but: {report.longrepr[-1]}"
    return report
