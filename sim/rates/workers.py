"""Where blocks are decoded: on threads, since the decoder frees the GIL, or on a Dask cluster."""

import os
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

from ...golden import InputError, InputWarning, ToolError

_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    executor: Executor
    capacity: Callable[[], int]  # tasks to keep under way


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def local(jobs: int | None) -> Iterator[Workers]:
    threads = jobs or cores()
    executor = ThreadPoolExecutor(threads)
    try:
        yield Workers(executor, lambda: threads + 1)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Workers]:
    """Dask runs the tasks of a lost worker again by itself."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise ToolError("--scheduler needs Dask: pip install 'cirbp[cluster]'") from error
    try:
        get_address_host_port(address)  # a client that fails on its address hangs at exit
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, NotImplementedError) as error:
        raise InputError(
            f"--scheduler {address!r} is no address ({error}): give one like tcp://HOST:8786"
        ) from error
    except OSError as error:
        raise ToolError(f"no Dask scheduler answers at {address}: start one there") from error
    with client:
        if not client.nthreads():
            warnings.warn(f"{address} has no workers: waiting for one", InputWarning, stacklevel=1)
        yield Workers(
            client.get_executor(pure=False), lambda: 2 * sum(client.nthreads().values()) + 1
        )
