"""The start and the end of a frame, and the compiled loop over a batch."""

import hashlib
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path

import numba

from . import SCHEDULES
from .engine import commit_check, count_iteration, edges_of, score, visit
from .numbers import compiled
from .reference import by_reference
from .state import State


@compiled
def _begin(s: State, frame: int) -> None:
    """Line 1 of every listing."""
    run = s.run
    run.frame, run.random = frame, run.seed
    run.iteration = run.crossed = run.unsatisfied = run.pointer = run.steps = 0
    run.updates = run.visits = run.pre_updates = run.ci_updates = 0
    run.comparisons = run.fallbacks = 0
    for n in range(len(s.var)):
        var = s.var[n]
        var.total, var.ahead, var.mark = s.batch.channel[frame, n], 0, 0
    for m in range(len(s.parity)):
        parity = False
        for e in edges_of(s, m):
            edge = s.edge[e]
            edge.c = edge.pre = edge.seen = edge.tally = 0
            parity ^= s.var[edge.var].total < 0
        s.parity[m] = parity
        run.unsatisfied += parity


@compiled
def _warm_start(s: State) -> None:
    for _ in range(min(s.run.sweeps, s.run.limit)):
        for m in range(len(s.parity)):
            visit(s, m)
            commit_check(s, m)
        count_iteration(s)


@compiled
def _end(s: State, frame: int) -> None:
    run, batch = s.run, s.batch
    for n in range(len(s.var)):
        batch.totals[frame, n] = s.var[n].total
    batch.success[frame] = run.unsatisfied == 0
    counts = (
        run.updates,
        run.visits,
        run.pre_updates,
        run.ci_updates,
        run.comparisons,
        run.fallbacks,
    )
    for i, count in enumerate(counts):
        batch.counters[i, frame] = count
    if len(batch.history) and run.iteration < run.limit:
        score(s, run.iteration)
        for later in range(run.iteration + 1, run.limit):
            for column in range(3):
                batch.history[frame, later, column] = batch.history[frame, run.iteration, column]


@cache
def _sources_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


@cache
def kernel(name: str, arithmetic: str) -> Callable[[State], None]:
    """The compiled decoder of one schedule. Numba keeps it on disk."""
    module = import_module(f".{SCHEDULES[name].module}", __package__)
    schedule = getattr(module, name.replace("-", "_"))

    def decode_batch(state: State) -> None:
        s = by_reference(state)
        for frame in range(len(state.batch.channel)):
            _begin(s, frame)
            _warm_start(s)
            schedule(s)
            _end(s, frame)

    # Numba names its cache after the function and watches this file alone. One name per kernel
    # keeps two processes out of one index, and the digest notices edits to the other files.
    decode_batch.__qualname__ = f"{schedule.__name__}_{arithmetic}_{_sources_digest()}"
    return numba.njit(cache=True, nogil=True, error_model="numpy")(decode_batch)
