from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stochorizon.errors import InputError, ResultWarning
from stochorizon.parsing import cells
from stochorizon.parsing.tables import holds_matrix, read_columns, read_matrix

CLEAN = {"r": [1.5, 2.0, 4.0], "f": [-0.25, 0.001, 0.5]}


@pytest.fixture
def save(tmp_path):
    def write(text):
        path = tmp_path / "table.txt"
        path.write_text(text, encoding="utf-8")
        return path

    return write


def columns(path):
    table = read_columns(path, ["r", "f"], optional=["psi"], aliases={"f": ["lapse"]})
    return {name: column.tolist() for name, column in table.items()}


@pytest.mark.parametrize(
    "text",
    [
        "r,f\n1.5,-0.25\n2,0.001\n4,0.5\n",
        "1.5, -0.25\n2, 0.001\n4, 0.5",
        "sep=;\nr;f;;\n1,5;-0,25;;\n;;;\n2;0,001;;\n4;0,5;;\n",
        "r\tf\n1,5\t-0,25\n2\t1,0E-3\n4\t0,5\n",
        "  1,5   -0,25\n  2   0,001\n  4   0,5\n",
        '"r","f"\n"1,5","-0,25"\n"2","0,001"\n"4","0,5"\n',
        "Lapse, run 3\ncharge,0.9\n\nF,R\n-0.25,1.5\n\n0.001,2\n0.5,4\n",
        "# f against r\n1.5 -0.25 # inside\n% note\n2 0.001\n4 0.5\n",
        "# columns: f r\n-0.25 1.5\n0.001 2\n0.5 4\n",
        "Lapse(r)  r [M]\n-0.25 1.5\n0.001 2\n0.5 4\n",
        "r/M,f(r)\n(M),(1)\n1.5,−0.25\n2,0.001\n4,0.5\n",
        ",r,,f\n0,1.5,,-0.25\n1,2,,0.001\n2,4,,0.5\n",
        ";1,5;-0,25\n;2;0,001\n;4;0,5\n",
        '"r,f"\n"1.5,-0.25"\n"2,0.001"\n"4,0.5"\n',
        "ｒ，ｆ\n１．５，－0.25\n2，0.001\n4，0.5\n",
        "```text\n1.5 -0.25\n2 0.001\n4 0.5\n```\n",
        "4 0.5\n2 0.001\n1.5 -0.25\n",
        "r,f\n2,0.001\n4,0.5\nr,f\n2,0.001\n1.5,-0.25\n",
        "1.5D0 -2.5d-1\n2.D+00 1.0D-3\n4.0 0.5\n",
        "(* lapse *)\n{{1.5, -1/4}, {2., \n 1.`16.*^-3}, {4, 0.5}}",
        '{{"f", "r"},\n{-0.25, 1.5},\n{1*^-3, 2},\n{0.5, 4}}',
        "| r | f |\n|---|---|\n| 1.5 | -0.25 |\n| 2 | 0.001 |\n| 4 | 0.5 |\n",
    ],
)
def test_every_way_of_saving_gives_the_clean_table(save, text):
    assert columns(save(text)) == CLEAN


