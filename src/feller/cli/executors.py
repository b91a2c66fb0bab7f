"""Where the work runs: here, on this machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import signal
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

from feller import checks
from feller.errors import InputError


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run: pip install "dask[distributed]" pyarrow'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=4, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); check the address, which looks "
            "like tcp://host:8786, and that `dask scheduler` is running there"
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            from feller.cli.console import note

            note(f"the cluster at {address} has no workers yet; waiting for one")
        try:
            yield client.get_executor(pure=False), 4 * max(threads, 4)
        except (KilledWorker, CancelledError, ModuleNotFoundError) as error:
            raise InputError(
                f"the cluster gave up on a task ({error!r}); check that it is up and that its "
                "workers have feller and enough memory, then run the command again"
            ) from None


@contextmanager
def chosen(
    workers: int | None, scheduler: str | None, *, threads: bool
) -> Iterator[tuple[Executor | None, int]]:
    """An executor or None, and how many tasks keep it busy.

    `threads` suit work that runs mostly outside the interpreter's lock.
    """
    checks.at_most_one(workers=workers, scheduler=scheduler)
    if scheduler is not None:
        with _cluster(scheduler) as cluster:
            yield cluster
        return
    count = 1 if workers is None else checks.count("workers", workers, 1, 1024)
    if count == 1:
        yield None, 1
        return
    pool: Executor = ThreadPoolExecutor(count)
    if not threads:
        context, quiet = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_IGN)
        pool = ProcessPoolExecutor(count, context, signal.signal, quiet)
    try:
        yield pool, 2 * count
    finally:
        pool.shutdown(cancel_futures=True)
