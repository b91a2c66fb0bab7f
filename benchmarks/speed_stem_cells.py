"""The time and memory of feller fit-donors on two cores, for docs/performance.md.

The eight donors have the ages and tips of the adults of Mitchell et al. 2022. No two of the eighty
are sampled alike, so none shares its simulated samples with another.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from tables import header, row

import feller

ADULTS = [(29, 407), (38, 380), (48, 362), (63, 361), (75, 315), (76, 367), (77, 451), (81, 328)]
COMMAND = "fit-donors --mutations --early human --workers 2 --seed 1 -o fit.csv"
BLOOD = {"pool": 7e5, "driver_rate": 1.3e-4, "advantage": (1.2, 48, 0.05)}


def measured(count, folder):
    command = COMMAND.split()
    for number, (age, tips) in enumerate((ADULTS * count)[:count]):
        tree, sheet = f"PD{number}.nwk", f"PD{number}.csv"
        made = feller.simulate_donor(age=age + number // 8 / 10, tips=tips, seed=number, **BLOOD)
        made.write(Path(folder, tree), sheet=Path(folder, sheet))
        command += [tree, "--samples", sheet]
    start, most = time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-m", "feller", *command], cwd=folder) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                most = max(most, sum(each.memory_info().rss for each in (run, *run.children())))
            time.sleep(0.2)
    if run.returncode:
        raise subprocess.CalledProcessError(run.returncode, command)
    return f"{time.perf_counter() - start:.0f}", f"{most / 1e6:.0f}"


if __name__ == "__main__":
    header("donors", "seconds", "MB, with the workers")
    for count in (8, 80):
        with tempfile.TemporaryDirectory() as folder:
            row(count, *measured(count, folder))
