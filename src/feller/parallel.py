"""Running tasks in order, here or on any executor."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def in_order(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    executor: Executor | None,
    ahead: int | None = None,
) -> Iterator[Result]:
    """Like `map`, with at most `ahead` tasks under way, so that memory stays bounded.

    By default that is two for each core. `Executor.map` would submit every task at once.
    """
    if executor is None:
        yield from map(function, tasks)
        return
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(function, task))
            if len(pending) >= (ahead or 2 * (os.cpu_count() or 1)):
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
