"""Sample sheets and workbooks as labs keep them: what is taken, what is named, what is refused."""

import datetime
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import InputError, InputWarning
from feller.formats.samples import dates
from feller.trees.mutations import counts_of

TEXT = "(((a:910,b:880):95,c:1030):20,(d:800,e:820):240);"
TIPS = list("abcde")


def read(samples, tree=None, **options):
    """`samples` may be the columns besides the tips, each a list or one value for all."""
    if isinstance(samples, dict):
        samples = pd.DataFrame({"tip": TIPS} | samples)
    if isinstance(samples, str):
        samples = io.StringIO(samples)
    return feller.read_donors(tree or io.StringIO(TEXT), samples=samples, **options)[0]


def ages(samples, **options):
    return read(samples, **options).ages.tolist()


def seen(samples, **options):
    counts = counts_of(read(samples, age=60, **options))
    return set(counts.seen[counts.branches.tips].round(9).tolist())


def csv(header, cells):
    return header + "\n" + "".join(cells.format(tip) + "\n" for tip in TIPS)


@pytest.mark.parametrize(
    "name", ["Age", "age_at_draw", "AgeAtSampleExact", "Age at biopsy (yrs)", "age.x", "age_y"]
)
def test_a_name_that_leaves_no_doubt_is_taken(name):
    donor = read({name: 60, "age_at_diagnosis": 51})
    assert donor.ages.tolist() == [60] * 5 and donor.columns == {"tip": "tip", "age": name}


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("age.x", "age.y"),
        ("age_x", "age_y"),
        ("age", "age.1"),
        ("Age...2", "Age...7"),
        ("age", "age_at_sample"),
        ("Age at collection", "Donor age"),
    ],
)
def test_two_columns_of_ages_must_agree(one, other):
    assert ages({one: 60, other: 60.4}) == [60] * 5
    with pytest.raises(InputError, match=f"{re.escape(one)}.*{re.escape(other)}.*--column"):
        read({one: 66, other: 60})
    assert ages({one: 66, other: 60}, column={"age": other}) == [60] * 5
    assert ages({one: 66, other: 60}, column=f"age={one}") == [66] * 5


def test_an_empty_column_of_ages_does_not_hide_a_full_one():
    visits = [50, 50, 60, 60, 60]
    assert ages({"age": None, "age_at_sample": visits}, age=60) == visits


def test_ages_a_whole_year_apart_are_no_rounding():
    with pytest.raises(InputError, match="they differ"):
        read({"age.x": 60, "age.y": 61})


def test_what_contradicts_the_column_of_ages_is_named():
    assert ages({"age": 60, "age_months": 723}) == [60] * 5
    with pytest.warns(InputWarning, match="'age_months' was not taken"):
        assert ages({"age": 60, "age_months": 6}) == [60] * 5
    sheet = {"age": 60, "collection_date": "2009-03-14", "dob": "1959-03-14"}
    with pytest.warns(InputWarning, match="its dates give 50 years.*--column age="):
        assert ages(sheet) == [60] * 5
    assert ages(sheet, column="age=") == pytest.approx([50] * 5, abs=0.01)


@pytest.mark.parametrize("name", ["drug sensitivity", "indel_sensitivity", "INDELSensitivity"])
def test_another_sensitivity_is_named_and_not_taken(name):
    with pytest.warns(InputWarning, match=f"'{name}' was not taken.*--column"):
        assert seen({name: 0.5}) == {1}
    with pytest.warns(InputWarning, match=name):
        assert seen({name: 0.5, "SNV_sensitivity": 0.8}) == {0.8}
    assert seen({name: 0.5, "SNV_sensitivity": 0.8}, column={"sensitivity": name}) == {0.5}
    assert seen({name: 0.5, "sensitivity": 0.8}, column={"sensitivity": None}) == {1}


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("age_bx", [56, 60]),
        ("Timepoint", ["T1", "T2"]),
        ("visit", [1, 2]),
        ("DOS", ["2015-03-14", "2019-03-14"]),
        ("months post transplant", [0, 48]),
        ("date", ["May", "Jun"]),
    ],
)
def test_a_column_that_would_split_a_visit_is_named(name, cells):
    with pytest.warns(InputWarning, match=f"'{name}' differs among tips"):
        read({name: (cells * 3)[:5]}, age=60)
    assert len(read({name: (cells * 3)[:5], "age": [56, 60, 56, 60, 56]}).visits) == 2


def test_dates_of_the_laboratory_are_only_labels():
    assert ages({"sequencing date": ["2019-01-01"] + ["2021-01-01"] * 4}, age=60) == [60] * 5


@pytest.mark.parametrize(
    "spelled", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y", None]
)
def test_ages_come_from_dates(spelled):
    days = [datetime.datetime(year, 3, 14) for year in (1959, 2015, 2015, 2019, 2019, 2019)]
    born, *drawn = [day.strftime(spelled) if spelled else day for day in days]
    found = ages({"Collection date": drawn, "DOB": born})
    np.testing.assert_allclose(found, [56, 56, 60, 60, 60], atol=0.003)
    with pytest.raises(InputError, match=r"'Collection date'.* 4\.0 years apart.*date_of_birth"):
        read({"Collection date": drawn}, age=60)
    assert ages({"Collection date": drawn}, age=60, column="collection_date=") == [60] * 5


