import pandas as pd
import pytest

import feller
from feller import InputError

TIMES = [9.5, 6.25, 4, 1]


@pytest.mark.parametrize(
    "text",
    [
        "9.5\n6.25\n4\n1",
        "time\r1\r4\r\r6.25\r9.5\r",
        "Clone 5, dated 2024\n\nCoalescent times (years)\n9,5\n6,25\n4\n1\n",
        'x\n"9,5"\n"6,25"\n4\n1E0\n',
        ";9,5;;\n;6,25;;\n;4;;\n;1;;\n;;;\n",
        '"","x"\n"1",9.5\n"2",6.25\n"3",4\n"4",1\n',
        "sep=;\nnode;Age (years)\na;9,5\nb;6,250\nc;4\nd;1\n",
        "k  time\n2  9.5\n3  6.25\n4  4\n5  1\n",
        "Export\nT1\tT2\tT3\tT4\tT5\n12\t9,5\t6,25\t4\t1\n",
        "9.5, 6.25, 4, 1\n",
        "Node times\nExported 2024-01-31\n\ntime\n9.5\n6.25\n4\n1\n",
        '"x"\n"13" 9.5\n"14" 6.25\n"15" 4\n"16" 1\n',
        "tree;label;height;origin\n0;a;9,5;\n0;b;4;\n\n0;c;6,25;\n0;d;1;\n0;e;;\n",
    ],
)
def test_times_as_people_type_them(text):
    assert feller.parse(text)[-1].times.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,234\n5,678\n", "thousands"),
        ("1.234\n5,6\n", "thousands"),
        ("1,9\n2,6\n3,4\n", "two columns"),
        ("1;9.5\n2;6\n", "no header"),
        ("9.5\n6 years\n", "'6 years' is no plain number"),
        ("9.O\n6\n", "no plain number"),
        ("9.5\n6\nTotal\n", "no plain number"),
        ("time\nNaN\n6\n", "number 1 is missing"),
        ("9\n6\nNA\n", "number 3 is missing"),
        ('time\n""\n6\n', "missing"),
        ("#DIV/0!\n6\n", "no plain number"),
        ("time\nabout 9\n6\n", "no plain number"),
        ("time\n1,209.5\n", "thousands"),
        ("tree,label,height,origin\n0,a,1,\n0,b,,\n```\n", "no row of the table"),
        ("cloneA,cloneB\n30,52\n28,50\n", "two columns"),
        ("node,time\na,9\nb,6\nTotal,15\n", "'Total' is no row"),
        ("# BEAST\nstate\tposterior\theight\n0\t-1\t9\n1\t-2\t8\n", "MCMC run's parameters"),
        ("9\n-6\n", "0 or more"),
        ("k,time\n2,9,5\n", "more cells"),
        ("time,age\n1,2\n", "keep one"),
        ("T2,T4\n2,1\n", "none left out"),
        ("tree,label,height,origin\n0,a,1,\n0,b,2,\n", "restore any rows"),
        ("tree,time\n0,1\n1,2\n0,3\n", "apart"),
    ],
)
def test_doubtful_tables_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        feller.parse(text)


@pytest.mark.parametrize(
    ("text", "message", "tips"),
    [
        ("about 9\n6\n4\n", "'about 9' was taken as a title", [3]),
        ("clone,time\nA,9\nA,6\nB,19\nB,3\n", "rename it tree", [5]),
        ("9\n6\n\n19\n16\n", "above and below line 3", [5]),
        ("9 6 4\n3 2 1\n", "each row was taken as a tree", [4, 4]),
    ],
)
def test_a_guess_about_the_layout_is_made_aloud(text, message, tips):
    with pytest.warns(feller.InputWarning, match=message) as caught:
        assert feller.parse(text).tips.tolist() == tips
    assert caught[0].filename == __file__


def test_tables_from_pandas(tmp_path):
    pd.DataFrame({"x": TIMES}).to_parquet(tmp_path / "a")
    pd.DataFrame({"time": TIMES}).to_csv(tmp_path / "b")
    pd.Series(TIMES).to_csv(tmp_path / "c")
    for name in "abc":
        assert feller.read(tmp_path / name)[0].times.tolist() == TIMES
