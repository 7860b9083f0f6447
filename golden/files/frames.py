"""Files of frames: LLRs or bits, a frame to a row."""

import sys
from pathlib import Path
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..codes.code import Code
from ..errors import InputError
from ..storage import replacing
from .layout import Layout, Raw
from .source import Place, opened, split_variable

_RAW_SUFFIXES = {".f32": "float32", ".f64": "float64", ".i8": "int8", ".i16": "int16"} | {
    f".{raw}": raw for raw in get_args(Raw)
}


def read_llrs(place: Place, code: Code, *, raw: Raw | None = None) -> NDArray[np.float64]:
    """LLRs [frames, n_sent] from a file, or from standard input for `-`.

    `raw` is the little-endian type of a file that has no header.
    """
    expected = f"{code.name} takes {code.n_sent} LLRs to a frame"
    if code.n_sent != code.n:
        expected += f", one for each sent bit and not for each of its {code.n} columns"
    with opened(place) as source:
        layout = Layout(code.n_sent, expected, ("llrs", "llr", "LLRs", "LLR"), bits=False)
        llrs = layout.read(source, raw or _raw_type(place))
        _refuse(llrs, np.isnan(llrs), "an LLR is a number, and 0 if nothing is known of the bit")
    return llrs


def read_bits(place: Place, code: Code, *, raw: Raw | None = None) -> NDArray[np.uint8]:
    """Information bits [frames, k] from a file, or from standard input for `-`."""
    expected = f"{code.name} takes {code.k} information bits to a frame"
    with opened(place) as source:
        layout = Layout(code.k, expected, ("bits",), bits=True)
        bits = layout.read(source, raw or _raw_type(place))
        _refuse(bits, (bits != 0) & (bits != 1), "bits are 0 or 1")
    return bits.astype(np.uint8)


def write_frames(place: Place, frames: ArrayLike) -> None:
    """Write bits or LLRs in the format that the suffix names; as text for any other, or `-`."""
    table, path = np.atleast_2d(frames), Path(place)
    suffix = path.suffix.lower()
    name, form = ("llrs", "%.9g") if table.dtype.kind == "f" else ("bits", "%d")
    if str(place) == "-":
        np.savetxt(sys.stdout, table, form)
        return
    named: dict[str, Any] = {name: table}
    with replacing(path) as scratch, scratch.open("wb") as stream:
        if suffix == ".npy":
            np.save(stream, table)
        elif suffix == ".npz":
            np.savez_compressed(stream, **named)
        elif suffix == ".mat":
            from scipy.io import savemat

            savemat(stream, named)
        elif suffix in _RAW_SUFFIXES:
            stream.write(_as_raw(table, _RAW_SUFFIXES[suffix]))
        else:
            np.savetxt(stream, table, form, "," if suffix == ".csv" else " ")


def _raw_type(place: Place) -> str | None:
    return _RAW_SUFFIXES.get(split_variable(place)[0].suffix.lower())


def _as_raw(table: NDArray[Any], raw: str) -> bytes:
    with np.errstate(all="ignore"):
        stored = table.astype(np.dtype(raw).newbyteorder("<"))
    if stored.dtype.kind == "i" and not np.array_equal(stored, table):
        raise InputError(f"these values do not fit {raw} exactly: write them as .f32 or .npy")
    return stored.tobytes()


def _refuse(frames: NDArray[np.float64], wrong: NDArray[np.bool], rule: str) -> None:
    if wrong.any():
        frame, position = np.argwhere(wrong)[0]
        value = f"{frames[frame, position]:g}".replace("nan", "NaN")
        raise InputError(f"frame {frame}, position {position} (counted from 0) is {value}: {rule}")
