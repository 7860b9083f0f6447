"""A cache of folders that are slow to make. An entry is either whole or absent."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from ...golden import ToolError


def cached(kind: str, key: str, make: Callable[[Path], object]) -> Path:
    """The folder for `key`. If there is none, `make` fills one, in one process at a time."""
    root = Path(os.environ.get("CIRBP_CACHE") or user_cache_path("cirbp")).resolve()
    entry = root / kind / hashlib.sha256(key.encode()).hexdigest()[:24]
    if entry.is_dir():
        return entry
    scratch = entry.with_suffix(".making")
    try:
        entry.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(entry.with_suffix(".lock")):
            if not entry.is_dir():
                # What a killed run has left. Its children may still write there, so start afresh.
                for stale in entry.parent.glob(f"{scratch.name}*"):
                    shutil.rmtree(stale, ignore_errors=True)
                scratch = scratch.with_name(f"{scratch.name}{os.getpid()}")
                scratch.mkdir()
                try:
                    make(scratch)
                    scratch.rename(entry)
                finally:
                    shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise ToolError(
            f"cannot write the cache in {root}: {error.strerror}; set CIRBP_CACHE to another folder"
        ) from error
    return entry