@pytest.mark.parametrize(
    ("drawn", "message"),
    [("03/04/2019", "either the day"), ("14/03/19", "no date"), ("43538", "no")],
)
def test_a_date_is_not_guessed(drawn, message):
    sheet = {"collection_date": drawn, "date_of_birth": "1959-03-14"}
    with pytest.raises(InputError, match=message):
        read(sheet)
    with pytest.warns(InputWarning, match="the dates were not used"):
        assert ages(sheet, age=60) == [60] * 5


def test_dates_within_a_week_are_one_visit():
    drawn = {"Date taken": ["20190314", "March 16th, 2019"] + ["2019-03-15"] * 3}
    assert ages(drawn, age=60) == [60] * 5
    sheet = drawn | {"D.O.B.": "1959-03-16"}
    assert ages(sheet, column="collection_date=Date taken") == [60] * 5
    with pytest.warns(InputWarning, match="collection_date=Date taken"):
        assert read(sheet).ages is None


@given(st.lists(st.dates(datetime.date(1900, 1, 1)), min_size=1), st.booleans())
def test_dates_are_read_rightly_or_refused(days, day_first):
    cells = [day.strftime("%d/%m/%Y" if day_first else "%m/%d/%Y") for day in days]
    if all(day.day <= 12 for day in days) and any(day.day != day.month for day in days):
        with pytest.raises(InputError):
            dates.in_years(cells)
    else:
        assert (dates.in_years(cells) * 365.25).round().tolist() == [d.toordinal() for d in days]


@pytest.mark.parametrize("early", ["human", "1,0.75", "55,0.77"])
@pytest.mark.parametrize(("name", "age"), [("age_months", 720), ("Age (days)", 21915)])
def test_ages_are_put_in_the_years_of_a_human_embryo(early, name, age):
    assert ages({name: age}, early=early) == pytest.approx([60] * 5)


def test_another_embryo_is_in_the_unit_of_the_ages():
    assert ages({"age_weeks": 100}, early="20,3") == [100] * 5
    for age, early in ((720, "50,1"), (6, "50,0.055")):
        with pytest.warns(InputWarning, match="give --early in months too"):
            read({"age_months": age}, early=early)


def test_whose_rows_are_taken(tmp_path):
    def named(file):
        (tmp_path / file).write_text(TEXT)
        return tmp_path / file

    cohort = csv("Participant ID,tip,age", "PD1,{},40") + csv("PD2,x,1", "PD2,{},50")
    assert ages(cohort, tree=named("tree_PD2_final.nwk")) == [50] * 5
    with pytest.raises(InputError, match="2 rows for the tip"):
        read(cohort, tree=named("PD20.nwk"))
    alone = {"donor": "PD1", "age": 40}
    assert ages(alone) == ages(alone, tree=named("PD1_v2.nwk")) == [40] * 5
    with pytest.raises(InputError, match=r"no donor of this name.*rows of PD1"):
        read(alone, tree=named("PD10.nwk"))
    assert ages(alone, tree=named("PD001.nwk")) == [40] * 5
    assert ages({"donor": ["PD1", *[None] * 4], "age": 40}, tree=named("PD1.nwk")) == [40] * 5
    with pytest.warns(InputWarning, match="have PD1 in 'pt'.*--column donor=pt"):
        read({"pt": "PD1", "age": 40}, tree=named("PD10.nwk"))
    with pytest.warns(InputWarning, match="the rows of V001 were used"):
        read({"patient_no": "V001", "age": 40}, tree=named("tree_v2.nwk"))
    with pytest.warns(InputWarning, match="the rows of PD1 were used"):
        read(alone, tree=named("tree.nwk"))
    assert ages(alone, tree=named("PD10.nwk"), column="donor=") == [40] * 5


@pytest.mark.parametrize(
    "sheet",
    [
        csv("Sample,age\ngermline,", "{},60"),
        csv('tip,"age\n(years)"', "{},60"),
        csv('"Sample\nID",age', "{},60"),
        csv("donor,tip,age", "SD,{},60"),
        csv('"","age"', '"{}",60'),
        csv("tip,file,age", "{0},{0}.bam,60"),
        csv("Sample sheet for May\nmade by the lab\ntip,age", "{},60") + "Mean,60\nsee notes\n",
        csv("tip,age", "{0},60.0\n{0},60\n{0},"),
    ],
)
def test_good_sheets_are_read(sheet):
    assert ages(sheet) == [60] * 5


def test_a_tip_keeps_every_driver():
    sheet = csv("Sample,driver", "{0},DNMT3A\n{0},JAK2")
    assert counts_of(read(sheet, age=60)).table.columns["driver"]["a"] == ("DNMT3A", "JAK2")


