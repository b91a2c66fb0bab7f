"""Draw the manual's pictures of donors again, by running the commands on its pages."""

import re
import shutil
import subprocess
import tempfile
from contextlib import chdir
from pathlib import Path

from playwright.sync_api import sync_playwright

DOCS = Path(__file__).resolve().parents[1] / "docs"
PICTURES = {"donor": "donor", "drivers": "drivers", "size": "history", "pool": "stem_cells"}
DONOR = "feller clones donor.nwk --mutations --early human --samples donor.csv --label driver"

with tempfile.TemporaryDirectory() as folder, chdir(folder):
    for page in ("tutorial", "drivers", "history", "stem-cells"):
        for code in re.findall(
            r"^```sh\n(.*?)^```", (DOCS / f"{page}.md").read_text(), re.M | re.S
        ):
            subprocess.run(["bash", "-ec", code.replace(" --simulations 100", "")], check=True)
    subprocess.run([*DONOR.split(), "--plot", "donor.png"], check=True)
    for made, kept in PICTURES.items():
        shutil.copy(f"{made}.png", DOCS / f"{kept}.png")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 930})
        page.goto(Path("cohort.html").resolve().as_uri())
        page.screenshot(path=DOCS / "report.png")
