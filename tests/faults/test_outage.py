"""Commands and services that meet an outage, apart from the ledger."""

import json
import signal

import pytest

from streams.kafka.topics import Topic
from streams.trust.credential import Role
from tests.faults.brokers import kill, revive
from tests.faults.ledger import TERM, Caller, Ledger
from tests.support.requests import sealed_requests
from tests.support.site import temporary_site
from tests.support.waiting import PATIENCE, eventually

pytestmark = [pytest.mark.soak, pytest.mark.timeout(400)]

GRACE_SECONDS = 30
"""What Kubernetes gives a service before it kills it."""


def terminate(*services):
    for service in services:
        service.signal(signal.SIGTERM)
    for service in services:
        assert service.process.wait(GRACE_SECONDS) == 0
        assert "Traceback" not in service.output()
        assert " ERROR " not in service.output()


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["dead", "frozen"])
def test_sigterm_ends_services_cleanly_while_the_broker_is_away(drill, broker, number):
    site = drill.site
    site.publish(TERM)
    worker, agent = site.worker(), site.agent()
    backlog = sealed_requests(site.home.credential(Role.CLIENT), 30_000)
    site.write(Topic.BULK_REQUESTS, *((None, request) for request in backlog))
    try:
        broker.process.send_signal(number)
        assert not site.ask_agent(TERM).accepted
        terminate(agent, worker)
    finally:
        broker.process.send_signal(signal.SIGCONT)


def test_submit_rides_out_a_broker_restart(drill, broker, tmp_path):
    site, ledger = drill.site, Ledger()
    entries = [ledger.open(Caller.BULK) for _ in range(40_000)]
    rows = [{"id": e.number, "password": e.change.password.reveal()} for e in entries]
    file = tmp_path / "requests.jsonl"
    file.write_text("".join(json.dumps(row) + "\n" for row in rows))
    site.publish(TERM)
    site.worker()
    submit = site.start("submit", file, "--json")
    submit.await_output('"accepted"')
    kill(broker)
    assert submit.output().count("\n") < len(rows)
    revive(broker)

    assert submit.process.wait(2 * PATIENCE) == 0
    results = [json.loads(line) for line in submit.output().splitlines() if line.startswith("{")]
    assert [(r["id"], r["accepted"]) for r in results] == [
        (e.number, not e.banned) for e in entries
    ]


def test_an_agent_outlives_a_restart_of_the_stack():
    with temporary_site(None) as stack, temporary_site(None) as host:
        up = stack.start("up")
        up.await_output("is ready")
        stack.publish(TERM)
        host.configure(bootstrap=stack.bus.connection.bootstrap)
        credential = stack.home.credential_path(Role.AGENT)
        agent = host.agent("--credential", credential, "--name", "dc02", on_bus=False)
        agent.await_output("workers are answering")

        assert up.stop() == 0
        assert not host.ask_agent(TERM, account="sample1").accepted
        answering = agent.output().count("workers are answering")
        stack.start("up").await_output("is ready")
        eventually(lambda: agent.output().count("workers are answering") > answering, "the agent")
        assert not host.ask_agent(TERM, account="sample2").accepted
        both = {("sample1", "agent"), ("sample2", "worker")}
        eventually(lambda: both <= {(e.account, e.source) for e in stack.events()}, "both events")
