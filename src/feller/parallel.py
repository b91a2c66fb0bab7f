"""Running tasks in order, here or on any executor."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import TypeVar

from feller.errors import InputError, warn
from feller.version import __version__

Task = TypeVar("Task")
Result = TypeVar("Result")


def require_release(who: str, release: str | None) -> None:
    if release != __version__:
        found = "no working feller" if release is None else f"feller {release}"
        raise InputError(f"{who} has {found}; install feller {__version__} there, and restart it")


_IF_OUR_RELEASE = """
(release, __import__("pickle").loads(function)(__import__("pickle").loads(task)))
if (release := __import__("feller").__version__) == ours else (release, None)
"""
"""What a worker of a cluster runs: it opens its task only if it has our release, and says which.

Workers may join at any time, and one that lacks `feller` would die while unpickling a task. This is
sent as text, since a function would go as bytecode, which only the same Python can run.
"""


_MOST_DEATHS = 3
"""In a row. By then it is the task that kills its worker."""


@dataclass
class Workers:
    executor: Executor | None = None
    """Without one, tasks run in this thread."""
    ahead: int = 0
    """The tasks under way: so many, or two for each worker if that is more."""
    renewed: Callable[[], Executor | None] = lambda: None
    """What takes the executor's place, if the death of a worker breaks it."""

    @property
    def count(self) -> int:
        """How many tasks can run at once. No executor says so publicly, but the usual ones know."""
        if self.executor is None:
            return 1
        if client := getattr(self.executor, "_client", None):
            return max(sum(client.nthreads().values()), 1)
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results, in order. `Executor.map` would submit every task at once."""
        is_dask = type(self.executor).__module__.startswith("distributed")
        return (self._on_cluster if is_dask else self._surviving)(function, iter(tasks))

    def _on_cluster(
        self, function: Callable[[Task], Result], tasks: Iterator[Task]
    ) -> Iterator[Result]:
        """Dask itself runs a lost worker's tasks again."""
        from cloudpickle import dumps

        shared, who = {"function": dumps(function), "ours": __version__}, "a worker of the cluster"
        parcels = (shared | {"task": dumps(task)} for task in tasks)
        call = partial(eval, f"({_IF_OUR_RELEASE})")
        try:
            for release, result in self._surviving(call, parcels):
                require_release(who, release)
                yield result
        except ImportError as error:
            require_release(f"{who} ({error})", None)

    def _surviving(
        self, function: Callable[[Task], Result], tasks: Iterator[Task]
    ) -> Iterator[Result]:
        """The tasks that were under way when a worker died are run again."""
        under_way: deque[Task] = deque()
        deaths = 0
        while self.executor is not None:
            try:
                for result in self._in_order(self.executor, function, under_way, tasks):
                    deaths = 0
                    yield result
                return
            except BrokenExecutor:
                if (deaths := deaths + 1) == _MOST_DEATHS:
                    raise
                self.executor = self.renewed()
                where = "on new workers" if self.executor else "in this process"
                warn(f"a worker died; nothing is lost, and the work goes on {where}")
        yield from map(function, chain(under_way, tasks))

    def _in_order(
        self,
        executor: Executor,
        function: Callable[[Task], Result],
        under_way: deque[Task],
        tasks: Iterator[Task],
    ) -> Iterator[Result]:
        futures: deque[Future[Result]] = deque()
        ahead = max(self.ahead, 2 * self.count, len(under_way))
        try:
            futures.extend(executor.submit(function, task) for task in under_way)
            while True:
                for task in islice(tasks, ahead - len(under_way)):
                    under_way.append(task)
                    futures.append(executor.submit(function, task))
                if not futures:
                    return
                if wait([futures[0]], timeout=0.5).not_done:  # There may be more workers by now.
                    ahead = max(ahead, 2 * self.count, 2 * sum(f.running() for f in futures))
                    continue
                result = futures.popleft().result()
                under_way.popleft()
                yield result
        finally:
            for future in futures:
                future.cancel()


HERE = Workers()
