import json
import tomllib

import pytest

import stochorizon as sh
from stochorizon.parsing.toml import parse_toml


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("a = “1 - 2/r” # it’s “plain”", "1 - 2/r"),
        ("a = „exact“", "exact"),
        ("a\xa0=\u202f[−1, .5, -2., 1.e-3]", [-1, 0.5, -2, 0.001]),
        ("a ＝ ０.５", 0.5),
        ("a = True", True),
        ("```toml\na = 1\n```", 1),
        (
            r'a = "1 - \frac{2}{r} + \beta \nu \theta \rho"',
            r"1 - \frac{2}{r} + \beta \nu \theta \rho",
        ),
        (r'a = "\rho/r"', r"\rho/r"),
    ],
)
def test_slips_with_one_meaning_are_forgiven(line, value):
    assert parse_toml(line, "s.toml") == {"a": value}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "a = [0,1,2]\nb = [0.5, 1e-3, 1_0.25]\nc = [0,5]\nd.e = true # .5 “True",
        "a = 'True .5 \\t “x” −'\nb = \"\"\"\n1. \\\n True\"\"\"\nc = '''\n.5'''",
        *(f"a = {json.dumps(value)}" for value in ("1 -\nq\t\r\n", "\\frac", 'é "True" .5', "")),
        "file = " + json.dumps("C:\\tables\\é.csv"),
    ],
)
def test_valid_toml_is_read_as_it_is(text):
    assert parse_toml(text, "s.toml") == tomllib.loads(text)


def test_a_windows_path_finds_its_table(tmp_path):
    (tmp_path / "s.toml").write_text('[geometry]\nfile = "data\\table.csv"\n')
    with pytest.warns(sh.InputNote, match="backslashes"):
        assert sh.read_study(tmp_path / "s.toml").geometry.file == tmp_path / "data" / "table.csv"


def test_decimal_commas_in_a_list_are_pointed_out():
    with pytest.warns(sh.ResultWarning, match="whole numbers"):
        parse_toml("strength = [0,5, 1,25]", "s.toml")
