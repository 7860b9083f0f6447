"""MacKay's alist: two sizes, two largest degrees, two lists of degrees, and H twice over."""

import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..codes.code import Code
from ..codes.limits import MAX_DEGREE, MAX_SIDE, require_size
from ..codes.ones import Ones
from ..errors import InputError, InputWarning
from ..storage import write_text
from .rows import Row
from .source import Place


class _Side(NamedTuple):
    """The columns or the rows."""

    kind: str
    degrees: list[int]
    entries: list[int]
    lines: list[int]  # of each entry


class _Cursor:
    def __init__(self, rows: Iterator[Row], line: int) -> None:
        self.rows, self.line = rows, line
        self.empty_lists = 0  # that may still show as lines of zeros

    def take(self, missing: str) -> Row:
        row = next(self.rows, None)
        if row is None:
            raise InputError(
                f"the alist ends at line {self.line}, without {missing}: it is cut short, so "
                "get a complete copy"
            )
        self.line = row.line
        return row


def read_alist(header: Row, rows: Iterator[Row], name: str) -> Code:
    """The code of the alist that starts with `header`, whichever side it lists first."""
    sizes = header.integers()
    if not all(0 < size <= MAX_SIDE for size in sizes):
        raise header.error(
            f"the header claims {sizes[0]:,} by {sizes[1]:,}: the limit is 1 to {MAX_SIDE:,} "
            "columns and rows, so check the header"
        )
    cursor = _Cursor(rows, header.line)
    cursor.take("the largest degrees")  # often wrong, and not needed
    kinds = ("column", "row") if sizes[0] >= sizes[1] else ("row", "column")
    first, second = (_degrees(cursor, *side) for side in zip(kinds, sizes, strict=True))
    require_size(min(sizes), max(sizes), sum(first.degrees))
    _lists(cursor, first, sizes[1])
    following = next(rows, None)
    if following is None and sum(first.degrees) == sum(second.degrees):
        message = f"{name} ends after its {first.kind} lists, so they could not be cross-checked"
        warnings.warn(message, InputWarning, stacklevel=2)
    else:
        cursor.rows = chain([following] if following else [], rows)
        _lists(cursor, second, sizes[0])
    if extra := next((row for row in cursor.rows if row.floats().any()), None):
        raise extra.error("numbers follow the last list: check the header's sizes, or remove them")
    return _oriented(_ones(first, second), name)


def write_alist(path: Place, code: Code) -> None:
    """Write H as a zero-padded alist, columns first. The format cannot hold puncturing."""
    columns = np.split(code.edge_check[code.var_edges], code.var_start[1:-1])
    degrees = code.var_degrees.tolist(), code.check_degrees.tolist()
    widths = [max(side) for side in degrees]
    lines = [[code.n, code.m], widths, *degrees]
    for lists, width in zip((columns, code.checks), widths, strict=True):
        lines += [(ones + 1).tolist() + [0] * (width - len(ones)) for ones in lists]
    write_text(Path(path), "".join(" ".join(map(str, line)) + "\n" for line in lines))


def _degrees(cursor: _Cursor, kind: str, count: int) -> _Side:
    degrees: list[int] = []
    while len(degrees) < count:
        row = cursor.take(f"all {count} {kind} degrees")
        values = row.integers()
        if len(degrees) + len(values) > count:
            found = f"{len(degrees)} before this line and {len(values)}" if degrees else len(values)
            raise row.error(
                f"the header promises {count} {kind} degrees, and there are {found} here: "
                "correct the one or the other"
            )
        if wrong := [value for value in values if not 0 <= value <= MAX_DEGREE]:
            raise row.error(
                f"a {kind} has degree {wrong[0]}, and the limit is {MAX_DEGREE}: give a sparse "
                "parity-check matrix"
            )
        degrees += values
    cursor.empty_lists += degrees.count(0)
    return _Side(kind, degrees, [], [])


def _lists(cursor: _Cursor, side: _Side, top: int) -> None:
    """Fill in `side.entries`. An empty list is a line of zeros, a blank line or no line."""
    count = len(side.degrees)
    for node, degree in enumerate(side.degrees):
        if not degree:
            continue
        missing = f"the last {count - node} of its {count} {side.kind} lists"
        row = cursor.take(missing)
        while cursor.empty_lists and max(row.integers()) <= 0:
            cursor.empty_lists -= 1
            row = cursor.take(missing)
        side.entries.extend(_entries(row, f"{side.kind} {node + 1}", degree, top))
        side.lines.extend([row.line] * degree)


def _entries(row: Row, node: str, degree: int, top: int) -> list[int]:
    values = row.integers()
    entries = [value for value in values if value > 0]
    if len(entries) == degree - 1 and 0 in values[:degree]:
        entries.append(0)  # counted from 0, which `_ones` holds the whole file to
    if len(entries) != degree:
        pairs = "; pairs of index and value mean a code that is not binary"
        raise row.error(
            f"{node} has degree {degree}, but its list has {len(entries)} entries: correct the "
            f"one or the other{pairs if len(values) == 2 * degree else ''}"
        )
    if max(entries) > top:
        raise row.error(f"{node} lists {max(entries)}: give indices from 1 to {top}")
    if len(set(entries)) < degree:
        raise row.error(f"{node} lists an index twice: list each one once")
    return entries


def _ones(first: _Side, second: _Side) -> Ones:
    """H with the first side as its columns, once both sides are seen to agree."""
    n, m = len(first.degrees), len(second.degrees)
    from_zero = 0 in first.entries and m not in first.entries and n not in second.entries
    base = 0 if from_zero else 1
    for side in (first, second):
        if base and 0 in side.entries:
            line = side.lines[side.entries.index(0)]
            raise InputError(
                f"line {line}: this {side.kind} has fewer entries than its degree: correct it"
            )
    columns = np.repeat(np.arange(n), first.degrees)
    rows = np.array(first.entries, np.int64) - base
    if second.entries:
        ours = rows * n + columns
        theirs = np.repeat(np.arange(m), second.degrees) * n + np.array(second.entries) - base
        _require_listed(first, second, np.isin(ours, theirs))
        _require_listed(second, first, np.isin(theirs, ours))
    elif np.bincount(rows, minlength=m).tolist() != second.degrees:
        raise InputError(f"the lists disagree with the {second.kind} degrees: get a sound copy")
    return Ones(m, n, rows, columns)


def _require_listed(side: _Side, other: _Side, listed: np.ndarray) -> None:
    if not listed.all():
        at = int(listed.argmin())
        raise InputError(
            f"line {side.lines[at]}: this {side.kind} lists {other.kind} {side.entries[at]}, whose "
            f"own list leaves it out: make the two halves agree"
        )


def _oriented(ones: Ones, name: str) -> Code:
    """The longer side is the columns, unless that makes over a quarter of the checks redundant."""
    if ones.n >= ones.m:
        return Code.from_ones(ones, name=name)
    code = Code.from_ones(Ones(ones.n, ones.m, ones.columns, ones.rows), name=name)
    if code.rank < code.m:
        if 4 * code.rank < 3 * code.m:
            code = Code.from_ones(ones, name=name)
        warnings.warn(
            f"{name} is a code either way round, and was read as {code.n} columns and {code.m} "
            "rows; if that is wrong, give H as MatrixMarket or a dense table",
            InputWarning,
            stacklevel=2,
        )
    return code
