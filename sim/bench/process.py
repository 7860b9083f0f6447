"""Runs the simulators' tools."""

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from ...golden import ToolError


def require(tool: str, package: str) -> None:
    if not shutil.which(tool):
        raise ToolError(
            f"{tool} was not found: install it (on Debian or Ubuntu, `apt install {package}`)"
        )


def call(command: Sequence[object], folder: Path, env: Mapping[str, str] | None = None) -> str:
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise ToolError(f"{Path(str(command[0])).name} failed:\n{done.stdout[-2000:].strip()}")
    return done.stdout
