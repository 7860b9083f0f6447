"""Telling a parity-check file's format from its content."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from ..codes.code import Code
from ..errors import InputError
from .alist import read_alist
from .arrays import holds_arrays, read_array
from .market import BANNER, read_market
from .rows import Row, number_rows
from .source import Place, opened, split_variable
from .tables import lift, read_qc, read_table
from .text import encoding_of, text_lines

_NAMES = ("H", "h", "pcm", "PCM")


def read_code(place: Place, z: int | None = None) -> Code:
    """The code in a file. `z` is the circulant size of a bare table of shifts."""
    # The name goes into generated files and onto terminals, so it is kept to one plain line.
    name = "".join(c if c.isprintable() else "?" for c in split_variable(place)[0].name)
    with opened(place) as source:
        if holds_arrays(source.head):
            matrix = read_array(source, _NAMES, lambda key, array: _may_be_h(key, array, z))
            return matrix_code(matrix, z, name)
        if encoding_of(source.head) is None:
            raise InputError(
                "it is in no known format: give alist, .qc, a table in text, MatrixMarket, .npy, "
                ".npz, or .mat saved with -v6 or -v7"
            )
        lines = text_lines(source)
        top = list(islice(lines, 4))
        rows = number_rows(chain(top, lines))
        for _, line in top:
            if line.lstrip('"').lower().startswith(BANNER):
                return read_market(line, rows, name)
        return _read_rows(rows, z, name)


def matrix_code(matrix: Any, z: int | None, name: str) -> Code:
    """The code of an array: H itself if it holds only zeros and ones, otherwise shifts."""
    if z is None or hasattr(matrix, "tocoo") or _is_binary(matrix):
        return Code.from_matrix(matrix, name=name)
    return lift(matrix, z, name)


def _read_rows(rows: Iterator[Row], z: int | None, name: str) -> Code:
    first, *following = islice(rows, 2)
    rest = chain(following, rows)
    width = len(following[0].cells) if following else None
    if len(first.cells) in (2, 3) and "-" not in first.cells:
        header = first.integers()
        if len(header) == 2 and max(header) > 1:
            if width in (2, None):
                return read_alist(first, rest, name)
            return _read_sized(first, rest, z, name)
        if len(header) == 3 and width == 2 and header[0] != 2:
            raise first.error(
                f"the header describes a code over GF({header[2]}), which is non-binary: only "
                "binary codes are supported, so give its binary image"
            )
        # Three block columns under a header look like a bare table, which --z tells apart.
        qc_of_three = header[0] == 3 and header[2:] > [1] and z is None
        if len(header) == 3 and max(header) > 1 and (width not in (3, None) or qc_of_three):
            return read_qc(first, rest, width or 0, name)
    if z is None and following and first.counts_columns():
        return read_table(rest, z, name)
    return read_table(chain([first], rest), z, name)


def _read_sized(header: Row, rows: Iterator[Row], z: int | None, name: str) -> Code:
    """A table under a line with its two sizes."""
    try:
        code = read_table(rows, z, name)
    except InputError as error:
        raise InputError(
            f"{error} (read as a table, since an alist has two numbers on its second line too)"
        ) from None
    lifted = code.stated_z or 1
    shape = [code.m // lifted, code.n // lifted]
    if sorted(header.integers()) != sorted(shape):
        raise header.error(f"the table below is {shape[0]} by {shape[1]}: correct these sizes")
    return code


def _may_be_h(name: str, array: Any, z: int | None) -> bool:
    if array.ndim != 2 or min(array.shape) < 2 or name.split(".")[-1].upper().startswith("G"):
        return False
    return _is_binary(array) or (z is not None and array.min() < 0)


def _is_binary(matrix: Any) -> bool:
    try:
        values = np.asarray(matrix.tocoo().data if hasattr(matrix, "tocoo") else matrix)
    except ValueError:
        return False
    return bool(np.count_nonzero(values) == np.count_nonzero(values == 1))
