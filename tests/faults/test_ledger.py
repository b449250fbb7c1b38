"""The check behind every fault test can fail, in each way that it should."""

import dataclasses

import pytest

from tests.faults.ledger import Caller, Ledger, Reported, check_summary


@pytest.fixture
def ledger():
    ledger = Ledger()
    for caller in (Caller.SHIM, Caller.SHIM, Caller.CLIENT, Caller.BULK):
        entry = ledger.open(caller)
        entry.close(not entry.banned)
    return ledger


@pytest.fixture
def events(ledger):
    return [Reported(entry.account, entry.event_id, False) for entry in ledger.entries]


def faults(ledger, events):
    balance = ledger.balance(events)
    with pytest.raises(AssertionError):
        balance.check()
    return {
        name: n for name in ("lost", "double_counted", "wrong") if (n := getattr(balance, name))
    }


def test_a_faithful_report_passes(ledger, events):
    ledger.balance(events).check()


def test_a_missing_event_is_lost_even_if_a_repeat_makes_up_the_total(ledger, events):
    assert faults(ledger, events[1:]) == {"lost": 1}
    assert faults(ledger, events[1:] + events[-1:]) == {"lost": 1, "double_counted": 1}


def test_a_missing_decision_is_lost(ledger, events):
    ledger.entries[-1].close(None)
    assert faults(ledger, events) == {"lost": 1}


def test_a_shim_is_left_to_its_default_only_while_the_agent_is_dead(ledger, events):
    call = ledger.entries[0]
    call.close(None)
    ledger.agent_absences.append((call.ended + 1, call.ended + 2))
    assert faults(ledger, events[1:]) == {"lost": 1}
    ledger.agent_absences.append((call.sent, call.ended))
    balance = ledger.balance(events[1:])
    assert (balance.lost, balance.shim_defaults) == (0, 1)


def test_a_decision_or_an_event_against_the_policy_is_wrong(ledger, events):
    assert faults(ledger, [Reported(events[0].account, 10014, False), *events[1:]]) == {"wrong": 1}
    ledger.entries[0].close(True)
    assert faults(ledger, events) == {"wrong": 1}


def test_a_count_from_a_full_spool_stands_in_for_one_event_of_its_kind(ledger, events):
    counted = dataclasses.replace(events[0], account="")
    ledger.balance([counted, *events[1:]]).check()
    assert faults(ledger, [counted, *events]) == {"double_counted": 1}
    assert faults(ledger, [counted, *events[:-1]]) == {"lost": 1, "double_counted": 1}


def test_a_shim_that_waited_out_its_deadline_fails_the_check(ledger, events):
    ledger.entries[0].sent -= 3
    assert faults(ledger, events) == {}


def test_the_summary_must_count_what_the_events_say(events):
    host = {"DomainController": "shim", "PasswordChangesRejected": 1, "PasswordsUnchecked": 0}
    check_summary([host], events[:1])
    with pytest.raises(AssertionError):
        check_summary([host, host], events[:1])
