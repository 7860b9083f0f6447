"""MATLAB's level 5 files (-v6 and -v7), with two guards around SciPy's reader."""

import io
import pickle
import struct
import subprocess
import sys
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any, NamedTuple

from .source import require_bytes

_HEADER = 128
_PEEK = 1024
_COMPRESSED = 15
_OPAQUE = b"\x11"  # the class of strings and objects, which SciPy cannot list
_LOADER = """
import io, pickle, sys, scipy.io
pickle.dump(scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read())), sys.stdout.buffer)
"""


class Variable(NamedTuple):
    start: int
    stored: int
    unpacked: int


def is_mat(head: bytes) -> bool:
    return head[_HEADER - 4 : _HEADER] in (b"\x00\x01IM", b"\x01\x00MI")


def list_variables(stream: IO[bytes]) -> Iterator[tuple[str, Variable]]:
    """Names and sizes from each variable's first bytes, so that nothing large is unpacked."""
    from scipy.io import whosmat

    stream.seek(0)
    banner = stream.read(_HEADER)
    tag = struct.Struct("<II" if banner.endswith(b"IM") else ">II")
    while header := stream.read(tag.size):
        kind, stored = tag.unpack(header)
        start, first = stream.tell() - tag.size, stream.read(min(stored, _PEEK))
        stream.seek(start + tag.size + stored)
        packed = kind == _COMPRESSED
        first = zlib.decompressobj().decompress(first, _PEEK) if packed else header + first
        if first[16:20].strip(b"\0") != _OPAQUE:
            name = whosmat(io.BytesIO(banner + first))[0][0]
            yield name, Variable(start, tag.size + stored, tag.unpack_from(first)[1])


def load_variables(stream: IO[bytes], variables: Iterable[Variable]) -> dict[str, Any]:
    """Load in another process, because one damaged type tag makes SciPy's reader crash."""
    chosen = [Variable(0, _HEADER, 0), *variables]
    require_bytes(sum(max(each.stored, each.unpacked) for each in chosen))
    excerpt = bytearray()
    for each in chosen:
        stream.seek(each.start)
        excerpt += stream.read(each.stored)
    done = subprocess.run([sys.executable, "-Pc", _LOADER], input=excerpt, capture_output=True)
    if done.returncode:
        complaint = done.stderr.decode(errors="replace").splitlines() or ["SciPy cannot read it"]
        raise ValueError(complaint[-1])
    return {name: value for name, value in pickle.loads(done.stdout).items() if name[:2] != "__"}
