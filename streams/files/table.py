"""CSV as spreadsheets and PowerShell write it: any usual separator, a title above the header."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from streams.files.errors import BadRow
from streams.files.text import Line

HEADER_WITHIN_LINES = 30
SEPARATORS = ",;\t|"
_MAX_ROW_LINES = 100


def plain_name(name: str) -> str:
    """`name` without case, spacing or punctuation: `Given Name` and `given_name` are the same."""
    return re.sub(r"[\W_]", "", name).casefold()


@dataclass(frozen=True, slots=True)
class Header:
    line: int
    separator: str
    cells: Sequence[str] = field(repr=False)
    columns: Sequence[str | None]
    """The caller's name for each cell, or None where it has none."""

    @property
    def known(self) -> int:
        return len(set(self.columns) - {None})


def find_header(start: Sequence[Line], names: Mapping[str, str], required: str) -> Header | None:
    """The line of `start` that names the `required` column and the most others.

    `names` maps each `plain_name` that a column may have to the caller's name for it.
    """
    candidates = []
    for number, text in start:
        if isinstance(text, BadRow):
            continue
        for separator in SEPARATORS:
            cells = _split_heading(text, separator)
            columns = [names.get(plain_name(cell)) for cell in cells]
            if required in columns:
                candidates.append(Header(number, separator, cells, columns))
    best = max(candidates, key=lambda found: (found.known, -found.line), default=None)
    if best is None:
        return None
    # `password;` names the column whichever the separator is: take the one that splits it.
    rivals = (found for found in candidates if (found.known, found.line) == (best.known, best.line))
    best = max(rivals, key=lambda found: len(found.cells))
    return None if _follows_data(best, start) else best


def _follows_data(header: Header, start: Sequence[Line]) -> bool:
    """Whether `header` may be a mere row: `password` is a common password, too."""
    above = dict(start).get(header.line - 1)
    if header.known > 1 or not isinstance(above, str) or above.startswith(("sep=", "#TYPE")):
        return False
    filled = [cell.strip() for cell in _split_heading(above, header.separator) if cell.strip()]
    is_title = len(filled) == 1 and " " in filled[0]
    return len(filled) >= len(header.cells) and not is_title


def _split_heading(text: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=separator), [])
    except csv.Error:
        return []


def read_rows(lines: Iterable[Line], separator: str) -> Iterator[tuple[int, list[str] | BadRow]]:
    """Each row with the number of its first line. A stray quote spoils one row, not the rest."""
    source = iter(lines)
    returned: deque[Line] = deque()

    def continued(first: str, taken: list[Line]) -> Iterator[str]:
        yield first
        while len(taken) < _MAX_ROW_LINES:
            if (line := returned.popleft() if returned else next(source, None)) is None:
                return
            taken.append(line)
            if isinstance(line[1], BadRow):
                return
            yield line[1]

    while line := returned.popleft() if returned else next(source, None):
        number, text = line
        if isinstance(text, BadRow):
            yield number, text
        elif '"' not in text:
            yield number, text.rstrip("\r\n").split(separator)
        else:
            taken: list[Line] = []
            row: list[str] | BadRow
            try:
                row = next(csv.reader(continued(text, taken), delimiter=separator, strict=True))
            except csv.Error as error:
                returned.extendleft(reversed(taken))
                row = BadRow(number, _explain(error))
            yield number, row


def _explain(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"a quoted cell is longer than {csv.field_size_limit():,} characters"
    return 'a quoted cell does not end properly; write a " inside quotes as ""'
