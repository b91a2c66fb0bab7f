import csv
import json
import math
import os
import pty
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import msprime
import pytest
import typer
from typer.testing import CliRunner

import feller
from feller.cli.main import app

COMMAND = [sys.executable, "-m", "feller"]
MODEL = "--birth 1.5 --death 0.5"
FLAGS = f"{MODEL} --tips 20 --origin 15"
LAW = feller.Genealogy(feller.BirthDeath(1.5, 0.5), 20, origin=15)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    feller.write(LAW.simulate(seed=1), "one.nwk")
    feller.write(LAW.simulate(3, seed=1), "three.nwk")


def run(line, code=0, **options):
    result = CliRunner().invoke(app, line, catch_exceptions=False, **options)
    assert result.exit_code == code, result.output
    return result


@pytest.mark.parametrize(
    "name",
    [
        "",
        "report",
        "power",
        "simulate-donor",
        "clones",
        "history",
        "fit",
        "date",
        "simulate",
        "expect",
        "plot",
        "trajectory",
    ],
)
def test_help_shows_examples(name):
    assert f"  feller {name}" in run(f"{name} --help").stdout.split("Examples:")[1]


def test_help_loads_no_numerical_library():
    code = "import sys, feller.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_simulate_into_fit():
    trees = run(f"simulate {FLAGS} --replicates 3 --seed 1").stdout
    assert trees == Path("three.nwk").read_text()
    records = json.loads(run("fit - --format json", input=trees).stdout)
    rows = list(csv.DictReader(run("fit three.nwk --format csv").stdout.splitlines()))
    assert list(records[0]) == list(rows[0])
    assert [record["growth"] for record in records] == [float(row["growth"]) for row in rows]
    assert records[2]["growth"] == pytest.approx(
        feller.fit(LAW.simulate(3, seed=1)[2]).growth.value
    )


def test_the_reports():
    report = run("fit one.nwk --unit year --fraction 1e-5").stdout
    for words in ("20 tips", "per year", "years before sampling", "death rate", "log-likelihood"):
        assert words in report
    assert "three.nwk, tree 2" in run("fit one.nwk three.nwk").stdout
    assert (
        "given" not in run("fit one.nwk --population 100 --unit years").stdout.split("Constant")[0]
    )
    assert "2 trees pooled" in run("fit three.nwk --pool --burnin 1").stdout
    assert "origin up to 16" in " ".join(run("fit one.nwk --origin-max 16").stdout.split())


def test_an_infinite_end_is_valid_json():
    tree = run("simulate --growth 0 --tips 30 --origin 5 --seed 2").stdout
    (record,) = json.loads(
        run("fit - --format json", input=tree).stdout, parse_constant=pytest.fail
    )
    assert record["doubling_time_high"] == math.inf


def test_a_bad_tree_is_reported_and_the_rest_go_on():
    Path("mixed.nwk").write_text(
        "(a:1,(b:0.5,c:0.5):0.5);\n(a:1,b:2);\n(a:1,b:1);\n(a:2,(b:1,c:1):1);"
    )
    result = run("fit mixed.nwk gone.nwk one.nwk --format json", 2)
    assert [(r["file"], r["tree"]) for r in json.loads(result.stdout)] == [
        ("mixed.nwk", 0),
        ("mixed.nwk", 3),
        ("one.nwk", 0),
    ]
    assert result.stderr.count("error:") == 3 and "mixed.nwk, tree 1, line 2" in result.stderr


def test_names_stay_text():
    for name in ("=1+1[red]$x$.nwk", "a\x1b[31m.nwk"):
        Path(name).write_bytes(Path("one.nwk").read_bytes())
        assert repr(name)[1:-1] in run(["fit", name, "--plot", "x.png"]).stdout
    assert "\n'=1+1" in run(["fit", "=1+1[red]$x$.nwk", "--format", "csv"]).stdout