def test_optional_columns_by_name_and_by_place(save):
    expected = {"r": [1, 2], "f": [-3, 4], "psi": [5, 6e-100]}
    assert columns(save("ψ,r,f\n5,1,-3\n6e-100,2,4")) == expected
    with pytest.warns(ResultWarning, match="column 3 for psi"):
        assert columns(save("1 -3 5\n2 4 6.0-100")) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r,f\n1,2\n2,oops\n3,4", "line 3: 'oops' is not a finite number"),
        ("r,f\n1,NaN\n2,3\n3,4", "line 2: 'NaN'"),
        ("r,f\n#DIV/0!,1\n2,3\n3,4", "line 2: '#DIV/0!'"),
        ("NaN,1\n2,3\n3,4\n4,5", "line 1"),
        ("NaN 1\n2 3\n3 4\n4 5", "line 1"),
        ("r,f\n1,\n2,3\n3,4", r"line 2: found 1 cell\(s\), not 2"),
        ("r,f\n1,5,0,25\n2,5,0,5", "line 2: .*decimals have commas"),
        ("1,5,0,25\n2,5,0,5", "line 1: found 4 unnamed"),
        ("r;f\n1.5;2\n1,000;3", "line 3: .*one decimal mark"),
        ("r,m\n1,2\n2,3", "line 1: .*no column f"),
        ("# r m\n1 2\n2 3", "line 1: .*no column f"),
        ("r,f,lapse\n1,2,3\n2,3,4", "two columns stand for f"),
        ("r,f\n1,4\n2,3\n1,5", "line 4: r = 1 has other values on line 2"),
        ("1 2\n3 3\n2 4\n5 5", "line 3: the first column turns back"),
        ("{{1, 2},\n{2, Indeterminate}}", "line 2: 'Indeterminate'"),
        ("r,f\n", "has 0 distinct"),
        ("", "has 0 distinct"),
    ],
)
def test_ambiguous_tables_name_the_line_and_the_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        columns(save(text))


def test_the_row_limit(save, monkeypatch):
    monkeypatch.setattr(cells, "MAX_ROWS", 2)
    assert columns(save("# Two rows\nr f\nM 1\n2 3\n3 4"))["r"] == [2, 3]
    for text in "1 2\n2 3\n3 4", "1 2 3 4\n5 6 7 8":
        with pytest.raises(InputError, match="over the limit of 2 rows"):
            columns(save(text))


def test_an_endless_line_is_refused_before_it_is_cut_up(save):
    with pytest.raises(InputError, match=r"line 1: over the limit of .* characters"):
        columns(save("1.5," * (cells.MAX_LINE_LENGTH // 4 + 1)))


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,3\n1,11,12,13\n2,21,22,23\n3,31,32,33",
        "Covariance\nr1\\r2;1;2;3\n3;31;32;33\n2;21;22;23\n1;11;12;13",
        "   3 1 2\n1 13 11 12\n2 23 21 22\n3 33 31 32",
        "{{0, 1, 2, 3}, {1, 11, 12, 13}, {2, 21, 22, 23}, {3, 31, 32, 33}}",
    ],
)
def test_matrices(save, text):
    radii, matrix = read_matrix(save(text))
    assert radii.tolist() == [1, 2, 3]
    assert matrix.tolist() == [[11, 12, 13], [21, 22, 23], [31, 32, 33]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",1,2,4\n1,1,0,0\n2,0,1,0\n3,0,0,1", "first row and the first column differ"),
        (",NaN,2,3\n1,1,0,0\n2,0,1,0\n3,0,0,1", "line 1: 'NaN'"),
        (",1,2,3\n1,1,0,0\n2,0,1,0", "square matrix"),
        (",1,2,3\n1,1,0\n2,0,1,0\n3,0,0,1", "line 2: found 3"),
    ],
)
def test_bad_matrices(save, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(save(text))


PIECES = [*'\n\n\n,,; \t{}"#123.-', "r,f\n", "1,2,3\n", "2 3\n", "1e308", "D-3", "*^", "(*", "/0"]
PIECES += [*"rfx/()[]:=", "2M", "# 1:", "Column 2", "1 2\n", "0,1\n", "3\n", "4 5 6 7\n", " vs "]


@pytest.mark.filterwarnings("ignore::stochorizon.errors.ResultWarning")
@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.binary(max_size=30) | st.lists(st.sampled_from(PIECES)).map("".join).map(str.encode))
def test_any_file_gives_a_table_or_a_message(tmp_path, content):
    path = tmp_path / "table.txt"
    path.write_bytes(content)
    with suppress(InputError):
        radii = columns(path)["r"]
        assert radii == sorted(set(radii))
    with suppress(InputError):
        holds_matrix(path)
        radii, matrix = read_matrix(path)
        assert matrix.shape == (len(radii), len(radii))
