"""What is left of a request that could not be judged."""

from enum import StrEnum

from streams.records.codec import Record


class Cause(StrEnum):
    MALFORMED = "malformed"
    OVERSIZED = "oversized"
    NEWER_FORMAT = "newer_format"
    OTHER_TENANT = "other_tenant"
    NOT_ENROLLED = "not_enrolled"
    REVOKED = "revoked"
    KEY_NOT_PUBLISHED = "key_not_published"
    KEY_RETIRED = "key_retired"
    BAD_SEAL = "bad_seal"
    EXPIRED = "expired"


class DeadLetter(Record, frozen=True, kw_only=True):
    """Points at the request and holds none of it: an unsealed one may be a bare password."""

    time: int
    cause: Cause
    detail: str
    topic: str
    partition: int
    offset: int
    worker: str
