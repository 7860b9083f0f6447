"""What the commands that simulate share: where they run, their progress bar and their tables."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from cyclopts import Parameter
from rich import progress

from ..sim.rates.runner import Progress, Runner
from ..sim.rates.store import checkpoint
from ..sim.rates.tables import Table
from .common import messages, print_table

_LINE_SECONDS = 15


@Parameter(name="*", group="Running")
@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """Where the work is done and kept.

    Parameters
    ----------
    jobs
        Cores to use; all of them by default.
    scheduler
        Run on the Dask cluster at this address.
    store
        Keep all counts in this file, and reuse them. An interrupted run resumes without it too.
    """

    jobs: int | None = None
    scheduler: str | None = None
    store: Path | None = None

    @contextmanager
    def runner(self, usual_store: Path | None = None) -> Iterator[Runner]:
        """A runner with a progress bar. Without any store its counts are kept until it is done."""
        store = self.store or usual_store
        runner = Runner(jobs=self.jobs, scheduler=self.scheduler, keep=store is not None)
        store = store or checkpoint()
        try:
            with _bar() if messages.is_terminal else _lines() as report:
                yield replace(runner, store=store, progress=report)
        except KeyboardInterrupt:
            if store:
                messages.print("Finished frames are saved: the same command goes on from there.")
            raise


@contextmanager
def _bar() -> Iterator[Progress]:
    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
    )
    with progress.Progress(
        *columns, console=messages, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, frames: bar.update(task, completed=share, description=_said(frames))


@contextmanager
def _lines() -> Iterator[Progress]:
    """For a log file: a line now and then."""
    last = time.monotonic()

    def report(share: float, frames: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _LINE_SECONDS:
            last = time.monotonic()
            messages.print(f"{share:.0%}, {_said(frames)}", soft_wrap=True)

    yield report


def _said(frames: int) -> str:
    return f"{frames:,} frames" if frames else "starting (a schedule's first use compiles it)"


def print_tables(tables: Iterable[Table]) -> None:
    for index, table in enumerate(tables):
        print("\n" * bool(index) + table.title)
        print_table(table.rows, table.header)
