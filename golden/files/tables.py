"""Matrices written out as tables: dense H, bare tables of shifts and AFF3CT's .qc."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..codes.code import Code
from ..codes.limits import MAX_DEGREE, require_size
from ..codes.ones import Ones
from ..errors import InputError, InputWarning
from .rows import Row


def read_qc(header: Row, rows: Iterator[Row], width: int, name: str) -> Code:
    """Block columns, block rows and Z; the shifts; then perhaps a puncture line."""
    columns, count, z = header.integers()
    if width == count != columns:
        columns, count = count, columns
    if min(columns, count, z) < 1:
        raise header.error("give the block columns, the block rows and Z, each 1 or more")
    require_size_at(header, count * z, columns * z)
    base, last = [], header
    for last in islice(rows, count):
        base.append(_values(last, columns, "the header"))
        require_degree(last, np.count_nonzero(base[-1] >= 0))
    if len(base) < count:
        raise InputError(
            f"it ends at line {last.line}, with {len(base)} of the header's {count} block rows: "
            "it is cut short, so get a complete copy"
        )
    puncture = np.flatnonzero(np.repeat(_punctured(rows, columns), z))
    return Code.from_base(base, z, name=name, puncture=puncture)


def read_table(rows: Iterable[Row], z: int | None, name: str) -> Code:
    """H itself if the table holds only zeros and ones; otherwise shifts, which need `z`."""
    ones: list[NDArray[np.intp]] = []
    base: list[NDArray[np.int32]] | None = None
    degrees: Any = 0
    for row in map(Row.spread, rows):
        if not ones:
            width, origin = len(row.cells), f"line {row.line}"
        require_size_at(row, len(ones) + 1, width)
        values = _values(row, width, origin)
        if base is None and (values.min() < 0 or values.max() > 1):
            _require_z(row, values, z)
            require_size_at(row, (len(ones) + 1) * (z or 1), width * (z or 1))
            base = [np.isin(np.arange(width), places).astype(np.int32) for places in ones]
        present = values > 0 if base is None else values >= 0
        degrees = degrees + present
        require_degree(row, max(np.count_nonzero(present), degrees.max()))
        ones.append(np.flatnonzero(present))
        if base is not None:
            base.append(values)
    if base is not None and z is not None:
        return lift(np.array(base), z, name)
    checks = np.repeat(np.arange(len(ones)), [len(places) for places in ones])
    return Code.from_ones(Ones(len(ones), width, checks, np.concatenate(ones)), name=name)


def lift(base: Any, z: int, name: str) -> Code:
    """The code of a table whose circulant size the user gave, perhaps wrongly."""
    code = Code.from_base(base, z, name=name)
    if (largest := int(np.max(base))) >= z:
        warnings.warn(
            f"{name} has shifts up to {largest}, which were taken modulo {z}: check --z",
            InputWarning,
            stacklevel=2,
        )
    return code


def _values(row: Row, width: int, origin: str) -> NDArray[np.int32]:
    if len(row.cells) != width:
        raise row.error(
            f"this row has {len(row.cells)} values, and {origin} has {width}: make them equal"
        )
    if "-" in row.cells:  # a zero block, as the standards print it
        row = Row(row.line, ["-1" if cell == "-" else cell for cell in row.cells])
    values = row.floats()
    whole = (np.abs(values) < 2**31) & (values == np.floor(values))
    if not whole.all():
        raise row.error(
            f"{row.cells[whole.argmin()][:24]!r} is neither a bit nor a shift: a matrix holds "
            "small whole numbers"
        )
    return values.astype(np.int32)


def _punctured(rows: Iterator[Row], columns: int) -> NDArray[np.bool]:
    row = next(rows, None)
    if row is None:
        return np.zeros(columns, bool)
    flags = row.spread().integers()
    if extra := next(rows, None) or (row if set(flags) - {0, 1} else None):
        raise extra.error(
            "only one puncture line of zeros and ones may follow the header's block rows: check "
            "the header"
        )
    if len(flags) != columns:
        raise row.error(
            f"the puncture line has {len(flags)} entries for {columns} block columns: give one "
            "for each (1 sent, 0 punctured), or remove the line and use --puncture"
        )
    return np.array(flags) == 0


def _require_z(row: Row, values: NDArray[np.int32], z: int | None) -> None:
    if z is None:
        raise row.error(
            f"{values[(values < 0) | (values > 1)][0]} is not 0 or 1, and only binary codes are "
            "supported; if this is a table of shifts, give its circulant size with --z"
        )


def require_size_at(row: Row, m: int, n: int, edges: int = 0) -> None:
    try:
        require_size(m, n, edges)
    except InputError as error:
        raise row.error(str(error)) from None


def require_degree(row: Row, degree: int | np.integer) -> None:
    if degree > MAX_DEGREE:
        raise row.error(
            f"a row or column reaches degree {degree}, and the limit is {MAX_DEGREE}: give a "
            "sparse parity-check matrix, not a generator"
        )
