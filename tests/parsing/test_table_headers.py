"""Headers, layouts and units: the right columns, and one line for whatever was inferred."""

import warnings

import numpy as np
import pytest

from stochorizon import InputError, InputNote, ResultWarning
from stochorizon.oscillator.spectral_densities import table_density
from stochorizon.parsing.tables import holds_matrix, read_columns, read_matrix
from stochorizon.source.tabulated import table_kernel

R = np.linspace(1.2, 30, 145).round(6)
F = 1 - 2 / R + 0.25 / R**2
V = F / R**2
NUMBERS = np.arange(len(R))
RN_TEMPERATURE = 0.03958363


def rows(*columns, between=" "):
    return "".join(between.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def csv(*columns):
    return rows(*columns, between=",")


def lying(*columns, between=" "):
    return rows(*zip(*columns, strict=True), between=between)


@pytest.fixture
def read(tmp_path):
    """Reads a lapse table, and returns it with the line said about it."""

    def columns(text, names=("r", "f"), optional=("psi",)):
        (tmp_path / "t").write_text(text, encoding="utf-8")
        aliases = {"r": ["radius"], "f": ["lapse"]}
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            table = read_columns(
                tmp_path / "t", names, optional=optional, aliases=aliases, lengths=["r"], min_rows=6
            )
        assert len(said) <= 1
        levels = {InputNote: "note", ResultWarning: "warning"}
        return table, "".join(f"{levels[line.category]}: {line.message}" for line in said)

    return columns


def assert_is_rn(table):
    assert {name: list(column) for name, column in table.items()} == {"r": list(R), "f": list(F)}


@pytest.mark.parametrize(
    "above",
    [
        "",
        "r f\n",
        "# 1:r 2:f\n",
        "# r [M]  f(r)\n",
        "r / M  f(r/M)\n",
        "radial coordinate\tlapse function\n",
        "$r/M$ $f(r)$\n",
        "r f\nM 1\n",
        "r f\n--- ---\n",
        "# lapse table\n",
        "# RN metric\n",
        "# Reissner-Nordström metric\n",
        "# r vs f\n",
        "# M=1 N=145\n",
        "mass 1\nQ 0.5\n",
        "# horizon radius (2M)\n# f[r] = 1 - (2 M)/r\n# r = 2 (2M) is the horizon\n",
        "# 1. Solve 2. Save\n# 2 columns\n# 145 rows, r in [1.2, 30] and in steps of 0.2\n",
        "# f(r) = 1 - 2M/r + Q^2/r^2\n# r in units of M (M = 1)\n# Q = 0.5\n",
        'VARIABLES = "r", "f"\nZONE I=145\n',
    ],
)
def test_plain_tables_stay_quiet(read, above):
    table, said = read(above + rows(R, F))
    assert_is_rn(table)
    assert said == ""


@pytest.mark.parametrize(
    "above",
    [
        "r f V",
        "# r f V",
        "# 1:r 2:f 3:V",
        "#   1:r [M]    2:f(r)    3:V [1/M^2]",
        "# 0:r 1:f 2:V",
        "# Column 1 = r\n# Column 2 = f\n# Column 3 = V",
        "# Column 3 = V",
        "% col 1 - radius, in units of M\n% col 2 - f(r) = 1 - 2/r\n% col 3 - V, the potential",
        "#   1 R   Radius [M]\n#   2 F   Lapse\n#   3 V   Potential",
        "# [1]=r [2]=f [3]=V",
        "# (1) r (2) f (3) V",
        "# Columns: 1) r, 2) f, 3) V",
        "# 1. radius\n# 2. lapse function\n# 3. V",
        "# 1st column: r\n# 2nd column: f\n# 3rd column: V",
        "# first column: r, second column: f, third column: V",
        "#1 r #2 f #3 V",
        "# 1_r 2_f 3_V",
        "# r(1) f(2) V(3)",
        "# $1 = r, $2 = f, $3 = V",
        "#! FIELDS r f V",
        "# The columns are: r, f, V",
        "# Q: 0.5\n# r: the radius\n# f: the lapse\n# V: the potential",
        "1 2 3\nr f V",
        "| r | f | V |",
    ],
)
def test_a_third_column_that_is_described_is_not_psi(read, above):
    table, said = read(f"{above}\n{rows(R, F, V)}")
    assert_is_rn(table)
    assert said.startswith("warning")
    assert "ignored column 3 ('V" in said


def test_numbered_comments_give_the_order(read):
    table, said = read("# 1:psi 2:f\n# 3:r\n" + rows(V, F, R))
    assert (list(table.pop("psi")), said) == (list(V), "")
    assert_is_rn(table)


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        (lambda: "1 2\n" + rows(R, F), "line 1 numbers the columns"),
        (lambda: "1 2\n" + rows(R[::-1], F[::-1]), "line 1 numbers the columns"),
        (lambda: "1.0 2.0\n" + rows(R, F), "line 1 numbers the columns"),
        (lambda: "0,1\n" + csv(R, F), "line 1 numbers the columns"),
        (lambda: "r,f\n1,2\n" + csv(R, F), "line 2 numbers the columns"),
        (lambda: ",0,1\n" + csv(NUMBERS, R, F), "column 2 ('0') for r"),
        (lambda: "   0  1\n" + rows(NUMBERS, R, F), "column 2 ('0') for r"),
        (lambda: "145\n" + rows(R, F), "line 1 counts the rows"),
        (lambda: "145 2\nr f\n" + rows(R, F), "line 1 counts the rows"),
        (
            lambda: '"","V1","V2"\n' + csv([f'"{n + 1}"' for n in NUMBERS], R, F),
            "took column 2 ('V1') for r, column 3 ('V2') for f",
        ),
        (lambda: '"f" "r"\n' + rows(NUMBERS + 1, F, R), "column 3 ('r') for r"),
        (lambda: "i,r,f\n" + csv(NUMBERS, R, F), "column 1 numbers the rows"),
        (lambda: "x,Curve1\n" + csv(R, F), "column 2 ('Curve1') for f"),
        (lambda: "Var1,Var2\n" + csv(R, F), "column 1 ('Var1') for r"),
        (lambda: "Column 1,Column 2\n" + csv(R, F), "column 1 ('Column 1') for r"),
        (lambda: "f,x\n" + csv(F, R), "column 2 ('x') for r"),
        (lambda: ",f\n" + csv(R, F), "column 1 for r"),
        (lambda: lying(R, F), "2 long rows is read as a column; took column 1 for r"),
        (lambda: "# f r\n" + lying(F, R), "column 2 ('r') for r"),
        (lambda: lying(["f", *F], ["r", *R], between=";"), "column 2 ('r') for r"),
        (lambda: lying(["", *NUMBERS], [0, *R], [1, *F], between=","), "column 2 ('0') for r"),
        (lambda: "{{" + lying(R, F, between=",\n ").replace("\n-", "},{-", 1) + "}}", "long rows"),
        (lambda: "r [2M],f\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "r/(2M) f\n" + rows(R / 2, F), "multiplied by 2"),
        (lambda: "r/r_s,f\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "# r/2M f(r/2M)\n" + rows(R / 2, F), "multiplied by 2"),
        (lambda: "r (2 GM/c²)  f\n" + rows(R / 2, F), "multiplied by 2"),
        (lambda: "$r/r_\\mathrm{S}$,f\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "x = r/4M,f\n" + csv(R / 4, F), "multiplied by 4"),
        (lambda: "# x = r/2M\n# x f\n" + rows(R / 2, F), "multiplied by 2"),
        (lambda: "r (in units of 2M),f\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "r_over_rs,f\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "r,f\n2M,1\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "# r f\n# [2M] [1]\n" + rows(R / 2, F), "multiplied by 2"),
        (lambda: "x,y\n[r_s],[-]\n" + csv(R / 2, F), "multiplied by 2"),
        (lambda: "# r is in units of 2M\n" + rows(R / 2, F), "multiplied by 2"),
        (lambda: "# 1: radius in Schwarzschild radii\n# 2: f\n" + rows(R / 2, F), "by 2"),
    ],
)
def test_a_safe_guess_is_noted(read, text, remark):
    table, said = read(text())
    assert_is_rn(table)
    assert said.startswith("note")
    assert remark in said


@pytest.mark.parametrize(
    ("above", "columns", "remark"),
    [
        ("r,f,f'", (R, F, V), """ignored column 3 ("f'")"""),
        ("r,1/f,h,f", (R, V, V, F), "ignored column 2 ('1/f'), column 3 ('h')"),
        ("R,r,f", (V, R, F), "ignored column 1 ('R')"),
        ("x,f,V", (R, F, V), "ignored column 3 ('V')"),
        ("r,note,f", (R, ["ok"] * 145, F), "ignored column 2 ('note')"),
        ("r,N", (R, F), "column 2 ('N') for f"),
        ("Rayon,Valeur", (R, F), "column 1 ('Rayon') for r"),
        ("", (NUMBERS, R, F), "column 1 numbers the rows"),
        ("r [km],f", (R, F), "'km' cannot be converted"),
        ("r [m],f", (R, F), "'m' cannot be converted"),
        ("x [km],y", (R, F), "'km' cannot be converted"),
        ("r/r_g,f", (R, F), "'r_g' cannot be converted"),
        ("r/r_+,f", (R, F), "'r_+' cannot be converted"),
        ("r,f [%]", (R, F), "'%' cannot be converted"),
        ("r,f\nkm,-", (R, F), "'km' cannot be converted"),
        ("r,f\n(M_sun),", (R, F), "'M_sun' cannot be converted"),
        ("# r, f\n# units: km, 1", (R, F), "'km' cannot be converted"),
        ("# radius in km", (R, F), "'km' cannot be converted"),
        ("# - {name: r, unit: km, datatype: float64}\nr,f", (R, F), "'km' cannot be converted"),
    ],
)
def test_what_is_ignored_or_doubtful_is_a_warning(read, above, columns, remark):
    table, said = read(f"{above}\n{csv(*columns)}")
    assert_is_rn(table)
    assert said.startswith("warning")
    assert remark in said


@pytest.mark.parametrize("above", ["", "V1 V2 V3\n", "1 2 3\n", "Charged black hole\n"])
def test_an_unnamed_third_column_is_psi_with_a_warning(read, above):
    table, said = read(above + rows(R, F, V))
    assert list(table["psi"]) == list(V)
    assert said.startswith("warning")
    assert "for psi" in said


@pytest.mark.parametrize("form", ["{},{}\n", "{} {}\n", "# {} {}\n", "# 1:{} 2:{}\n"])
@pytest.mark.parametrize(
    "titles",
    [("r", f) for f in ("1/f", "-f", "f'", "f′(r)", "f^2", "f²", "g_tt", "-g_{tt}", "f(r)-1")]
    + [("r", f) for f in ("1 - f", "df/dr", "f_prime", "sqrt(f)", "f/r", "m(r)")]
    + [(r, "f") for r in ("log(r)", "log10_r", "ln r", "1/r", "r^2", "r*", "r-2M", "r/(1+r)")]
    + [("x", "g_tt"), ("log(r)", "y")],
)
def test_another_quantity_is_refused(read, form, titles):
    with pytest.raises(InputError, match=r"line 1: .* has no column"):
        read(form.format(*titles) + (csv if "," in form else rows)(R[:8], F[:8]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lambda: "r,A,B\n" + csv(R, F, V), "no column f"),
        (lambda: "# r f\nr,g_tt\n" + csv(R, F), "line 2: .*no column f"),
        (lambda: "# 1/f against r\n" + rows(R, F), "no column f"),
        (lambda: "r,f,a,b,c,d,e\n" + csv(*[R[:3]] * 7), "has 3 distinct row"),
        (lambda: "146\n" + rows(R, F), "line 1"),
        (lambda: lying(R, F) + "1 2 3 4 5 6\n", "line 3: .*same length"),
        (lambda: lying(R, [*F[:9], "oops", *F[10:]]), "column 10: 'oops'"),
    ],
)
def test_unclear_layouts_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text())


def test_a_kernel_that_starts_with_0_1_keeps_that_row(read):
    random = np.random.default_rng(4)
    for _ in range(30):
        step, power = 10 ** random.uniform(-2, 0.3), random.choice([1, 2])
        d = step * random.choice([np.arange(9), np.append(0, np.geomspace(0.01, 9, 8))])
        K = np.exp(-(d**power)) * np.cos(random.choice([0, 3]) * d * (step > 0.5))
        table, said = read(csv(*([f"{x:g}" for x in column] for column in (d, K))), ["d", "K"], [])
        assert (table["d"][0], len(table["d"]), said) == (0, 9, "")


def test_a_matrix_is_told_from_columns_and_from_rows(tmp_path):
    path, r = tmp_path / "k", R[:9]
    matrix = np.exp(-np.abs(np.subtract.outer(r, r)))
    for text in lying(r, F[:9]), lying(NUMBERS[:9], r, F[:9]), rows(*[R] * 8):
        path.write_text(text)
        assert not holds_matrix(path)
    path.write_text(csv(["r [2M]", *r / 2], *np.column_stack([r / 2, matrix])))
    assert holds_matrix(path)
    with pytest.warns(InputNote, match="multiplied by 2"):
        assert list(read_matrix(path)[0]) == list(r)
    np.savetxt(path, matrix)
    with pytest.raises(InputError, match="put the radii in the first row"):
        read_matrix(path)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (lambda: "r,f\n" + csv(R, F), ""),
        (lambda: "1 2\n" + rows(R, F), "note: "),
        (lambda: "r [2M],f\n" + csv(R / 2, F), "note: "),
        (lambda: "# 1:r 2:f 3:V\n" + rows(R, F, V), "warning: "),
    ],
)
def test_the_command_finds_the_temperature(command, tmp_path, text, line):
    (tmp_path / "f.dat").write_text(text())
    reply = command("geometry", "--set", "geometry.file=f.dat", "--format", "csv")
    assert reply.rows[0]["temperature"] == pytest.approx(RN_TEMPERATURE, rel=1e-5)
    assert reply.err.partition("lapse table")[0] == line


@pytest.mark.parametrize("is_turned", [False, True])
def test_kernel_and_bath_tables_without_names(tmp_path, is_turned):
    x = np.linspace(0, 6, 61)
    for name, y in ("K", np.exp(-x)), ("J", x * np.exp(-x)):
        text = lying(x, y) if is_turned else ",0,1\n" + csv(NUMBERS[:61], x, y)
        (tmp_path / name).write_text(text)
    with pytest.warns(InputNote, match=r"for d, .* for K"):
        assert table_kernel(tmp_path / "K").covariance(1, 2) == pytest.approx(np.exp(-1))
    with pytest.warns(InputNote, match=r"for omega, .* for J"):
        assert table_density(tmp_path / "J", 1).damping(x[10]) == pytest.approx(np.exp(-1))


def test_a_bath_table_of_j_over_omega_is_refused(command, tmp_path):
    (tmp_path / "t").write_text("ω,J/ω\n" + csv(R, 1 / R**2), encoding="utf-8")
    assert "no column J" in command("bath", "--set", "bath.file=t").refusal