def test_tables_as_python_holds_them():
    frame = pd.DataFrame({"donor": "PD1", "tip": TIPS, "age": 60})
    by_tip = dict.fromkeys(TIPS, 60)
    for samples in (
        pd.Series(60, TIPS, name="age"),
        pd.DataFrame({"age": by_tip}),
        frame.set_index(["donor", "tip"]).age,
        pyarrow.Table.from_pandas(frame),
        {"tip": by_tip.keys(), "age": by_tip.values(), "drivers": [["x", "y"], [], [], [], []]},
    ):
        assert feller.read_donors(io.StringIO(TEXT), samples=samples)[0].ages.tolist() == [60] * 5


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (csv("tip,age", "{},60").replace("d,60", "d,see notes"), {}, "'age', line 5: 'see notes'"),
        (csv("tip,age", "{}.bam,60"), {}, r"has \['a', 'b', 'c'\].*\['a.bam', .*same in both$"),
        (csv("sample,file name,age", "x,{},60"), {}, "--column 'tip=file name'"),
        (csv("tip,age", "{},60"), {"column": "age=years"}, "age=years names no column"),
        (csv("tip,age", "{},60"), {"column": "years"}, "the meanings are tip, donor"),
        (csv("tip,age", "{},60"), {"column": {"weight": "age"}}, "the meanings are"),
        (csv("tip,age", "{0},60\n{0},61"), {}, "in 'age' they have 60 and 61"),
        (pd.Series(60, TIPS), {}, "Series has no name"),
        ([60] * 5, {}, "list has no columns"),
    ],
)
def test_refusals_name_the_cause(samples, options, message):
    with pytest.raises(InputError, match=message):
        read(samples, **options)


def test_the_column_of_tips_can_be_named():
    assert ages(csv("Picked as,years", "{},60"), column="tip=picked as, age=years") == [60] * 5


def workbook(path, rows, change=None, xml=lambda text: text):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    if change:
        change(book)
    book.save(packed)
    with zipfile.ZipFile(packed) as old, zipfile.ZipFile(path / "x.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, xml(old.read(name).decode()))
    return path / "x.xlsx"


def storing(value):
    return lambda text: re.sub(r"</f><v ?/?>(</v>)?", f"</f><v>{value}</v>", text)


@pytest.mark.parametrize("stored", ["", "0"])
def test_a_formula_that_was_never_worked_out_is_refused(tmp_path, stored):
    rows = [("tip", "age"), *((tip, "=59+1" if tip == "b" else 60) for tip in TIPS)]
    with pytest.raises(InputError, match="line 3: a formula has no stored value"):
        read(workbook(tmp_path, rows, xml=storing(stored)), age=60)
    for times in ([9, "=4+4", 7, "=3+3", 5], ["=4+4", "=3+3"]):
        with pytest.raises(InputError, match="formula has no stored value"):
            feller.read(workbook(tmp_path, [["time"], *zip(times)], xml=storing(stored)))
    rival = [("tip", "age", "age_at_sample"), *((tip, 66, "=B2-6") for tip in TIPS)]
    with pytest.warns(InputWarning, match="'age_at_sample' could not be checked"):
        read(workbook(tmp_path, rival, xml=storing(stored)))
    assert ages(workbook(tmp_path, rows, xml=storing(60))) == [60] * 5
    unused = [("tip", "age", "check"), *((tip, 60, "=1+1") for tip in TIPS)]
    assert ages(workbook(tmp_path, unused, xml=storing(stored))) == [60] * 5


def test_merged_cells_hold_for_each_row(tmp_path):
    def merge(book):
        for cells in ("A1:B1", "B3:B4", "B5:B7"):
            book.active.merge_cells(cells)

    rows = [("Colonies",), ("tip", "age\n(years)"), *zip(TIPS, [50, 0, 60, 0, 0], strict=True)]
    assert ages(workbook(tmp_path, rows, merge), age=60) == [50, 50, 60, 60, 60]


def test_a_hidden_sheet_is_not_read(tmp_path):
    def hide(book):
        old = book.copy_worksheet(book.active)
        old["B2"], old.sheet_state = 45, "hidden"

    path = workbook(tmp_path, [("tip", "age"), *((tip, 60) for tip in TIPS)], hide)
    with pytest.warns(InputWarning, match="is hidden, and was not read"):
        assert ages(path) == [60] * 5


def test_a_bad_cell_of_any_table_is_put_at_its_own_line():
    for text in ("time\n9\n8\n7\n6 or so\n5\n", "tree,time\n1,9\n1,8\n1,7\n1,six\n1,5\n"):
        with pytest.raises(InputError, match="line 5: "):
            feller.parse(text)


def test_a_tree_may_be_called_sd():
    assert feller.parse("tree,time\nSD,9\nSD,8\nAB,7\nAB,3\n").tips.tolist() == [3, 3]
    with pytest.raises(InputError, match="line 4: 'SD' is no row"):
        feller.parse("tree,time\nAB,9\nAB,8\nSD,0.7\n")


def test_one_donor_of_a_cohort_may_have_no_sensitivities():
    sheet = {"tip": [*"abcde", "z"], "age": [60] * 6, "sensitivity": ["NA"] * 5 + [0.8]}
    assert (counts_of(read(sheet)).seen == 1).all()
    with pytest.raises(InputError, match="one age for every tree"):
        read(sheet, age=[60, 61])
