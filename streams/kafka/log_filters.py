"""What the libraries under a connection would log, and must not."""

import logging

from aiokafka import errors


def install_log_filters() -> None:
    """Safe to repeat."""
    logging.getLogger("aiokafka.conn").addFilter(_holds_no_login)
    logging.getLogger("asyncio").addFilter(_is_no_abandoned_handshake)
    logging.getLogger("asyncio").addFilter(_is_no_leftover)


def _holds_no_login(record: logging.LogRecord) -> bool:
    """At DEBUG aiokafka logs each request, and those of SASL hold the password or a proof of it."""
    return not any(type(part).__name__.startswith("SaslAuthenticate") for part in record.args or ())


def _is_no_abandoned_handshake(record: logging.LogRecord) -> bool:
    """uvloop logs a traceback if we stop connecting just as a TLS handshake ends."""
    error = record.exc_info[1] if record.exc_info else None
    closed = isinstance(error, RuntimeError) and str(error).endswith("the handler is closed")
    return not (closed and str(record.msg).startswith("Fatal error on SSL protocol"))


def _is_no_leftover(record: logging.LogRecord) -> bool:
    """When we give up on a call, aiokafka leaves work behind, whose end asyncio logs as a bug."""
    text = record.getMessage()
    if "exception was never retrieved" in text and record.exc_info:
        return not isinstance(record.exc_info[1], errors.KafkaError)
    return not (text.startswith("Task was destroyed") and "aiokafka" in text)
