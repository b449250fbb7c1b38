"""A request and its decision. `streams.trust.sealing` makes and opens their envelopes."""

from typing import Annotated

import msgspec

from streams.change import Operation
from streams.records.codec import Record

MAX_REQUEST_BYTES = 32 * 1024

RequestId = Annotated[bytes, msgspec.Meta(min_length=16, max_length=16)]
Nonce = Annotated[bytes, msgspec.Meta(min_length=12, max_length=12)]


class SealedRequest(Record, frozen=True, kw_only=True):
    tenant: str
    id: RequestId
    deadline: int
    """When the sender stops waiting, or 0 for never."""
    reply: Annotated[int, msgspec.Meta(ge=0)]
    """The partition on which the sender waits for the decision."""
    grant: bytes
    nonce: Nonce
    box: bytes


class RequestBody(Record, frozen=True, kw_only=True):
    """What a request's box holds."""

    password: bytes
    account: str
    given_name: str
    surname: str
    display_name: str
    operation: Operation
    host: str
    domain: str
    precheck: bool

    def __repr__(self) -> str:
        return "RequestBody(<hidden>)"


class SealedDecision(Record, frozen=True, kw_only=True):
    id: RequestId
    nonce: Nonce
    box: bytes


class Decision(Record, frozen=True, kw_only=True):
    """The pipeline's verdict on one password."""

    accepted: bool
    """Whether to let the change go ahead. In audit mode, true even if not `compliant`."""
    compliant: bool
    score: int
    reasons: tuple[str, ...]
    message: str
    """Why the password is not compliant, for the user. It never quotes the password."""
    policy_version: int
    """The version that judged the password, or 0 if there was none."""
    event_id: int
