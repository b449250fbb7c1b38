import contextlib
import logging

import pytest

from tests.faults.brokers import SMALL_INDEXES, kill, revive
from tests.faults.drill import QUICK, SOAK, Drill
from tests.faults.table import fault_table
from tests.support.kafka import embedded_broker
from tests.support.site import temporary_site

_RESULTS = pytest.StashKey[list]()


@pytest.fixture(scope="package")
def _own_broker(tmp_path_factory):
    with embedded_broker(tmp_path_factory.mktemp("faults"), SMALL_INDEXES) as broker:
        yield broker
        if broker.process:
            kill(broker)


@pytest.fixture
def broker(_own_broker):
    """One that a test may stop, and leave stopped."""
    if _own_broker.process is None or _own_broker.process.poll() is not None:
        revive(_own_broker)
    return _own_broker


@pytest.fixture
def drill_on(request, caplog):
    """Makes a drill for a new tenant on the given brokers."""
    caplog.set_level(logging.CRITICAL, "aiokafka")  # It logs each of thousands of retries.
    pace = SOAK if request.config.getoption("--soak") else QUICK
    results = request.config.stash.setdefault(_RESULTS, [])
    with contextlib.ExitStack() as exits:

        def make(*brokers):
            bootstrap = ",".join(broker.address for broker in brokers)
            site = exits.enter_context(temporary_site(bootstrap, partitions=6))
            exits.callback(_print_logs, site)
            site.configure(replication=len(brokers))
            return Drill(site.establish(), pace, results)

        yield make


@pytest.fixture
def drill(drill_on, broker):
    return drill_on(broker)


def _print_logs(site):
    """Pytest shows them if the test has failed."""
    for service in site.services:
        print(f"--- {service.log.name}\n{service.output()[-3000:]}")


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--soak") and (results := config.stash.get(_RESULTS, [])):
        terminalreporter.write_line("\n" + fault_table(results))
