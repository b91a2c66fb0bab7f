"""Any executor is kept busy, and the death of its workers loses nothing."""

import os
import threading
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from feller import InputWarning
from feller.batch import executors
from feller.parallel import Workers

MANY = 4 * (os.cpu_count() or 1) + 3


class Secretive(Executor):
    """It does not say how many workers it has."""

    def __init__(self, workers):
        self.submit = ThreadPoolExecutor(workers).submit


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, Secretive])
def test_every_worker_is_kept_busy_but_tasks_are_not_all_sent_at_once(kind):
    all_at_work, taken = threading.Barrier(MANY, timeout=30), []

    def work(task):
        return all_at_work.wait() * 0 if task < MANY else task

    tasks = (taken.append(task) or task for task in range(10 * MANY))
    results = Workers(kind(MANY)).map(work, tasks)
    assert next(results) == 0 and MANY <= len(taken) <= 2 * MANY
    assert list(results)[MANY - 1 :] == list(range(MANY, 10 * MANY))


def dying(task):
    """It kills its worker, unless it has done so before."""
    number, mark = task
    if number == 5 and not mark.exists():
        mark.touch()
        os._exit(1)
    return number


def test_a_lost_worker_loses_nothing(tmp_path):
    with executors.chosen(2, None) as ours, ProcessPoolExecutor(2) as theirs:
        for workers, where in ((ours, "on new workers"), (Workers(theirs), "in this process")):
            with pytest.warns(InputWarning, match=where):
                results = list(workers.map(dying, ((n, tmp_path / where) for n in range(20))))
            assert results == list(range(20))


def test_a_task_that_always_kills_its_worker_is_given_up():
    with (
        pytest.raises(BrokenExecutor),
        pytest.warns(InputWarning),
        executors.chosen(2, None) as ours,
    ):
        list(ours.map(os._exit, [1]))
