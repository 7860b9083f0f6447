"""The codes of IEEE 802.11n and of 5G NR (3GPP TS 38.212)."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .code import Code
from .limits import MAX_SIDE

WIFI = tuple(f"wifi-{n}-r{rate}" for n in (648, 1296, 1944) for rate in (12, 23, 34, 56))

# Table 5.3.2-1: each lifting size, with the index of its set.
LIFTING_SETS = dict(
    sorted(
        (seed << j, index)
        for index, seed in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
        for j in range(8)
        if seed << j <= 384
    )
)
_SYSTEMATIC_BLOCKS = {1: 22, 2: 10}
_CORE_ROWS = 4  # these define the first parity bits together, so none can be left out


def wifi_code(name: str) -> Code:
    """One of `WIFI`."""
    base = _base(_tables("wifi")[name])
    return Code.from_base(base, int(name.split("-")[1]) // base.shape[1], name=name)


def nr_mother_code(graph: int, z: int) -> Code:
    """A whole base graph, with its first 2Z bits punctured."""
    if graph not in _SYSTEMATIC_BLOCKS:
        raise InputError(f"5G NR has no base graph {graph}: choose bg1 or bg2")
    if z not in LIFTING_SETS:
        raise InputError(
            f"5G NR has no lifting size {z}: choose from {', '.join(map(str, LIFTING_SETS))}"
        )
    return Code.from_base(_nr_base(graph, z), z, name=f"nr-bg{graph}-z{z}", puncture=range(2 * z))


def nr_code(k: int, n: int) -> Code:
    """One code block of `k` bits, rate-matched to `n` from redundancy version 0 (5.4.2.1)."""
    if not 0 < k < n <= MAX_SIDE:
        raise InputError(f"nr-k{k}-n{n} is no code: give 0 < K < N <= {MAX_SIDE}")
    graph, z = _nr_choice(k, n)
    base, systematic = _nr_base(graph, z), _SYSTEMATIC_BLOCKS[graph]
    fillers = np.arange(k, systematic * z, dtype=np.int32)
    buffer = np.setdiff1d(np.arange(2 * z, base.shape[1] * z), fillers)
    sent = np.resize(buffer, n)
    rows = max(int(sent.max()) // z + 1 - systematic, _CORE_ROWS)
    code = Code.from_base(base[:rows, : systematic + rows], z, name=f"nr-k{k}-n{n}")
    return replace(code, sent=sent, fillers=fillers)


def _nr_choice(k: int, n: int) -> tuple[int, int]:
    """The base graph (7.2.2) and the lifting size (5.2.2)."""
    graph = 2 if k <= 292 or (k <= 3824 and 100 * k <= 67 * n) or 4 * k <= n else 1
    most = _SYSTEMATIC_BLOCKS[graph] * max(LIFTING_SETS)
    if k > most:
        raise InputError(
            f"nr-k{k}-n{n} takes base graph {graph}, whose code block holds at most {most} bits: "
            "split the transport block, and name one of its code blocks"
        )
    kb = 22 if graph == 1 else 10 if k > 640 else 9 if k > 560 else 8 if k > 192 else 6
    return graph, next(z for z in LIFTING_SETS if kb * z >= k)


def _nr_base(graph: int, z: int) -> NDArray[np.int64]:
    rows, index = _tables("nr")[f"bg{graph}"], LIFTING_SETS[z]
    return _base([{column: shifts[index] for column, shifts in row.items()} for row in rows])


def _base(rows: list[dict[str, int]]) -> NDArray[np.int64]:
    width = 1 + max(int(column) for row in rows for column in row)
    return np.array([[row.get(str(column), -1) for column in range(width)] for row in rows])


@cache
def _tables(standard: str) -> dict[str, Any]:
    return json.loads(Path(__file__).with_name(f"{standard}.json").read_bytes())
