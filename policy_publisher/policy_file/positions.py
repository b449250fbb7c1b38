"""The line of every key and array item in a TOML text, which `tomllib` does not keep."""

import re
import tomllib
from collections import Counter, deque

KeyPath = tuple[str | int, ...]

# No possessive quantifiers: Python 3.11.2, which Debian 12 has, matches them wrongly.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]|\\.|"(?!""))*"{3,5}|"(?:[^"\\]|\\.)*"'''
    r"""|'''.*?'{3,5}|'[^']*'"""
    r"""|\#[^\n]*|[\[\]{}=,\n]|[^\[\]{}=,\n"'\#]+""",
    re.DOTALL,
)


def find_lines(text: str) -> dict[KeyPath, int]:
    """`text` must be valid TOML."""
    return _Scanner(text).scan()


class _Scanner:
    def __init__(self, text: str) -> None:
        self._tokens: deque[tuple[int, str]] = deque()
        self._lines: dict[KeyPath, int] = {}
        self._array_lengths: Counter[KeyPath] = Counter()
        line = 1
        for token in _TOKEN.findall(text):
            if token == "\n" or not (token.isspace() or token.startswith("#")):
                self._tokens.append((line, token))
            line += token.count("\n")

    def scan(self) -> dict[KeyPath, int]:
        table: KeyPath = ()
        while self._skip("\n"):
            if self._next == "[":
                table = self._heading()
            else:
                self._pair(table)
        return self._lines

    @property
    def _next(self) -> str:
        return self._tokens[0][1]

    def _skip(self, *tokens: str) -> bool:
        """Pass over any of `tokens`, and say whether something follows."""
        while self._tokens and self._next in tokens:
            self._tokens.popleft()
        return bool(self._tokens)

    def _heading(self) -> KeyPath:
        line, _ = self._tokens.popleft()
        appends = self._next == "["
        self._skip("[")
        keys = self._keys(until="]")
        self._skip("]")
        path: KeyPath = ()
        for depth, key in enumerate(keys, 1):
            path = self._note((*path, key), line)
            if appends and depth == len(keys):
                self._array_lengths[path] += 1
            if path in self._array_lengths:
                path = self._note((*path, self._array_lengths[path] - 1), line)
        return path

    def _pair(self, path: KeyPath) -> None:
        line = self._tokens[0][0]
        for key in self._keys(until="="):
            path = self._note((*path, key), line)
        self._value(path)

    def _value(self, path: KeyPath) -> None:
        _, first = self._tokens.popleft()
        if first not in ("[", "{"):
            return
        index = 0
        while self._skip("\n", ",") and self._next not in ("]", "}"):
            if first == "{":
                self._pair(path)
            else:
                self._value(self._note((*path, index), self._tokens[0][0]))
                index += 1
        self._tokens.popleft()

    def _keys(self, until: str) -> list[str]:
        written = ""
        while (token := self._tokens.popleft()[1]) != until:
            written += token
        keys = []
        nested = tomllib.loads(f"{written} = 0")
        while nested:
            [(key, nested)] = nested.items()
            keys.append(key)
        return keys

    def _note(self, path: KeyPath, line: int) -> KeyPath:
        self._lines.setdefault(path, line)
        return path
