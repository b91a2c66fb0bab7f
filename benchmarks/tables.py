"""Timing, and Markdown tables that are printed as they are measured."""

import math
import os
import subprocess
import sys
import time


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def race(jobs, turns=5):
    """The best time of each job, in seconds."""
    best = dict.fromkeys(jobs, math.inf)
    for _ in range(turns):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def measured(arguments, **environment):
    """The wall time of a command, and its peak memory."""
    # A fresh parent, since a child starts out with its parent's peak.
    probe = (
        "import os, subprocess, sys, time; start = time.perf_counter()\n"
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)\n"
        "import resource; peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss\n"
        "print(time.perf_counter() - start, peak / (1e6 if sys.platform == 'darwin' else 1e3))"
    )
    command, env = [sys.executable, "-c", probe, *map(str, arguments)], os.environ | environment
    return tuple(map(float, subprocess.check_output(command, env=env).split()))
