"""A lab's own tables of drivers: whose row it is, who carries it, and which driver it is."""

import datetime
import gzip
import io
import subprocess
import sys

import openpyxl
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import feller
from feller import InputError, InputWarning
from feller.formats.lab import cells
from feller.trees.mutations import counts_of

pytestmark = pytest.mark.filterwarnings("error::feller.InputWarning")

# As ape reads it: the tips a to f are 1 to 6, the root is 7, and then come abc, ab, def and ef.
TREE = "(((a:30,b:34):20,c:51):12,(d:58,(e:9,f:11):50):3);"


def read(name="tree.nwk", **options):
    source = io.StringIO(TREE)
    source.name = name
    tables = {
        k: io.StringIO(v) if "\n" in str(v) and isinstance(v, str) else v
        for k, v in options.items()
    }
    return feller.read_donors(source, keep_duplicates=True, **tables)[0]


def carriers(table, name="tree.nwk", **options):
    return counts_of(read(name, drivers=table, **options)).table.drivers


def drivers(table, name="tree.nwk", **options):
    return sorted((e.name, "".join(sorted(e.tips))) for e in carriers(table, name, **options))


@pytest.mark.parametrize(
    ("name", "own", "other"),
    [
        ("2024-12-01_donor_2.nwk", "2", "12"),
        ("donor_2_visit_1.nwk", "2", "1"),
        ("visit3_patient-07.nwk", "7", "3"),
        ("run_1_5.nwk", "5", "1"),
        ("PD1/tree.nwk", "PD1", "PD10"),
        ("PD2/PD1_final/out/tree.nwk", "PD1", "PD2"),
        ("PD2/PD1.nwk", "PD1", "PD2"),
        ("donor_3/tree.nwk", "3", "4"),
        ("a_study/B/tree.nwk", "B", "A"),
        ("pd_001.nwk", "PD1", "PD100"),
    ],
)
def test_the_name_of_the_file_or_its_folder_picks_the_donor(name, own, other):
    table = f"donor,gene,node\n{other},TET2,11\n{own},JAK2,9\n"
    assert drivers(table, name) == [("JAK2", "ab")]


@pytest.mark.parametrize(("name", "donor"), [("a_study/C.nwk", "A"), ("trees_2/x.nwk", "2")])
def test_a_word_in_a_folders_name_is_no_donor(name, donor):
    with pytest.warns(InputWarning, match="no rows for a donor of this name"):
        assert drivers(f"donor,gene,node\n{donor},TET2,11\n9,JAK2,9\n", name) == []


def test_a_name_that_holds_two_donors_is_refused():
    with pytest.raises(InputError, match="PD1 or PD2"):
        drivers("donor,gene,node\nPD1,TET2,11\nPD2,JAK2,9\n", "PD1_and_PD2.nwk")


def test_two_spellings_of_a_donor_are_one_and_are_named():
    with pytest.warns(InputWarning, match="'PD1' and 'pd1' were taken as one"):
        found = drivers("donor,gene,node\nPD1,JAK2,9\npd1,TET2,11\n", "PD1.nwk")
    assert found == [("JAK2", "ab"), ("TET2", "ef")]


@pytest.mark.parametrize("column", ["Pair", "case_id", "whose"])
def test_a_column_that_holds_the_trees_name_must_be_settled(column):
    table = f"gene,node,{column}\nJAK2,9,Pair25\nTET2,11,Pair3\n"
    with pytest.raises(InputError, match=f"donor={column}"):
        drivers(table, "Pair25.tree")
    assert drivers(table, "Pair25.tree", column={"donor": column}) == [("JAK2", "ab")]
    assert len(drivers(table, "Pair25.tree", column={"donor": ""})) == 2


YES = ["1", "0/1", "1|0", "1/1", "0/2", "0/1:12,11:23", "HET", "HOMALT", "Detected", "TRUE", "./1"]
NO = ["0", "0/0", "0|0", "0/0:25,0", "HOMREF", "hom_ref", "Not detected", "WT", "wild-type", "no"]
UNKNOWN = ["./.", ".|.", "./.:0,0", "0/.", "?", "0.5", "no call", "NA", "", "Inconclusive"]


@given(st.lists(st.sampled_from(YES + NO + UNKNOWN), min_size=4, max_size=4))
def test_a_call_is_yes_no_or_unknown(calls):
    calls = dict(zip("abcdef", [*calls, "1", "0"], strict=True))
    (found,) = carriers({"tip": [*calls], "gene": ["JAK2"] * 6, "genotype": [*calls.values()]})
    assert found.tips == {tip for tip, call in calls.items() if call in YES}
    assert found.unknown == {tip for tip, call in calls.items() if call in UNKNOWN}


