"""The page of `feller report`, read as text. `make test-browser` opens it."""

import base64
import io
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir
from html.parser import HTMLParser
from pathlib import Path

import matplotlib
import pandas
import pytest

import feller
from feller import InputError, InputWarning
from feller.views.page import figures, tables
from tests.cli.test_commands import run
from tests.views import cohort


class Parsed(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(Path(path).read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data + "\n"

    def download(self, name):
        (link,) = (each["href"] for _, each in self.tags if each.get("download") == name)
        return base64.b64decode(link.partition(",")[2]).decode()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    cohort.write(folder := tmp_path_factory.mktemp("cohort"))
    with chdir(folder):
        assert "2 donors, 3 clones; 1 failed" in run(f"report {cohort.ARGUMENTS}", 2).stdout
    return folder


@pytest.fixture(scope="module")
def page(folder):
    return Parsed(folder / "page.html")


def test_the_downloads_are_the_tables_of_clones(folder, page):
    with chdir(folder):
        arguments = cohort.ARGUMENTS.replace("page.html", "clones.csv --tip-table tips.csv")
        arguments += " --genes genes.csv"
        said = run(f"clones {arguments}", 2).stderr
    for name in ("clones.csv", "tips.csv", "genes.csv"):
        assert page.download(name) == (folder / name).read_text("utf-8")
    assert f"'{cohort.FORMULA}" in page.download("drivers.csv") and "tips below each driver" in said
    donors = pandas.read_csv(io.StringIO(page.download("donors.csv")))
    assert list(donors["tips"]) == [70, 50] and list(donors["ages"]) == ["62", "45 50"]
    assert donors["mutation_rate"].between(15, 19).all()


def test_labels_stay_text(page):
    tags = Counter(tag for tag, _ in page.tags)
    assert tags["script"] == 1 and not {"b", "i", "u"} & tags.keys()
    assert page.text.count(cohort.DRIVER) >= 6 and cohort.TIP in page.text


def test_every_link_stays_on_the_page(page):
    ids = [each["id"] for _, each in page.tags if "id" in each]
    links = [
        each[key] for _, each in page.tags for key in ("href", "src", "clip-path") if key in each
    ]
    inner = {re.sub(r"^(url\()?#|\)$", "", link) for link in links if not link.startswith("data:")}
    assert len(ids) == len(set(ids)) and inner <= set(ids)


def test_it_says_what_was_done_and_what_failed(page):
    for words in (
        "in 2 trees of 50 to 70 tips",
        "50 mutations were taken to accrue in 0.75 years",
        "stem was longer than its own growth allows",
        "sampled at several ages",
        f"feller report {cohort.ARGUMENTS}",
        f"feller {feller.__version__}",
        "broken.nwk",
    ):
        assert words in page.text
    assert "sensitivity, and" not in page.text and "Repeated picks" not in page.text


def test_a_tip_is_shown_with_its_own_counts(folder, page):
    text = (folder / "old.nwk").read_text()
    for tip, count in re.findall(r"(c\d+):(\d+)", text)[::9]:
        assert re.search(rf"\b{tip}\b.*\nsampled at age 62\n{int(count):,} mutations of", page.text)
    stems = re.findall(r"age \S+ to \S+\n(\S+) mutations\nwith <b>JAK2", page.text)
    assert len(stems) == 1 and f"):{stems[0]}" in text


def test_donors_in_memory_on_two_scales_and_a_fault_of_ours(tmp_path, monkeypatch):
    made = feller.simulate_donor(age=55, tips=30, clones=[(20, 0.3)], seed=1)
    unscaled = feller.Tree(made.node_ages, made.tree.labels)
    donors = {"counts": made.donor, "dated": unscaled, "tiny": feller.parse("(a:1,b:1);")[0]}
    feller.report(donors, path := tmp_path / "page.html", level=0.9)
    text = Parsed(path).text
    assert "3 donors, 2 clones" in text and "90% intervals" in text and "taken as exact" in text
    assert "Onset is the donor's age" in text and "Origin is the time before" in text

    monkeypatch.setattr(figures, "of_burdens", lambda *arguments: 1 / 0)
    with pytest.warns(InputWarning, match="listed as failed"), ThreadPoolExecutor(1) as executor:
        feller.report(donors, path, executor=executor)
    assert "2 donors, 1 clone; 1 failed" in Parsed(path).text


def test_a_bad_request_is_refused_before_any_work(folder):
    with chdir(folder):
        assert ".html file" in run("report old.nwk -o page.pdf", 2).stderr
        assert "is an input" in run("clones old.nwk --drivers drivers.csv -o drivers.csv", 2).stderr
        with pytest.raises(InputError, match="read already"):
            feller.report(feller.read_donors("old.nwk"), "x.html", age=62)
        with pytest.raises(InputError, match="no donors"):
            feller.report([], "x.html")
        Path("one.csv").write_text("gene,node\nJAK2,80\n")
        assert "whose each driver is" in run("clones old.nwk old.nwk --drivers one.csv", 2).stderr
        with pytest.raises(TypeError, match="'ages'"):
            feller.report("old.nwk", "x.html", ages=62)
        assert "no donor, no clone; 1 failed" in run("report broken.nwk -o none.html", 2).stdout


def test_a_tip_of_an_earlier_visit_is_shown_at_that_age(folder, page):
    sheet = pandas.read_csv(folder / "sheet.csv").query("donor == 'twice<i>'")
    for tip, age in zip(sheet["tip"], sheet["age"], strict=True):
        assert re.search(rf"{re.escape(tip)}(, in .*)?\nsampled at age {age:g}\n", page.text)


def test_the_tables_have_a_clone_at_its_largest_and_a_donor_at_its_last_visit(folder, page):
    rows = pandas.read_csv(io.StringIO(page.download("clones.csv"))).query("file == 'twice<i>.nwk'")
    keys = [float(each["data-key"]) for _, each in page.tags if "data-key" in each]
    assert rows["share"].nunique() == 2 and 45 not in keys and keys.count(50) >= 2
    assert (
        pytest.approx(rows["share"].max()) in keys
        and pytest.approx(rows["share"].min()) not in keys
    )
    assert tables.Cell("in " + "x" * 20).kind == "name" and tables.Cell("a short note").kind is None
    assert len({key for key in keys if key < 1}) > 4


def test_it_opens_on_what_was_found_and_says_each_caption_once(folder, page):
    rows = pandas.read_csv(io.StringIO(page.download("clones.csv")))
    opening = page.text[page.text.index("Clones were found in every one of the 2") :].partition(
        "Growth by gene"
    )[0]
    assert f"The largest is {rows.loc[rows['share'].idxmax(), 'clone']} in" in opening
    assert f"which grew by {rows['growth'].max():.2f} (" in opening
    assert sum(tag == "polygon" for tag, _ in page.tags) == 3
    assert page.text.count("The bar on a clone's stem") == page.text.count("should scatter") == 1


def test_pointing_is_not_moved_by_a_users_settings(tmp_path):
    donor = feller.simulate_donor(age=55, tips=20, clones=[(20, 0.3)], seed=1).donor
    feller.report(donor, path := tmp_path / "page.html")
    plain = path.read_text("utf-8")
    with matplotlib.rc_context({"savefig.bbox": "tight", "figure.autolayout": True}):
        feller.report(donor, path)
    assert path.read_text("utf-8") == plain
