"""Named arrays in NumPy, SciPy and MATLAB files. Sizes are checked before anything is unpacked."""

import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from ..errors import InputError
from .matlab import is_mat, list_variables, load_variables
from .source import Source, require_bytes

Arrays = dict[str, Any]


def holds_arrays(head: bytes) -> bool:
    return _reader(head) is not None


def read_array(source: Source, names: tuple[str, ...], fits: Callable[[str, Any], bool]) -> Any:
    """The array that `FILE:NAME` asks for, or the one with one of `names`, or the one that fits."""
    wanted = names if source.variable is None else (source.variable.split(".")[0],)
    arrays = _read(source, wanted)
    if source.variable is not None:
        if source.variable not in arrays:
            found = _listed(arrays)
            raise InputError(f"it has no array {source.variable!r}: choose from {found}")
        return arrays[source.variable]
    large = {name: array for name, array in arrays.items() if math.prod(array.shape) > 1}
    named = [key for name in names for key in large if key.split(".")[-1] == name]
    chosen = [key for key in named if key in names][:1] or named
    chosen = chosen or [name for name, array in large.items() if fits(name, array)]
    if len(chosen) == 1:
        return arrays[chosen[0]]
    if not arrays:
        raise InputError("it holds no array of numbers: check what wrote it")
    if len(large) == 1 and not next(iter(large)).startswith("G"):
        return large.popitem()[1]
    if "" in arrays:
        return arrays[""]
    raise InputError(
        f"cannot tell which array to read from {_listed(arrays)}: add :NAME to the file's name"
    )


def _read(source: Source, wanted: tuple[str, ...]) -> Arrays:
    reader = _reader(source.head)
    assert reader is not None
    try:
        with warnings.catch_warnings(action="ignore"):
            return reader(source.stream, wanted)
    except InputError:
        raise
    except Exception as error:  # the libraries raise a dozen types for a damaged file
        raise InputError(f"it is damaged or cut short ({error}): save it again") from error


def _reader(head: bytes) -> Callable[[IO[bytes], tuple[str, ...]], Arrays] | None:
    if head.startswith(b"\x93NUMPY"):
        return _npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _npz
    if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("it is an HDF5 or MATLAB 7.3 file: save it with -v7, or as .npy")
    if is_mat(head):
        return _mat
    return None


def _npy(stream: IO[bytes], wanted: tuple[str, ...]) -> Arrays:
    npy = np.lib.format
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            "it holds pickled objects, which are unsafe to load: save numbers with numpy.save, "
            "or a sparse matrix with scipy.sparse.save_npz"
        )
    require_bytes(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    return dict(_numeric("", npy.read_array(stream)))


def _npz(stream: IO[bytes], wanted: tuple[str, ...]) -> Arrays:
    archive = zipfile.ZipFile(stream)
    members = {m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")}
    if not members:
        raise InputError("it is a workbook or another zip archive: save the table as CSV")
    chosen = [name for name in wanted if name in members] or list(members)
    require_bytes(sum(members[name].file_size for name in chosen))
    if {"format", "shape", "data"} <= members.keys():
        from scipy.sparse import load_npz

        stream.seek(0)
        return dict(_numeric("", load_npz(stream)))
    loaded = {name: _npy(archive.open(members[name]), ()) for name in chosen}
    return {name: found[""] for name, found in loaded.items() if found}


def _mat(stream: IO[bytes], wanted: tuple[str, ...]) -> Arrays:
    variables = dict(list_variables(stream))
    chosen = [name for name in wanted if name in variables] or list(variables)
    content = load_variables(stream, (variables[name] for name in chosen))
    arrays = dict(pair for name, value in content.items() for pair in _numeric(name, value))
    # A scalar h beside the matrix must not hide it.
    if len(chosen) < len(variables) and all(math.prod(a.shape) <= 1 for a in arrays.values()):
        return _mat(stream, ())
    return arrays


def _numeric(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """The arrays of numbers in `value`, down through MATLAB's structs and cells."""
    if hasattr(value, "tocoo"):
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)
        yield name, value
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.kind in "biufc":
        yield name, value
    elif value.dtype.hasobject:
        for index, item in enumerate(value.flat, 1):
            stem = name if value.size == 1 else f"{name}.{index}"
            fields = {f"{stem}.{field}": item[field] for field in value.dtype.names or ()}
            for key, inner in (fields or {stem: item}).items():
                yield from _numeric(key, inner)


def _listed(arrays: Arrays) -> str:
    shapes = [f"{name} ({'x'.join(map(str, array.shape))})" for name, array in arrays.items()]
    return ", ".join(shapes[:12]) + (" and more" if len(shapes) > 12 else "")