def test_expect():
    rows = json.loads(run(f"expect {FLAGS} --format json").stdout)
    assert [row["mean"] for row in rows] == pytest.approx(LAW.expected_times())
    assert (rows[1]["median"], rows[1]["wait"]) == pytest.approx(
        (LAW.time(2).ppf(0.5), LAW.expected_waits()[1])
    )
    spectrum = csv.DictReader(run(f"expect {FLAGS} --sfs --format csv").stdout.splitlines())
    assert [float(row["length"]) for row in spectrum] == LAW.expected_sfs()[1:].tolist()
    assert len(run("expect --growth 1 --tips inf --oldest 3 --origin 2").stdout.splitlines()) == 5


def test_skyline_mutations_stem_and_a_drawn_seed():
    flags = "simulate --breaks 5,20 --birth 1,1,2 --death 1,0.5,0 --tips 5 --origin 25 --stem"
    first = run(flags)
    assert run(f"{flags} --seed {first.stderr.split()[4].rstrip(';')}").stdout == first.stdout
    assert feller.parse(first.stdout)[0].crown + feller.parse(first.stdout)[
        0
    ].stem == pytest.approx(25)
    counts = run(f"{flags} --seed 1 --mutation-rate 17 --replicates 3").stdout
    assert "." not in counts
    assert (
        run(f"{flags} --seed 1 --mutation-rate 17 --first 2").stdout == counts.splitlines(True)[2]
    )


def test_trajectory():
    rows = list(
        csv.DictReader(
            run(f"trajectory {MODEL} --times 1,4 --replicates 2 --seed 1").stdout.splitlines()
        )
    )
    assert [int(row["size"]) for row in rows] == LAW.model.trajectories(
        [1, 4], 2, seed=1
    ).ravel().tolist()


@pytest.mark.parametrize(
    ("line", "name", "magic"),
    [
        ("fit one.nwk --plot", "x.png", b"\x89PNG"),
        ("fit three.nwk --plot", "x.svg", b"<?xml"),
        ("fit three.nwk --pool --plot", "x.pdf", b"%PDF"),
        ("plot one.nwk -o", "x.svg", b"<?xml"),
        (f"expect {MODEL} --tips 3 --origin 2 --plot", "x.png", b"\x89PNG"),
        (f"expect {FLAGS} --sfs --plot", "x.png", b"\x89PNG"),
        ("trajectory --growth 1 --time 2 --plot", "x.png", b"\x89PNG"),
    ],
)
def test_figures(line, name, magic):
    run(f"{line} {name}")
    assert Path(name).read_bytes().startswith(magic)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate --birth -1 --death 0 --tips 5 --origin 1", "birth must be"),
        ("simulate --growth nan --tips 5 --origin 1", "growth must be"),
        (f"simulate {FLAGS} --fraction 1.5", "fraction must be"),
        (f"simulate {FLAGS} --population 5", "more than population"),
        (f"simulate {MODEL} --tips 1e12 --origin 1", "tips must be"),
        (f"simulate {MODEL} --origin 70", "limit"),
        (f"simulate {MODEL} --tips 5 --origin old", "a number, inf or uniform"),
        ("simulate --birth 1 --tips 5 --origin 1", "--death"),
        ("simulate --birth 1,2 --death 0,0 --tips 5 --origin 1", "--breaks"),
        (f"simulate {FLAGS} --scheduler x", "--output"),
        (f"expect {MODEL} --origin 1", "give tips"),
        ("fit gone.nwk", "no such file"),
        ("fit one.nwk --clade t1,t2 --drop t1 --origin stem --population 2", "population"),
        ("fit one.nwk --plot x.jpg", ".png"),
        ("fit one.nwk -o ./one.nwk", "never overwritten"),
        ("fit one.nwk --cut 5 --pool", "cannot go together"),
        ("fit one.nwk -o x.xlsx", ".csv"),
        ("fit one.nwk --tolerance 5", "5% is 0.05"),
        ("trajectory --growth 1", "--time"),
    ],
)
def test_bad_input_gets_one_message(line, message):
    result = run(line, 2)
    assert not result.stdout and len(result.stderr.splitlines()) == 1 and message in result.stderr


