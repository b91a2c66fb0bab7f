"""The public surface, which stays once released. Lines may be added to its file, never changed."""

import ast
import inspect
import json
import re
import tempfile
from collections import defaultdict
from pathlib import Path

import typer
from typer.testing import CliRunner

import feller
from feller.cli.main import app
from feller.inference.clones import genes

PINNED = Path(__file__).parent / "data/public.txt"
CLONE = Path(__file__).parents[1] / "examples/clone.nwk"


def call(name, function):
    parameters = [
        p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
    ]
    shown = [p for p in parameters if p.name != "self" and not p.name.startswith("_")]
    return f"{name}{inspect.Signature(shown)}"


def members(name, value):
    kind = value if inspect.isclass(value) else type(value)
    for member in sorted({*dir(kind), *getattr(kind, "__dataclass_fields__", ())}):
        # `clock` and `continuous` are what a model owes the laws, and no promise to users.
        if not member.startswith("_") and member not in {
            "clock",
            "continuous",
            *dir(tuple),
            *dir(list),
            *dir(Exception),
        }:
            found = getattr(kind, member, None)
            yield (call(f"{name}.{member}", found) if callable(found) else f"{name}.{member}")


def surface():
    for module in (feller, feller.paper, feller.plots):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            error = inspect.isclass(value) and issubclass(value, Exception)
            yield call(full, value) if callable(value) and not error else full
            if inspect.isclass(value):
                yield from members(full, value)
    model = feller.BirthDeath(1, 0)
    yield from members("time()", feller.Genealogy(model, 2, origin=1).time(2))
    yield from members("size()", model.size(1))
    yield from members("node_height()", feller.paper.node_height(model))
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"feller {name} {flag}" for option in command.params for flag in option.opts)
    law = "--growth 1 --tips 2 --origin 1"
    for line in (
        f"fit '{CLONE}'",
        f"history '{CLONE}'",
        f"expect {law}",
        f"expect --sfs {law}",
        "trajectory --growth 1 --time 1",
        "power --age 30 --clone 20,0.1 --tips 5 --replicates 2",
    ):
        record = json.loads(CliRunner().invoke(app, f"{line} --format json").stdout)[0]
        yield f"keys of {line.split()[0]}: {' '.join(record)}"
    (record,) = feller.simulate_donor(age=30, tips=5, clones=[(20, 0.1)]).to_records()
    yield f"keys of simulate-donor: {' '.join(record)}"
    with tempfile.TemporaryDirectory() as folder:
        shares = Path(folder, "shares.csv")
        header = CliRunner().invoke(app, f"clones '{CLONE}' --format csv --shares {shares}").stdout
        yield f"keys of clones --shares: {shares.read_text().strip().replace(',', ' ')}"
    yield f"keys of clones --genes: {' '.join(genes.KEYS)}"
    young = feller.simulate_donor(age=9, tips=9, seed=1).tree
    found = feller.fit_donors(young, simulations=100, priors={"drivers": 0.1}, seed=1)
    yield f"keys of fit-donors: {' '.join(found.to_records()[0])}"
    yield f"keys of clones: {header.strip().replace(',', ' ')}"


def test_the_public_surface_is_pinned():
    assert sorted(surface()) == sorted(PINNED.read_text().splitlines())


def test_no_room_reads_the_private_names_of_another():
    source, owners, readers = Path(feller.__file__).parent, defaultdict(set), set()
    for path in source.rglob("*.py"):
        room = path.relative_to(source).parts[0]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load):
                readers.add((node.attr, room))
            elif name := next(
                filter(None, (getattr(node, a, None) for a in ("attr", "id", "name"))), None
            ):
                owners[name].add(room)
    foreign = {(name, room) for name, room in readers if owners[name] and room not in owners[name]}
    assert {each for each in foreign if re.match("_[a-z]", each[0])} == set()
