"""HPKE (RFC 9180), for handing a key to the holder of an X25519 private key."""

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from streams.records.codec import RecordError

_SUITE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.AES_256_GCM)


def public_half(private_key: bytes) -> bytes:
    return X25519PrivateKey.from_private_bytes(private_key).public_key().public_bytes_raw()


def wrap(key: bytes, public_key: bytes, purpose: str) -> bytes:
    recipient = X25519PublicKey.from_public_bytes(public_key)
    return _SUITE.encrypt(key, recipient, info=f"pwsieve/{purpose}".encode())


def unwrap(wrapped: bytes, private_key: bytes, purpose: str) -> bytes:
    """Raises `RecordError` if `wrapped` was made for another key or purpose."""
    recipient = X25519PrivateKey.from_private_bytes(private_key)
    try:
        return _SUITE.decrypt(wrapped, recipient, info=f"pwsieve/{purpose}".encode())
    except (InvalidTag, ValueError):
        raise RecordError("a wrapped key does not open") from None
