"""What the Tanner graph looks like: circulants, components and short cycles."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from .code import Code


def has_circulants(code: Code, z: int) -> bool:
    """Whether every z-by-z block of H is zero or one shifted identity."""
    if z < 1 or code.n % z or code.m % z or code.edges % z:
        return False
    rows, columns = code.edge_check.astype(np.int64), code.edge_var
    blocks = rows // z * (code.n // z) + columns // z
    diagonals, lengths = np.unique(blocks * z + (columns - rows) % z, return_counts=True)
    return bool(np.all(lengths == z) and np.all(np.diff(diagonals // z)))


def circulant_size(code: Code) -> int:
    """The largest z that H has circulants of."""
    common = math.gcd(code.n, code.m, code.edges)
    return next(z for z in range(common, 0, -1) if common % z == 0 and has_circulants(code, z))


def count_components(code: Code) -> int:
    """Connected parts of the graph, empty rows aside."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    # Joining each variable to the first of its check connects exactly what the check does.
    first = code.edge_var[code.check_start[code.edge_check]]
    graph = coo_array((np.ones(code.edges, bool), (first, code.edge_var)), shape=(code.n, code.n))
    return int(connected_components(graph, directed=False, return_labels=False))


def count_four_cycles(code: Code) -> int:
    """Pairs of checks that share a pair of variables, counted once for each such pair."""
    h = code.h.astype(np.int64)
    transposed = h.T.tocsr()
    pairs, step = 0, 512
    for start in range(0, code.m, step):
        shared = (h[start : start + step] @ transposed).data
        pairs += int(shared @ (shared - 1))
    degrees = code.check_degrees.astype(np.int64)
    return (pairs - int(degrees @ (degrees - 1))) // 4
