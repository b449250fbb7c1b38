"""What analytics says when the audit events show something that a person should look at."""

from enum import StrEnum

from streams.records.codec import Record, encode


class AlertKind(StrEnum):
    REJECTION_BURST = "rejection_burst"
    FAILING_OPEN = "failing_open"
    STALE_POLICY = "stale_policy"


class Alert(Record, frozen=True, kw_only=True):
    id: str
    """Derived from the kind, the subject and the window. Alerts that share one are the same."""
    time: int
    """That of the event which set it off."""
    tenant: str
    kind: AlertKind
    subject: str
    """The account for a burst, the host for failing open, the agent or worker for a policy."""
    domain: str = ""
    message: str

    def entry(self) -> tuple[bytes, bytes]:
        """The alert's key and value on the topic."""
        return self.id.encode(), encode(self)
