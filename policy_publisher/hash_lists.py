"""Lists of compromised passwords, plain or hashed, as the fingerprints that a store keeps."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

from evaluator.rule.compromised import FINGERPRINT_BYTES, HashKind, fingerprints_of
from streams.files.errors import BadRow, FileError
from streams.files.hashes import NTLM_DIGITS, SHA1_DIGITS, read_hashes
from streams.files.text import Block, Line

_KINDS = {SHA1_DIGITS: HashKind.SHA1, NTLM_DIGITS: HashKind.NTLM}
_BATCH = 65536


class Fingerprints:
    """Reads lists into `sink`, which gets many fingerprints at a time, end to end.

    A store has one kind of hash: the first list sets it. Reading raises `FileError`.
    """

    def __init__(self, sink: Callable[[bytes], None]) -> None:
        self.kind: HashKind | None = None
        self._sink = sink

    def add_hashes(self, path: Path, blocks: Iterable[Block | BadRow], min_count: int = 1) -> None:
        for hashes in read_hashes(path, blocks, min_count):
            kind = _KINDS[hashes.digits]
            if self.kind not in (None, kind):
                cause = f"this list holds {kind} hashes and an earlier one {self.kind}"
                raise FileError(path, None, f"{cause}; build a store of its own from it")
            self.kind = kind
            self._sink(hashes.prefixes)

    def add_passwords(self, lines: Iterable[Line], on_bad_row: Callable[[BadRow], None]) -> None:
        """Breach dumps hold stray lines in other encodings, so those do not stop the reading."""
        self.kind = self.kind or HashKind.SHA1
        keys = fingerprints_of(_passwords(lines, on_bad_row), self.kind)
        while batch := b"".join(key.to_bytes(FINGERPRINT_BYTES) for key in islice(keys, _BATCH)):
            self._sink(batch)


def _passwords(lines: Iterable[Line], on_bad_row: Callable[[BadRow], None]) -> Iterator[str]:
    for _, text in lines:
        if isinstance(text, BadRow):
            on_bad_row(text)
        elif password := text.rstrip("\r\n"):
            yield password
