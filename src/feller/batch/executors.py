"""Where the work runs: here, on this machine's cores, or on a Dask cluster."""

import logging
import multiprocessing
import os
import pickle
import pkgutil
import shutil
import signal
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from feller import checks
from feller.errors import InputError, warn
from feller.parallel import HERE, Workers, require_release
from feller.version import __version__


def _ask(client: Any, worker: str, *call: Any) -> Any:
    return client.run(*call, workers=[worker])[worker]


def _require_our_release(who: str, run: Callable[..., Any]) -> None:
    """The question uses the standard library alone, so that any Python can unpickle it."""
    try:
        release = run(pkgutil.resolve_name, "feller:__version__")
        if release == __version__:
            run(pkgutil.resolve_name, "feller.batch.fits:__name__")  # It needs our dependencies.
    except (ImportError, AttributeError):
        release = None
    require_release(who, release)


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            '--scheduler needs Dask; run: pip install "dask[distributed]" pyarrow'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Mismatched versions")  # What matters is checked below.
    try:
        client = Client(address, timeout=4, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); check the address, which looks "
            "like tcp://host:8786, and that `dask scheduler` is running there"
        ) from None
    with client:
        _require_our_release(f"the scheduler at {address}", client.run_on_scheduler)
        if not client.nthreads():
            warn(f"the cluster at {address} has no workers yet; waiting for one")
            client.wait_for_workers(1)
        for worker in client.nthreads():
            _require_our_release(f"the worker at {worker}", partial(_ask, client, worker))
        try:
            yield Workers(client.get_executor(pure=False), ahead=16)
        except (KilledWorker, CancelledError, ModuleNotFoundError) as error:
            raise InputError(
                f"the cluster gave up on a task ({error!r}); check that it is up and that its "
                "workers have feller and enough memory, then run the command again"
            ) from None


def _unspool(path: Path) -> Any:
    with path.open("rb") as file:
        result = pickle.load(file)
    path.unlink()
    return result


class _Spooled:
    """A result that crosses to the parent as a file, and is itself again when unpickled."""

    def __init__(self, folder: str, function: Callable[..., Any], *arguments: Any) -> None:
        result = function(*arguments)
        handle, self._path = tempfile.mkstemp(dir=folder)
        with os.fdopen(handle, "wb") as file:
            pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unspool, (Path(self._path),)


def _start_worker(folder: str) -> None:
    """Ctrl-C is the parent's to handle, and a worker ends when its parent does, however that is."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=follow_parent, daemon=True).start()


class _Pool(ProcessPoolExecutor):
    """Through a pipe, 64 kB at a time, a batch of text takes as long to pass as to make."""

    def __init__(self, workers: int, folder: str) -> None:
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
        super().__init__(workers, context, _start_worker, (folder,))
        self._folder = folder
        self.submit(int).result()  # Fork now, before a progress bar starts its thread.

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(_Spooled, self._folder, partial(fn, **kwargs), *args)


@contextmanager
def chosen(workers: int | None, scheduler: str | None) -> Iterator[Workers]:
    """This many of this machine's cores, or a Dask cluster."""
    checks.at_most_one(workers=workers, scheduler=scheduler)
    count = 1 if workers is None else checks.count("workers", workers, 1, 1024)
    if scheduler is not None:
        with _cluster(scheduler) as cluster:
            yield cluster
    elif count == 1:
        yield HERE
    else:
        with tempfile.TemporaryDirectory(prefix="feller-") as folder:
            earlier = set(multiprocessing.active_children())
            pools: list[_Pool] = []

            def new_pool() -> _Pool:
                pools.append(_Pool(count, folder))
                return pools[-1]

            try:
                yield Workers(new_pool(), renewed=new_pool)
            except BaseException:
                # Waiting for their tasks would invite a second Ctrl-C, in the midst of shutdown.
                for process in set(multiprocessing.active_children()) - earlier:
                    process.kill()
                raise
            finally:
                for pool in pools:
                    pool.shutdown(cancel_futures=True)