@pytest.mark.parametrize("call", ["A/T", "maybe", "-1", "3"])
def test_a_call_on_no_list_is_refused(call):
    with pytest.raises(InputError, match=f"line 3: the meaning of '{call}' in 'GT' is not known"):
        drivers(f"tip,gene,GT\na,JAK2,1\nb,JAK2,{call}\n")


@pytest.mark.parametrize(("header", "many", "few"), [("VAF", 0.5, 0.02), ("t_alt_count", 9, 1)])
def test_a_tip_with_no_mutant_reads_is_no_carrier(header, many, few):
    table = f"tip,gene,{header}\na,JAK2,{many}\nb,JAK2,{many}\nc,JAK2,0\nd,JAK2,n/a\n"
    with pytest.warns(InputWarning, match="1 rows have under"):
        carriers(f"{table}e,JAK2,{few}\n")
    (found,) = carriers(table)
    assert (found.tips, found.unknown) == ({"a", "b"}, {"d"})


def test_another_column_of_calls_is_named_until_it_is_settled():
    table = "tip,gene,result\na,JAK2,positive\nb,JAK2,positive\nc,JAK2,negative\n"
    with pytest.warns(InputWarning, match="genotype=result"):
        drivers(table)
    assert drivers(table, column="genotype=result") == [("JAK2", "ab")]


@pytest.mark.parametrize("header", ["driver", "ONCOGENIC", "Decision", "driver_status"])
@pytest.mark.parametrize("no", ["Putative_Passenger", "Inconclusive", "Likely Neutral", "Unknown"])
def test_a_passenger_is_no_driver(header, no):
    table = f"gene,node,{header}\nJAK2,9,Likely Oncogenic\nTTN,11,{no}\n"
    assert drivers(table) == [("JAK2", "ab")]


def test_a_verdict_on_no_list_is_refused_and_one_in_another_column_is_named():
    for header in ("ONCOGENIC", "driver"):
        with pytest.raises(InputError, match=r"line 3: .*'Tier III'"):
            drivers(f"gene,node,{header}\nJAK2,9,Oncogenic\nTTN,11,Tier III\n")
    with pytest.warns(InputWarning, match="oncogenic=curated"):
        drivers("gene,node,curated\nJAK2,9,driver\nTTN,11,passenger\n")


@pytest.mark.parametrize(("header", "cell"), [("node", 9), ("tip", "a"), ("clade", "a,b")])
def test_over_200_drivers_are_refused_however_they_are_placed(header, cell):
    with pytest.raises(InputError, match="cannot all be drivers"):
        drivers({"gene": [f"G{i}" for i in range(201)], header: [cell] * 201})


@pytest.mark.parametrize("header", ["protein", "HGVSp_Short", "AA_change", "Start_Position"])
def test_two_variants_of_a_gene_are_two_drivers(header):
    table = f"tip,gene,{header}\na,TET2,1001\nb,TET2,1001\nc,TET2,1002\n"
    assert drivers(table) == [("TET2", "ab"), ("TET2", "c")]


def test_a_row_for_each_transcript_is_one_mutation():
    table = "tip,SYMBOL,Gene,Location,HGVSp\n" + "".join(
        f"{tip},JAK2,ENSG00000096968,9:5073770,p.V{at}F\n" for tip in "ab" for at in (617, 468)
    )
    assert drivers(table) == [("JAK2", "ab")]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("JAK2:TET2", ["JAK2", "TET2"]),
        ("JAK2; TET2 + ASXL1", ["JAK2", "TET2", "ASXL1"]),
        ("BCR::ABL1,1q+", ["BCR::ABL1", "1q+"]),
        ("t(9;22)", ["t(9;22)"]),
        ("JAK2:p.V617F", ["JAK2:p.V617F"]),
        ("chr9:5073770", ["chr9:5073770"]),
        ("Not detected", []),
    ],
)
def test_a_cell_may_hold_several_drivers(cell, names):
    assert cells.names_in(cell) == names


def test_a_driver_is_whole_though_some_of_its_tips_have_a_second():
    assert drivers("tip,driver\na,JAK2:TET2\nb,JAK2\nc,WT\n") == [("JAK2", "ab"), ("TET2", "a")]


@pytest.mark.parametrize("gene", ["2-Sep", "01-Mar-24", "45537", datetime.datetime(2024, 9, 2)])
def test_a_gene_that_became_a_date_is_refused(gene):
    with pytest.raises(InputError, match="is a date, as a spreadsheet makes"):
        drivers({"gene": [gene], "node": [9]})


