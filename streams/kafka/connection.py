"""How to reach a cluster, and how to tell the user why it can't be reached."""

import asyncio
import contextlib
import ssl
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from streams.errors import AccessError, InputError, PwsieveError, UnreachableError

_PROBE_SECONDS = 5


@dataclass(frozen=True)
class Connection:
    bootstrap: str
    security_protocol: str = "PLAINTEXT"
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl_mechanism: str = "SCRAM-SHA-512"
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.uses_sasl and not (self.sasl_username and self.sasl_password):
            raise InputError(f"{self.security_protocol} needs sasl_username and sasl_password")
        try:
            collect_hosts(self.bootstrap)
        except ValueError:
            raise InputError(f"bootstrap {self.bootstrap!r} is not a list of HOST:PORT") from None

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    @cached_property
    def ssl_context(self) -> ssl.SSLContext | None:
        if not self.security_protocol.endswith("SSL"):
            return None
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
        except OSError as error:
            raise InputError(f"can't load tls_ca {self.tls_ca}: {error}") from None
        if self.tls_cert is not None:
            try:
                context.load_cert_chain(self.tls_cert, self.tls_key, password="")
            except OSError as error:
                raise InputError(f"can't load tls_cert and tls_key: {error}") from None
        return context

    def security_options(self) -> dict[str, Any]:
        """The keyword arguments that every aiokafka client takes."""
        options = {"security_protocol": self.security_protocol, "ssl_context": self.ssl_context}
        if self.uses_sasl:
            options |= {
                "sasl_mechanism": self.sasl_mechanism,
                "sasl_plain_username": self.sasl_username,
                "sasl_plain_password": self.sasl_password,
            }
        return options

    async def metadata(self, topics: list[str]) -> Any:
        """Ask the first broker that answers about `topics`, without creating them.

        aiokafka's own bootstrap swallows the reason for a failure; this keeps it.
        """
        failures: list[PwsieveError] = []
        for host, port, _ in collect_hosts(self.bootstrap):
            try:
                async with self.explained(_PROBE_SECONDS):
                    link = await create_conn(host, port, **self.security_options())
                    try:
                        return await link.send(MetadataRequest(topics, False))
                    finally:
                        link.close()
            except UnreachableError as error:
                failures.append(error)
        raise next((error for error in failures if isinstance(error, AccessError)), failures[0])

    @contextlib.asynccontextmanager
    async def explained(self, seconds: float | None = None) -> AsyncIterator[None]:
        """Bound the time of calls to Kafka, and turn their failures into ours."""
        try:
            async with asyncio.timeout(seconds):
                yield
        except (errors.KafkaError, OSError) as error:
            raise self.explain(error) from error

    def explain(self, error: Exception) -> UnreachableError:
        where = f"Kafka at {self.bootstrap}"
        match error:
            case errors.TopicAuthorizationFailedError() | errors.GroupAuthorizationFailedError():
                return AccessError(f"{where} lacks an ACL ({error}): see `pwsieve acls`")
            case errors.SaslAuthenticationFailed() | errors.AuthenticationFailedError():
                return AccessError(f"{where} refused the SASL password of {self.sasl_username!r}")
            case ssl.SSLCertVerificationError():
                return AccessError(
                    f"{where} has a certificate that tls_ca does not vouch for: "
                    f"{error.verify_message}"
                )
            case TimeoutError():
                return UnreachableError(f"{where} did not answer in time")
            case ConnectionRefusedError():
                return UnreachableError(
                    f"nothing listens at {self.bootstrap}: is Kafka (or `pwsieve up`) running?"
                )
        return UnreachableError(f"can't reach {where}: {error}")
