"""`feller clones` and `feller history`, on the donor of the demo."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import feller
from tests import demo
from tests.cli.test_commands import run
from tests.inference.test_donor import picked_again, visited
from tests.reference import made

EXAMPLES = Path(__file__).parents[2] / "examples"
DONOR = "donor.nwk --mutations --early human --samples donor.csv"


@pytest.fixture(autouse=True)
def donor(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(EXAMPLES / "clone.nwk", ".")
    demo.write_donor()


def table(text):
    return list(csv.DictReader(text.splitlines()))


def test_the_true_clones_come_back_named_drawn_and_listed():
    line = f"clones {DONOR} --label driver --format json --plot x.svg --tip-table tips.csv"
    records = {record["clone"]: record for record in json.loads(run(line).stdout)}
    truth = {row["clone"]: row for row in table(Path("donor.truth.csv").read_text())}
    assert records.keys() == truth.keys() and records["DNMT3A"]["levelled_off"] > 0.8
    for name, row in truth.items():
        growth, tips = float(row["relative_growth"]), int(row["tips"])
        assert records[name]["growth_low"] < growth < records[name]["growth_high"]
        assert records[name]["tips"] == pytest.approx(tips, abs=1)
        assert f">{name}  " in Path("x.svg").read_text("utf-8")
    tips = table(Path("tips.csv").read_text())
    assert (
        len(tips) == 200 and sum(tip["clone"] == "JAK2" for tip in tips) == records["JAK2"]["tips"]
    )


def test_a_figure_says_when_it_leaves_trees_out():
    Path("many.nwk").write_text("((a:40,b:44):30,(c:21,d:25):52);\n" * 7)
    result = run("date many.nwk --age 5 -o dated.nwk --plot x.svg")
    assert "the figure shows the first 6 of 7 trees" in result.stderr
    assert len(feller.read("dated.nwk")) == 7


def test_one_bad_donor_stops_no_other():
    Path("bad.nwk").write_text("(stranger:5,other:9);")
    result = run(f"clones bad.nwk {DONOR}", 2)
    assert "3 clones" in result.stdout and "has ['other', 'stranger']" in result.stderr


def test_with_no_clone_it_says_what_there_is():
    assert "feller fit" in run("clones clone.nwk").stdout
    result = run("clones clone.nwk --format csv")
    assert result.stdout.startswith("file,tree,name,age,clone,") and "one clone" in result.stderr
    law = feller.Genealogy(feller.Skyline([59], [1, 14], [1, 0]), 100, origin=60)
    feller.write(law.simulate(seed=1), "neutral.nwk")
    assert "would have been seen with 5 tips" in " ".join(
        run("clones neutral.nwk --plot x.png").stdout.split()
    )


def test_history_by_the_donors_age_in_cells():
    assert "--without-clones" in run(f"history {DONOR} --plot x.png").stdout
    rows = table(
        run(f"history {DONOR} --without-clones --birth-rate 2 --at 65.3 --format csv").stdout
    )
    assert float(rows[0]["donor_age"]) == pytest.approx(-0.3)
    assert float(rows[0]["size"]) == 2 * float(rows[0]["scaled_size"])


def test_history_of_a_pool_and_where_it_knows_nothing():
    run(f"date {DONOR} --replicates 3 --seed 1 -o draws.nwk")
    assert "3 trees pooled" in run("history draws.nwk --pool").stdout
    assert "no information" in run("history clone.nwk").stdout
    assert (
        json.loads(run("history clone.nwk --format json").stdout, parse_constant=pytest.fail)[0][
            "growth"
        ]
        is None
    )
    assert "outside the tree" in run("history clone.nwk --at 99", 2).stderr


def test_an_age_outside_one_tree_stops_no_other():
    for name, crown in (("old.nwk", 900), ("young.nwk", 2)):
        feller.write(feller.Genealogy(feller.Feller(0), 30, origin=crown).simulate(1, seed=1), name)
    result = run("history old.nwk young.nwk --at 1,4 --format csv", 2)
    assert result.stdout.count("old.nwk") == 2
    assert "young.nwk" in result.stderr


@pytest.fixture
def visits():
    text, options, _, crown = visited(1)
    Path("visits.nwk").write_text(text)
    rows = zip(*options["samples"].values(), strict=True)
    Path("visits.csv").write_text("tip,age\n" + "".join(f"{tip},{age}\n" for tip, age in rows))
    return "visits.nwk --mutations --early human --samples visits.csv", ",".join(made.clade(crown))


def test_the_table_of_shares_shows_the_fall_of_the_clone_that_was_overtaken():
    run(f"clones {DONOR} --label driver --shares shares.csv")
    rows = table(Path("shares.csv").read_text())
    (donor,) = feller.read_donors("donor.nwk", early="human", samples="donor.csv")
    records = feller.find_clones(donor, label="driver").share_records()
    assert [float(row["share"]) for row in rows] == [each["share"] for each in records]
    assert list(rows[0]) == ["file", "tree", "name", *records[0]]
    (at_60,) = (each for each in records if (each["clone"], each["age"]) == ("DNMT3A", 60))
    assert 0.61 < at_60["share_low"] < 0.72 < at_60["share_high"]  # It truly had 72%.


def test_a_clone_has_one_name_and_growth_and_a_row_for_each_visit(visits):
    donor, clade = visits
    rows = table(run(f"clones {donor} --format csv --tip-table tips.csv --plot x.svg").stdout)
    assert [(row["clone"], float(row["age"])) for row in rows] == [("A", 36), ("A", 40), ("A", 46)]
    fits = table(run(f"fit {donor} --clade {clade} --format csv").stdout)
    for key in ("age", "tips", "growth", "origin", "onset", "model"):
        assert [row[key] for row in rows] == [row[key] for row in fits]
    tips = table(Path("tips.csv").read_text())
    for row in rows:
        assert sum((tip["age"], tip["clone"]) == (row["age"], "A") for tip in tips) == int(
            row["tips"]
        )
    assert "share at 40" in run(f"clones {donor}").stdout
    assert "sampled pool" in Path("x.svg").read_text("utf-8")


def test_the_tree_of_all_visits_is_written_and_read_back(visits):
    donor, _ = visits
    assert "75 tips from 3 visits" in run(f"date {donor} --together -o one.nwk --plot x.png").stdout
    run(f"date {donor} -o each.nwk")
    assert [len(Path(name).read_text().splitlines()) for name in ("one.nwk", "each.nwk")] == [1, 3]
    dated, counted = (
        table(run(f"clones {each} --format csv").stdout)
        for each in ("one.nwk --early human --samples visits.csv", donor)
    )
    assert [row["tips"] for row in dated] == [row["tips"] for row in counted]
    assert float(dated[0]["onset"]) == pytest.approx(float(counted[0]["onset"]), abs=1)


def test_every_command_names_the_duplicates():
    text, (name,) = picked_again(1, 1, 2)
    Path("twice.nwk").write_text(text)
    for command in ("clones", "clones --format json", "fit", "history", "date", "plot -o x.png"):
        line = f"{command} twice.nwk --mutations --age 30 --early human"
        assert f"'{name}b'" in run(line).output
    assert "twice or more" not in run(f"{line} --keep-duplicates").output


def test_a_logistic_clone_is_simulated_and_fitted():
    model = "--growth 0.5 --share 0.99 --birth 1"
    run(f"simulate {model} --tips 200 --origin 27 --population 2e4 --seed 1 -o full.nwk")
    (row,) = table(run("fit full.nwk --share 0.99 --format csv").stdout)
    assert row["model"] == "logistic" and float(row["growth_low"]) < 0.5 < float(row["growth_high"])
    assert "Logistic growth" in run("fit full.nwk --model logistic --plot x.png").stdout
    assert "one --birth" in run("simulate --share 0.5 --growth 1 --tips 5 --origin 3", 2).stderr


def test_an_embryo_is_no_clone_in_a_tree_dated_with_no_early_phase(visits):
    donor, clade = visits
    run(f"date {donor.replace('--early human', '')} --together -o one.nwk")
    rows = table(run("clones one.nwk --samples visits.csv --format csv").stdout)
    assert {row["clone"] for row in rows} == {"A"} and sum(int(row["tips"]) for row in rows) < 60
    run(f"date {donor} --together --replicates 3 --seed 1 -o draws.nwk")
    line = f"fit draws.nwk --early human --samples visits.csv --clade {clade} --pool"
    assert "3 trees pooled" in run(line).stdout


def test_every_format_says_which_columns_were_taken():
    sheet = Path("donor.csv")
    sheet.write_text(sheet.read_text().replace("tip,age,", "Sample,age_at_draw,", 1))
    said = "donor.csv: 'Sample' as tip, 'age_at_draw' as age"
    for command in ("clones", "fit", "history"):
        assert said in run(f"{command} {DONOR}").stdout
        assert said in run(f"{command} {DONOR} --format json").stderr
    assert said in run(f"date {DONOR} -o x.nwk").stdout
    chosen = run(f"date {DONOR} --column sensitivity= --column age=age_at_draw -o x.nwk").stdout
    assert f"{said}." in chosen


def test_a_clone_is_named_for_all_its_drivers():
    rows = table(Path("donor.csv").read_text())
    again = [row | {"driver": "ZRSR2"} for row in rows if row["driver"] == "JAK2"]
    lines = [rows[0], *(row.values() for row in again + rows)]
    Path("donor.csv").write_text("".join(",".join(line) + "\n" for line in lines))
    found = table(run(f"clones {DONOR} --label driver --format csv").stdout)
    assert "JAK2:ZRSR2" in [row["clone"] for row in found]


def test_a_donor_with_no_clone_keeps_its_notes():
    for format in ("csv", "json"):
        said = run(f"clones donor.nwk --mutations --age 65 --min-tips 200 --format {format}").stderr
        assert "No clone was found" in said and "--early human" in said


def test_the_trees_of_visits_bear_their_ages():
    text, options, _, _ = visited(1)
    Path("v.nwk").write_text(text)
    visits = feller.read_mutations("v.nwk", **options)
    feller.write([feller.date(each).tree for each in visits], "v.nex")
    names = [f"tree{i}_age_{each.age:g}" for i, each in enumerate(visits)]
    assert len(names) > 1 and [tree.name for tree in feller.read("v.nex")] == names


def test_date_keeps_its_report_out_of_its_trees_under_any_code_page():
    shutil.copy("donor.nwk", "донор.nwk")
    line = [sys.executable, "-m", "feller", "date", "донор.nwk", "--age", "70", "-o"]
    western = os.environ | {"PYTHONIOENCODING": "cp1252"}
    piped, filed = (
        subprocess.run([*line, path], capture_output=True, env=western, check=True)
        for path in ("/dev/stdout", "x.nwk")
    )
    assert piped.stdout == Path("x.nwk").read_bytes()
    assert b"common ancestor" in piped.stderr and b"common ancestor" in filed.stdout


def test_a_figure_keeps_both_ends_of_a_label_and_names_what_it_cannot_draw():
    label = "start" + "_" * 60 + "end"
    Path("x.nwk").write_text(f"(({label}:1,細胞:1):1,c:2);", "utf-8")
    assert "font lacks '細胞'" in run("plot x.nwk -o x.png").stderr
    assert not run("plot x.nwk -o x.svg").stderr
    assert re.search(">start_+…_+end<", Path("x.svg").read_text("utf-8"))
