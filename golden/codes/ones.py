"""A binary matrix as the places of its ones: what every source of a code is turned into."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError, require_range
from .limits import MAX_SIDE, require_size


class Ones(NamedTuple):
    m: int
    n: int
    rows: NDArray[Any]
    columns: NDArray[Any]


def ones_of_matrix(matrix: Any) -> Ones:
    """The ones of a NumPy or SciPy matrix of zeros and ones."""
    if hasattr(matrix, "tocoo"):
        _require_shape(matrix.shape)
        require_size(matrix.shape[0], matrix.shape[1])
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        rows, columns, values = sparse.row, sparse.col, sparse.data
    else:
        matrix = _table(matrix)
        require_size(matrix.shape[0], matrix.shape[1], int(np.count_nonzero(matrix)))
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    wrong = np.flatnonzero(values != 1)
    if wrong.size:
        at = wrong[0]
        raise InputError(
            f"H holds {values[at]} at row {rows[at]}, column {columns[at]} (counted from 0), but "
            "only binary codes are supported; if this is a table of shifts, give its circulant "
            "size with --z"
        )
    return Ones(int(matrix.shape[0]), int(matrix.shape[1]), rows, columns)


def ones_of_base(base: ArrayLike, z: int) -> Ones:
    """Lift a table of shifts, in which a negative entry is a zero block.

    Row i of a block with shift s has its one in column (i + s) mod z.
    """
    require_range("the circulant size z", z, 1, MAX_SIDE)
    table = _table(base)
    if table.dtype.kind == "c" or not np.all((np.abs(table) < 2**31) & (table == table.round())):
        raise InputError("a table of shifts holds whole numbers, with -1 for a zero block")
    rows, columns = np.nonzero(table >= 0)
    m, n = table.shape[0] * z, table.shape[1] * z
    require_size(m, n, rows.size * z)
    shifts, inside = table[rows, columns].astype(np.int64)[:, None], np.arange(z)
    return Ones(
        m,
        n,
        (rows[:, None] * z + inside).ravel(),
        (columns[:, None] * z + (inside + shifts) % z).ravel(),
    )


def _table(matrix: Any) -> NDArray[Any]:
    try:
        table = np.asarray(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    except ValueError as error:
        raise InputError("the matrix has rows of different lengths: make them equal") from error
    if table.dtype.kind not in "biufc":
        raise InputError(f"the matrix holds {table.dtype} values: give numbers")
    _require_shape(table.shape)
    return table.view(np.uint8) if table.dtype == bool else table


def _require_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"the matrix has shape {shape}: give one with two dimensions")
