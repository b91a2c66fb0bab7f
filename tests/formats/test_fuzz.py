"""Whatever the input, the reader gives trees or an InputError."""

import os
import subprocess
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import feller

SAMPLES = [
    b"[&R] ((('a''b':1.5e0,B[&x=\"]\"]:1.5)9:3,C:4.5):5,(D:6,E:6):3.5):0;(A:1,B:1);",
    b"#NEXUS\nbegin taxa;taxlabels A B;end;begin trees;translate 1 A,2 'B';tree t=(1:1,2:1);end;",
    b"tree,label,height,origin\n0,a,1,3\n0,b,,3\n1,a,,\n",
    b"T1;T2;T3\n3;2,5;1\n",
    b"ms 2 1\n\n//\n[3](1:1,2:1);\n",
    b"Iteration\tpsi\n0\t(a:1,b:1);\n1\t(a:1,b:1)\n",
    b"time\n1\n2\n",
]
PIECES = st.sampled_from(
    [*(bytes([c]) for c in b"()[],:;'\"=&-+.e09 \n\r\t"), b"1e308", b""]
) | st.binary(max_size=3)


@st.composite
def damaged(draw):
    text = bytearray(draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        text[start : start + draw(st.sampled_from([0, 1, 2, 999]))] = draw(PIECES)
    return bytes(text)


@settings(max_examples=1500)
@given(
    damaged() | st.lists(PIECES).map(b"".join),
    st.sampled_from([{}, {"drop": "A"}, {"tolerance": 1}]),
)
def test_trees_or_an_input_error(text, options):
    try:
        with warnings.catch_warnings(action="ignore", category=feller.InputWarning):
            trees = feller.parse(text, **options)
    except feller.InputError as error:
        assert str(error).startswith("the text")
        return
    for tree in trees:
        assert np.isfinite(tree.heights).all() and (tree.heights >= 0).all()
        assert tree.labels is None or len(list(tree.labels)) == tree.tips
        again = (
            feller.parse(feller.to_newick(tree) + "(a:1,b:1);", tolerance=1e-9)[0]
            if 0 < tree.crown < 1e300
            else tree
        )
        assert again.heights == pytest.approx(tree.heights)


def test_compiled_code_stays_in_bounds(tmp_path):
    """The fuzzing above, and the round trips, with every index checked."""
    chosen = "test_trees_or_an_input_error or test_any_labels"
    folder = os.path.dirname(__file__)  # noqa: PTH120
    environment = {**os.environ, "NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", folder, "-k", chosen]
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
