"""One way in for every kind of code."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .code import Code
from .columns import Columns, as_columns
from .names import named_code, nearest_name


def load_code(source: Any, *, z: int | None = None, puncture: Columns | None = None) -> Code:
    """The code of a name, a file, a NumPy or SciPy matrix, or a `Code`.

    `z` is the circulant size of a table of shifts. `puncture` gives further columns that are not
    sent, counted from 0: as numbers, or as text such as `0:54,100`.
    """
    if isinstance(source, str | os.PathLike):
        code = named_code(os.fspath(source)) or _read(source, z)
    elif isinstance(source, Code):
        code = source
    else:
        code = Code.from_matrix(source) if z is None else Code.from_base(source, z)
    if z is not None and z != code.z:
        code = replace(code, stated_z=z)
    if puncture is not None:
        code = replace(code, sent=code.sent[~np.isin(code.sent, as_columns(puncture, code.n))])
    if code.m >= code.n:
        _ = code.info  # only such an H can have K = 0, which this refuses
    return code


def _read(source: str | os.PathLike[str], z: int | None) -> Code:
    name = os.fspath(source)
    if not os.path.lexists(name):
        guess = nearest_name(name)
        hint = f"did you mean {guess}? " if guess else ""
        raise InputError(f"{name!r} is no file and no known code: {hint}`cirbp codes` lists them")
    from ..files.matrices import read_code

    return read_code(Path(name), z)
