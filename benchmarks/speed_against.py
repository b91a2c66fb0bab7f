"""One donor's speed beside an earlier commit's, in turns: speed_against.py COMMIT [TREE SHEET]

The tree is in mutation counts, and of a human. Without one, a simulated donor of 450 tips is used.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from speed_donors import simulated
from tables import header, measured, row

ROOT, TURNS = Path(__file__).parents[1], 7

TO_RECORDS = """
import sys, time, warnings, feller
warnings.simplefilter("ignore")
def seconds():
    start = time.perf_counter()
    (donor,) = feller.read_donors(sys.argv[1], early="human", samples=sys.argv[2])
    [clone.to_records() for clone in feller.find_clones(donor)]
    return time.perf_counter() - start
print(min(seconds() for _ in range(3)))
"""


def checked_out(commit, folder):
    subprocess.run(
        ["git", "archive", "-o", folder / "old.tar", commit, "src"], cwd=ROOT, check=True
    )
    with tarfile.open(folder / "old.tar") as archive:
        archive.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "src"], check=True)
    return folder / "src"


def costs(source, tree, sheet, figure):
    """The seconds from file to records; and the seconds and the peak MB of the whole command."""
    code, path = [sys.executable, "-c", TO_RECORDS, tree, sheet], {"PYTHONPATH": str(source)}
    seconds = float(subprocess.check_output(code, env=os.environ | path))
    flags = ["--mutations", "--early", "human", "--samples", sheet, "--plot", figure]
    return seconds, *measured([sys.executable, "-m", "feller", "clones", tree, *flags], **path)


if __name__ == "__main__":
    commit, *files = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if not files:
            files = folder / "donor.nwk", folder / "donor.csv"
            simulated(450).write(files[0], sheet=files[1])
        sources = checked_out(commit, folder), ROOT / "src"
        turns = [[costs(each, *files, folder / "x.png") for each in sources] for _ in range(TURNS)]
    header(Path(files[0]).stem, commit, "this checkout", "ratio")
    titles = "from file to records, s", "`feller clones --plot`, s", "the same, peak MB"
    for index, title in enumerate(titles):
        old, new = (min(turn[which][index] for turn in turns) for which in (0, 1))
        row(title, f"{old:.3g}", f"{new:.3g}", f"{old / new:.2f}")