def test_workers_change_nothing():
    for line in (f"simulate {FLAGS} --replicates 25000 --seed 1", "fit three.nwk --format csv"):
        assert (
            subprocess.check_output([*COMMAND, *line.split(), "--workers", "2"], text=True)
            == run(line).stdout
        )


def test_an_unreachable_scheduler():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = run(f"fit one.nwk --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}", 2)
    assert "no Dask scheduler answers" in result.stderr


def endless(*more):
    line = f"simulate {FLAGS} --replicates 1e12 --seed 1"
    return subprocess.Popen(
        [*COMMAND, *line.split(), *more], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )


def test_a_closed_pipe_ends_quietly():
    with endless() as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b"" and process.wait() == 0


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_loses_nothing(stop):
    before = Path("one.nwk").read_bytes()
    # A shell that starts a job in the background has it ignore Ctrl-C.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    with endless("-o", "one.nwk") as process:
        signal.signal(signal.SIGINT, inherited)
        while process.poll() is None and not any(
            p.stat().st_size for p in Path().glob(".one.nwk*")
        ):
            time.sleep(0.01)
        process.send_signal(stop)
        assert b"Traceback" not in process.stderr.read() and process.wait() != 0
    assert Path("one.nwk").read_bytes() == before and not list(Path().glob(".one.nwk*"))


def test_a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    out = subprocess.check_output(
        [*COMMAND, "fit", "three.nwk", "--format", "json"], stderr=theirs, env=environment
    )
    assert b"fitting" in os.read(ours, 10_000) and len(json.loads(out)) == 3
    os.close(ours)
    os.close(theirs)


def test_the_files_unit_is_the_default():
    msprime.sim_ancestry(5, random_seed=1).dump("x.trees")
    assert "per generation" in run("fit x.trees").stdout
    assert "per year" in run("fit x.trees --unit year").stdout
    assert "per time unit" in run("fit x.trees one.nwk").stdout


def test_a_figure_changes_no_number():
    assert (
        run("fit one.nwk --format csv --plot x.png").stdout
        == run("fit one.nwk --format csv").stdout
    )


def test_counts_from_simulate_to_fit_date_and_plot():
    run(f"simulate {FLAGS} --seed 1 --mutation-rate 30 --dispersion 2 --stem -o counts.nwk")
    assert "feller fit counts.nwk --mutations" in run("fit counts.nwk", 2).stderr
    assert "per mutation" in run("fit counts.nwk --mutations").stdout
    (record,) = json.loads(
        run("fit counts.nwk --mutation-rate 30 --format json --plot f.png").stdout
    )
    assert record["growth_low"] < 1 < record["growth_high"] and record["onset"] is None
    assert "onset" in run("fit counts.nwk --mutations --age 15").stdout
    result = run("date counts.nwk --age 15 --plot d.svg")
    assert "mutation rate" in result.stderr and "dispersion" in result.stderr
    assert feller.parse(result.stdout, age=15)[0].crown == pytest.approx(
        feller.parse(result.stdout)[0].crown
    )
    for ending in ("nex", "csv", "parquet", "trees", "nwk.gz"):
        run(f"date counts.nwk --age 15 --replicates 3 --seed 1 -o dated.{ending}")
        assert feller.read(f"dated.{ending}").times == pytest.approx(feller.read("dated.nex").times)
    run("plot counts.nwk --mutations -o p.png")


def test_a_sheet_is_an_input_too():
    Path("sheet.csv").write_text("tip,age\n" + "".join(f"t{i + 1},15\n" for i in range(20)))
    assert "never overwritten" in run("fit one.nwk --samples sheet.csv -o sheet.csv", 2).stderr


def test_help_cuts_no_summary_and_shows_no_type():
    assert (
        "donor" in run("--help").stdout.splitlines()[2]
        and "...\n " not in run("--help").stdout.partition("Commands:")[2]
    )
    for command in typer.main.get_command(app).commands:
        assert not re.search(r"[<{]\w", run(f"{command} --help").stdout)
