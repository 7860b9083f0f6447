"""Rank and systematic encoding of any binary H, after Richardson and Urbanke.

Most parity bits follow one from another by back-substitution. The few checks that this leaves
over, the gap, are solved densely. A Python integer holds one column's bits of a whole batch.
"""

import heapq
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .limits import MAX_GAP

Bits = NDArray[np.uint8]
Words = NDArray[np.uint64]
Step = tuple[int, list[int]]  # a column, and the columns whose sum it is


class Encoder:
    """Solves `checks` for parity bits, taken from the last `window` of `columns` if they serve."""

    def __init__(self, checks: list[list[int]], columns: list[int], n: int, window: int) -> None:
        self._n = n
        self._steps, self._gap = _triangulate(checks, columns[max(len(columns) - window, 0) :])
        if len(self._gap) > MAX_GAP:
            raise InputError(
                f"encoding H needs dense elimination of {len(self._gap):,} rows, and the limit is "
                f"{MAX_GAP:,}: put the parity columns last, or use a shorter code"
            )
        solved = {column for column, _ in self._steps}
        free = [column for column in columns if column not in solved]
        self._pivots, self._inverse = _invert(self._gap_syndromes(), free[::-1], len(self._gap))
        self.info = np.setdiff1d(free, self._pivots).astype(np.int32)
        self.rank = len(solved) + len(self._pivots)

    def encode(self, bits: Bits) -> Bits:
        """Codewords [frames, n] of information bits [frames, k]."""
        frames = len(bits)
        word = [0] * self._n
        for column, value in zip(self.info.tolist(), _slice(bits), strict=True):
            word[column] = value
        self._substitute(word)
        if self._pivots:
            syndromes = _unslice([_sum(word, check) for check in self._gap], frames)
            mended = _slice(_multiply(_pack(syndromes), self._inverse))
            for column, value in zip(self._pivots, mended, strict=True):
                word[column] = value
            self._substitute(word)
        return _unslice(word, frames)

    def _substitute(self, word: list[int]) -> None:
        for column, others in self._steps:
            word[column] = _sum(word, others)

    def _gap_syndromes(self) -> list[int]:
        """For each column, the gap checks that flip with it once substitution has run."""
        flips = [0] * self._n
        for position, check in enumerate(self._gap):
            for column in check:
                flips[column] |= 1 << position
        for column, others in reversed(self._steps):
            for other in others:
                flips[other] ^= flips[column]
        return flips


def build_encoder(checks: list[list[int]], columns: list[int], n: int) -> Encoder:
    """An encoder whose information bits are the first of `columns` whenever they can be."""
    encoder = Encoder(checks, columns, n, window=len(checks))
    leading = encoder.info.tolist() == columns[: len(encoder.info)]
    if encoder.rank < len(checks) and not leading:
        # Redundant checks made the window too wide, so parity may have landed too far left.
        return Encoder(checks, columns, n, window=encoder.rank)
    return encoder


def _triangulate(checks: list[list[int]], parity: list[int]) -> tuple[list[Step], list[list[int]]]:
    """Order the checks so that each gives one new column of `parity`; return the rest too."""
    unknown: dict[int, list[int]] = {column: [] for column in parity}
    count = [0] * len(checks)
    for row, check in enumerate(checks):
        for column in check:
            if column in unknown:
                unknown[column].append(row)
                count[row] += 1
    queue = sorted((left, row) for row, left in enumerate(count) if left)
    steps: dict[int, Step] = {}
    while queue:
        left, row = heapq.heappop(queue)
        if left != count[row]:
            continue
        # All unknowns of the check but the last are put off to the dense stage.
        fresh = [column for column in checks[row] if column in unknown]
        steps[row] = (fresh[-1], [column for column in checks[row] if column != fresh[-1]])
        for column in fresh:
            for other in unknown.pop(column):
                count[other] -= 1
                if count[other]:
                    heapq.heappush(queue, (count[other], other))
    gap = [check for row, check in enumerate(checks) if check and row not in steps]
    return list(steps.values()), gap


def _invert(vectors: list[int], order: list[int], size: int) -> tuple[list[int], Words]:
    """Pick a basis of `vectors` greedily, with the matrix that gives coordinates in it."""
    words = -(-size // 64)
    rows = np.arange(size)
    inverse = np.zeros((size, words), np.uint64)
    inverse[rows, rows // 64] = np.uint64(1) << (rows % 64).astype(np.uint64)
    pivots: list[int] = []
    for column in order:
        rank = len(pivots)
        if rank == size:
            break
        vector = np.frombuffer(vectors[column].to_bytes(8 * words, "little"), np.uint64)
        below = rank + _odd_rows(inverse[rank:], vector)
        if below.size:
            inverse[[rank, below[0]]] = inverse[[below[0], rank]]
            inverse[np.r_[_odd_rows(inverse[:rank], vector), below[1:]]] ^= inverse[rank]
            pivots.append(column)
    return pivots, inverse[: len(pivots)]


def _odd_rows(matrix: Words, vector: Words) -> NDArray[np.intp]:
    return np.flatnonzero(np.bitwise_count(np.bitwise_xor.reduce(matrix & vector, axis=1)) & 1)


def _multiply(left: Words, right: Words) -> Bits:
    """`left @ right.T` over GF(2), for packed rows."""
    total = np.zeros((len(left), len(right)), np.uint64)
    for ours, theirs in zip(left.T, np.ascontiguousarray(right.T), strict=True):
        total ^= ours[:, None] & theirs
    return np.bitwise_count(total) & np.uint8(1)


def _sum(word: list[int], columns: list[int]) -> int:
    total = 0
    for column in columns:
        total ^= word[column]
    return total


def _pack(bits: Bits) -> Words:
    padded = np.pad(bits, ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)


def _slice(bits: Bits) -> list[int]:
    packed = np.packbits(np.ascontiguousarray(bits.T), axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]


def _unslice(values: Sequence[int], frames: int) -> Bits:
    width = -(-frames // 8)
    raw = np.frombuffer(b"".join(value.to_bytes(width, "little") for value in values), np.uint8)
    packed = np.ascontiguousarray(raw.reshape(len(values), width).T)
    return np.unpackbits(packed, axis=0, count=frames, bitorder="little")