@pytest.mark.parametrize(
    "table",
    [
        "#version 2.4\nHugo_Symbol\tTumor_Sample_Barcode\tStart_Position\nJAK2\ta\t5\nJAK2\tb\t5\n",
        "## VEP\n## more\n#Uploaded_variation\tSYMBOL\tnode\n9_5073770_G/T\tJAK2\t9\n",
        "a line of preamble\n" * 120 + "gene,node\nJAK2,9\n",
        "tip chrom pos alt GT gene\na 9 5 T 0/1 JAK2\nb 9 5 T 1/1 JAK2\nc 9 5 T 0/0 JAK2\n",
    ],
)
def test_ordinary_files_are_read(table):
    assert drivers(table) == [("JAK2", "ab")]


def test_any_column_of_the_drivers_can_be_named():
    chosen = {"gene": "what", "node": "where"}
    assert drivers("what,where\nJAK2,9\n", column=chosen) == [("JAK2", "ab")]
    with pytest.raises(InputError, match="names no column"):
        drivers("gene,node\nJAK2,9\n", column={"variant": "what"})


@pytest.mark.parametrize("option", ["drivers", "samples"])
@pytest.mark.parametrize(
    ("start", "advice"),
    [(b"X\n\0\0\0\3", "readRDS"), (b"RDX3\nX\n", r"load\("), (b"##fileformat=VCFv4", "bcftools")],
)
def test_a_file_of_another_program_is_told_how_to_become_a_table(tmp_path, option, start, advice):
    (path := tmp_path / "table").write_bytes(gzip.compress(start))
    with pytest.raises(InputError, match=advice):
        read(**{option: path})


def sheet(age, **more):
    return {"tip": list("abcdef"), "age": [age] * 6, **more}


def test_sensitivities_may_be_in_per_cent():
    seen = ["80%", "90 %", "100%", "75.5%", "0.5", "1"]
    counts = counts_of(read(samples=sheet(40, sensitivity=seen)))
    assert counts.seen[counts.branches.tips] == pytest.approx([0.8, 0.9, 1, 0.755, 0.5, 1])


def test_each_donor_may_have_a_sheet_of_its_own(tmp_path):
    book = openpyxl.Workbook()
    for name, age in (("PD1", 40), ("PD2", 70)):
        pandas.DataFrame(sheet(age)).to_csv(tmp_path / f"{name}.csv", index=False)
        (tmp_path / f"{name}.nwk").write_text(TREE)
        page = book.create_sheet(name)
        for row in (("tip", "age"), *((tip, age) for tip in "abcdef")):
            page.append(row)
    book.save(tmp_path / "all.xlsx")
    for samples in ([tmp_path / "PD1.csv", tmp_path / "PD2.csv"], tmp_path / "all.xlsx"):
        assert [read(f"PD{n}.nwk", samples=samples).ages[0] for n in (1, 2)] == [40, 70]
        with pytest.raises(InputError, match="named for another donor"):
            read("PD3.nwk", samples=samples)
    flags = "PD1.nwk PD2.nwk --mutations --early human --samples PD1.csv --samples PD2.csv"
    command = [sys.executable, "-m", "feller", "clones", *flags.split()]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "PD1.nwk, age 40" in said and "PD2.nwk, age 70" in said


def test_a_dated_tree_with_its_germline_is_advised_to_drop_only_that():
    text = "(zeros:0.000001,((a:1.0001,b:0.9999):2.5,(c:3.2502,d:3.2497):0.25):0.5);"
    with pytest.raises(InputError, match=r"germline.*--drop zeros"):
        feller.parse(text)


def test_a_mafs_classes_may_say_what_is_a_driver_and_a_failed_filter_is_named():
    table = "Hugo_Symbol,tip,Variant_Classification,FILTER\nJAK2,a,Frame_Shift_Del,PASS\n"
    table += "TTN,b,Silent,PASS\nTTN,c,3'UTR,PASS\nTET2,d,Nonsense_Mutation,"
    chosen = {"oncogenic": "Variant_Classification"}
    assert drivers(f"{table}PASS\n", column=chosen) == [("JAK2", "a"), ("TET2", "d")]
    with pytest.warns(InputWarning, match="'weak_evidence' in 'FILTER'"):
        drivers(f"{table}weak_evidence\n", column=chosen)


def test_ages_in_months_give_results_in_months_which_are_not_mixed_with_years():
    months = read(samples={"tip": list("abcdef"), "age_months": [480] * 6})
    assert months.unit == feller.date(months).tree.unit == "month"
    with pytest.raises(InputError, match="months for tree 0, and years for tree 1"):
        feller.fit_donors([months, read(samples=sheet(40))])
