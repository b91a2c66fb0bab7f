"""The shell, signals, clusters and caches: nothing is lost to them, and nothing hangs."""

import os
import pty
import signal
import subprocess
import sys
import time
import types
from contextlib import ExitStack
from pathlib import Path

import cloudpickle
import psutil
import pytest
from distributed import Client

import feller

COMMAND = [sys.executable, "-m", "feller"]
LAW = feller.Genealogy(feller.Feller(1), 50, origin=15)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    feller.write(LAW.simulate(seed=1), "one.nwk")


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_output_to_the_shells_own_file_appends(name):
    Path("link").symlink_to("/dev/stdout")
    Path("log").write_text("keep\n")
    line = f"simulate --growth 1 --tips 50 --origin 15 --seed 1 -o {name}"
    with Path("log").open("ab") as log:
        subprocess.run([*COMMAND, *line.split()], stdout=log, check=True)
    assert Path("log").read_text() == "keep\n" + Path("one.nwk").read_text()


@pytest.fixture
def busy():
    """A long study, once its two workers are up."""
    feller.write(LAW.simulate(20_000, seed=1), "many.nwk")
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = subprocess.Popen(
        [*COMMAND, "fit", "many.nwk", "--workers", "2", "--format", "csv"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    )
    signal.signal(signal.SIGINT, inherited)
    with process:
        process.stdout.readline()
        workers = psutil.Process(process.pid).children()
        assert len(workers) >= 2
        yield process
        process.communicate(timeout=60)  # It returns only once no worker holds the pipes.


def test_a_second_ctrl_c_hangs_nothing(busy):
    for pause in (0.02, 0.3, 0):
        if busy.poll() is None:
            os.killpg(busy.pid, signal.SIGINT)
        time.sleep(pause)
    assert b"Traceback" not in busy.communicate(timeout=60)[1] and busy.returncode != 0


def test_workers_end_with_a_killed_parent(busy):
    busy.kill()
    assert busy.communicate(timeout=60)[1] == b""


@pytest.fixture
def dask():
    """Starts a scheduler or a worker, on which `feller` is ours or the given stand-in."""
    with ExitStack() as stack:

        def start(role, stand_in=None):
            environment = dict(os.environ)
            if stand_in:
                Path(role).mkdir()
                Path(role, "feller.py").write_text(stand_in)
                environment["PYTHONPATH"] = str(Path(role).resolve())
            flags = ["--host", "127.0.0.1", "--scheduler-file", "at.json", "--no-dashboard"]
            flags += ["--dashboard-address", "127.0.0.1:0"]
            flags += ["--port", "0"] if role == "scheduler" else ["--no-nanny", "--nthreads", "1"]
            command = [sys.executable, "-m", "dask", role, *flags]
            process = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return stack.enter_context(Client(scheduler_file="at.json", set_as_default=False))

        yield start


MISSING, OLDER = "raise ModuleNotFoundError('feller')", "__version__ = '0.1.0'"


@pytest.mark.parametrize(
    ("scheduler", "worker", "message"),
    [
        (MISSING, None, "the scheduler at"),
        (None, MISSING, "has no working feller"),
        (None, OLDER, "has feller 0.1.0"),
    ],
)
def test_a_cluster_without_our_release_gets_no_task(dask, scheduler, worker, message):
    client = dask("scheduler", scheduler)
    if worker:
        dask("worker", worker).wait_for_workers(1, timeout=60)
    line = (
        f"simulate --growth 1 --tips 5 --origin 1 --seed 1 --scheduler {client.scheduler.address}"
    )
    result = subprocess.run(
        [*COMMAND, *line.split(), "-o", "shards/"], capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 2 and len(result.stderr.splitlines()) == 1
    assert message in result.stderr and not Path("shards").exists()
    if worker:  # One that joins later, or is reached from Python, refuses each task.
        with pytest.raises(feller.InputError, match=message):
            feller.simulate_to_folder(LAW, 1, "shards", executor=client.get_executor())
        assert not list(Path("shards").glob("part*"))


def test_a_terminal_is_told_once_of_compiling(tmp_path):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    line = "simulate --growth 1 --tips 5 --origin 1 --seed 1 --format csv"
    subprocess.check_output([*COMMAND, *line.split()], stderr=theirs, env=environment)
    assert os.read(ours, 100_000).count(b"compiling") == 1
    os.close(ours)
    os.close(theirs)


def test_a_damaged_or_full_cache_is_done_without(tmp_path):
    def parents(before=""):
        code = f"{before}import feller; print(feller.Tree([1, 2]).parents)"
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)

    right = "[ 3  3  4  4 -1]\n"
    assert parents("import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); ") == right
    assert parents() == right
    (code,), (index,) = (tmp_path.glob(f"cache/*/*.{ending}") for ending in ("nbc", "nbi"))
    whole = code.read_bytes()
    for path, damaged in ((code, whole[:500] + bytes(3000) + whole[3500:]), (index, b"")):
        path.write_bytes(damaged)
        assert parents() == right and path.read_bytes() != damaged


def test_a_failed_write_leaves_no_stale_code(tmp_path):
    def result(number, before=""):
        source = "from feller.numerics.compiled import compiled\n@compiled\ndef f():\n    return %d"
        (tmp_path / "kernel.py").write_text(source % number)
        code = (
            f"import sys; sys.dont_write_bytecode = True; {before}import kernel; print(kernel.f())"
        )
        return int(subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path))

    full_disk = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (2000, 2000)); "
    assert [result(1), result(22, full_disk), result(22)] == [1, 22, 22]


def test_a_cluster_is_sent_no_bytecode(dask, monkeypatch):
    """It would only run under the very same Python."""
    dask("scheduler")
    client = dask("worker")
    monkeypatch.setitem(cloudpickle.Pickler._dispatch_table, types.CodeType, pytest.fail)
    feller.simulate_to_folder(LAW, 3, "shards", executor=client.get_executor())
    assert len(feller.read("shards")) == 3


WITHOUT_NUMBAS_INSIDES = """
import builtins
def moved(name, scope=None, *rest, real=__import__, **named):
    if name.startswith("numba.") and (scope or {}).get("__name__", "").startswith("feller"):
        raise ImportError(name)
    return real(name, scope, *rest, **named)
builtins.__import__ = moved
"""


@pytest.mark.parametrize(
    "before",
    [WITHOUT_NUMBAS_INSIDES, "import numba; del numba.core.dispatcher.Dispatcher.enable_caching"],
    ids=["modules", "caching"],
)
def test_a_numba_whose_insides_have_moved_still_runs(before):
    code = f"{before}\nimport feller; print(feller.Tree([1, 2]).parents)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[ 3  3  4  4 -1]\n"
