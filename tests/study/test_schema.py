import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stochorizon as sh
from stochorizon.study.reading import assemble_study

TEXT = 'preset = "paper"  # ε = 700\n[geometry]\nepsilon = [700]\n[source]\nlength = 0.25\n'


def with_settings(*settings, lapse=None):
    return assemble_study(None, settings, lapse)


def test_settings_take_toml_values_bare_words_and_bare_lists():
    study = with_settings(
        "source.kernel=gaussian",
        "source.strength=0.5,1",
        "sampling.samples=1e6",
        "source.length=.5",
    )
    assert (study.source.kernel, study.source.strength) == ("gaussian", (0.5, 1))
    assert (study.sampling.samples, study.source.length) == (1_000_000, 0.5)
    assert with_settings("source.reference.epsilon=700").source.reference == {"epsilon": 700}


def test_another_geometry_drops_the_presets_parameters_and_keeps_its_protocol():
    study = with_settings("geometry.kind=bardeen", "geometry.charge=0.5")
    assert (study.geometry.values, study.source.reference) == ({"charge": 0.5}, None)
    assert study.grid.points == 680
    assert study.replace(sampling={"seed": 1}).geometry == study.geometry


def test_a_lapse_alone_has_general_defaults():
    study = with_settings("geometry.parameters.q=[0.5]", lapse="1 - 2/r + q^2/r^2")
    assert (study.preset, study.grid.points, study.source.quadratic) == (None, None, 0)
    assert (study.source.calibration, study.radiation.l_max) == ("exact", None)


def test_choices_may_be_spelt_as_in_prose():
    study = sh.Study(preset="Paper", geometry={"kind": "Reissner–Nordström", "charge": 0.5})
    assert (study.geometry.kind, study.grid.points) == ("reissner-nordstrom", 680)
    assert with_settings("geometry.kind=Dressed", "radiation.method=WKB") == with_settings()


def test_numpy_values_are_numbers():
    study = sh.Study(
        geometry={"kind": "dressed", "epsilon": np.arange(3)}, sampling={"samples": np.int32(5)}
    )
    assert (study.geometry.epsilon, study.sampling.samples) == ((0, 1, 2), 5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1253"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_study_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    expected = sh.Study(preset="paper", geometry={"epsilon": [700]}, source={"length": 0.25})
    assert sh.read_study(tmp_path / "s.toml") == expected


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("kernel = “gaussian", "curly quotes"),
        ("length = 0,25", "decimal point"),
        ("file = C:\\Users\\k.csv", "single quotes"),
        ("kernel = gaussian", "straight quotes"),
    ],
)
def test_a_syntax_error_names_its_line_and_the_fix(tmp_path, line, advice):
    (tmp_path / "s.toml").write_text(f"[source]\n{line}\n", encoding="utf-8")
    with pytest.raises(sh.InputError, match=f"line 2.*{advice}"):
        sh.read_study(tmp_path / "s.toml")


KEYS = [
    (table, key)
    for table, section in sh.Study(preset="paper").model_dump().items()
    if isinstance(section, dict)
    for key in section
]
VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(KEYS), VALUES, st.booleans())
@pytest.mark.slow
def test_any_value_of_any_key_is_taken_or_refused_plainly(key, value, whole_table):
    tables = {key[0]: value if whole_table else {key[1]: value}}
    try:
        study = sh.Study(preset="paper", **tables)
    except sh.InputError:
        return
    assert study.replace() == study
