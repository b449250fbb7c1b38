"""Sealed requests, for tests that write to the request topics themselves."""

import os

from streams.change import Change, Password
from streams.records.codec import now_ms
from streams.trust.key_state import KeyState
from streams.trust.sealing import Sealer


def sealed_request(credential, password="vq8wxk7#", **options):
    return sealed_requests(credential, 1, password, **options)[0]


def sealed_requests(
    credential, count, password="vq8wxk7#", *, deadline=0, precheck=False, **fields
):
    key = Sealer(KeyState(credential)).data_key(now_ms())
    change = Change(Password(password), **fields)
    return [
        key.seal_request(os.urandom(16), change, deadline=deadline, reply=0, precheck=precheck)
        for _ in range(count)
    ]
