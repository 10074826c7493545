"""Results and checkpoints that the first release wrote."""

import json
import shutil

import h5py
import numpy as np
import pytest
from reference import DATA

import stochorizon as sh
from stochorizon.api.common import study_of
from stochorizon.results.rows import rows

FOLDER = DATA / "format_1"


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.csv")))
def test_a_result_opens_whole_with_its_rows_and_its_study(name, command, monkeypatch):
    path = FOLDER / f"{name}.nc"
    result = sh.load(path)
    monkeypatch.setattr(sh, "load", lambda _: result)  # Opening is the slow part.
    assert command("show", path, "--format", "csv").out == path.with_suffix(".csv").read_text()
    with h5py.File(path) as file:
        assert set(file) == {*result.variables, *result.dims}
        for key, variable in result.variables.items():
            np.testing.assert_array_equal(variable, file[key][()])
    assert holds(study_of(result).model_dump(mode="json"), json.loads(result.attrs["study"]))


def holds(new, old):
    """Later releases may add keys."""
    if isinstance(old, dict):
        return all(holds(new[key], value) for key, value in old.items())
    return new == old


@pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
@pytest.mark.parametrize(
    ("compute", "study", "unfinished", "finished", "counts"),
    [
        (sh.run, "study.toml", "unfinished.nc", "result.nc", "joint_counts"),
        (
            sh.evolve,
            "histories.toml",
            "unfinished_histories.nc",
            "histories.nc",
            "adiabaticity_counts",
        ),
    ],
    ids=["run", "evolve"],
)
def test_a_checkpoint_resumes_to_the_old_numbers(
    compute, study, unfinished, finished, counts, tmp_path, caplog
):
    shutil.copy(FOLDER / f"{unfinished}.checkpoint", tmp_path)
    study, stored = sh.read_study(FOLDER / study), sh.load(FOLDER / finished)
    assert study_of(stored) == study
    caplog.set_level("INFO", "stochorizon")
    resumed = compute(study, out=tmp_path / unfinished)
    assert "resumes from the checkpoint" in caplog.text
    for old, new in zip(rows(stored), rows(resumed), strict=True):
        assert {name: new[name] for name in old} == pytest.approx(old, rel=1e-6, nan_ok=True)
    np.testing.assert_array_equal(resumed[counts], stored[counts])


def test_an_old_run_is_drawn():
    assert {"statistics", "joint_density"} <= set(sh.plot(sh.load(FOLDER / "result.nc")))
