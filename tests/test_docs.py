"""Every example in the README, the docs and examples/ runs, and shown output is real."""

import html
import os
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import ExitStack
from decimal import Decimal
from pathlib import Path

import pytest
from distributed import LocalCluster

from tests import demo

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SETUP = re.compile(
    r"^(pip install|R CMD INSTALL|export RETICULATE|make|\.ci/).*$", re.M
)  # These are what runs this test.


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    demo.write_donor()


def shell(script):
    result = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], capture_output=True, text=True
    )
    assert result.returncode == 0, script + result.stderr
    return result.stdout


def assert_shown(real, shown):
    """The same words and layout, and numbers within one in the last digit shown.

    Machines round differently, and a seeded tree is the same on two of them only to rounding.
    """
    number = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e[+-]\d+)?")
    assert number.split(real) == number.split(shown)
    for ours, theirs in zip(number.findall(real), number.findall(shown), strict=True):
        if ours != theirs:
            got, wanted = (Decimal(each.replace(",", "")) for each in (ours, theirs))
            last = wanted.normalize() if "," in theirs else wanted
            assert "." in theirs or "," in theirs, (ours, theirs)
            assert abs(got - wanted) <= Decimal(10) ** last.as_tuple().exponent, (ours, theirs)


def test_shown_output_may_differ_in_a_last_digit_alone():
    assert_shown("size 3.04e+06 from 30 tips", "size 3.03e+06 from 30 tips")
    for wrong in ("size 3.05e+06 from 30 tips", "size 3.03e+06 from 31 tips"):
        with pytest.raises(AssertionError):
            assert_shown(wrong, "size 3.03e+06 from 30 tips")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, monkeypatch):
    text, names = page.read_text("utf-8"), {"__name__": __name__}
    with ExitStack() as stack:
        if "$SCHEDULER" in text:
            cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
            monkeypatch.setenv("SCHEDULER", stack.enter_context(cluster).scheduler_address)
        for kind, code in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
            assert kind in ("python", "sh", "console", "text", "r")  # make test-r runs the R.
            if kind == "python":
                exec(code, names)
            elif kind == "sh":
                shell(SETUP.sub("", code))
            elif kind == "console":
                for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.M):
                    assert_shown(shell(command), shown)
    if quoted := " ".join(re.findall(r"^> (.*)", text, re.M)):  # From the page's methods.
        assert quoted.rstrip(" …") in html.unescape(Path("cohort.html").read_text("utf-8"))
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists()
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", text):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8"), re.M
        )
        assert anchor in [
            re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
        ]


def test_the_readme_shows_what_make_demo_prints():
    command, *shown = (
        (ROOT / "README.md").read_text("utf-8").split("```text\n$ ")[1].split("```")[0].splitlines()
    )
    assert f"/{command}\n" in demo.MAKEFILE
    assert shell(command).splitlines()[: len(shown)] == shown


def test_the_tutorial_simulates_the_donor_of_the_demo():
    words = (ROOT / "docs/tutorial.md").read_text("utf-8").replace("\\", "").split()
    assert demo.COMMAND in " ".join(words)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_example(script, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script))
    assert Path(f"{script.stem}.png").stat().st_size > 10_000


def test_the_paper_page_names_real_tests():
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    named = re.findall(r"`(test_\w+)`", (ROOT / "docs/paper.md").read_text("utf-8"))
    assert named and [name for name in named if f"def {name}(" not in tests] == []
