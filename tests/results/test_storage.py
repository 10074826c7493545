import copy
import errno
import json
import os
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

import stochorizon as sh
from stochorizon.api.common import study_of

SMALL = sh.Study(preset="paper", source={"strength": [0, 1]})


@pytest.fixture(scope="module")
def result():
    return sh.run(SMALL)


def test_a_result_has_units_and_comes_back_whole(result, tmp_path):
    sh.save(result, tmp_path / "r.nc")
    assert sh.load(tmp_path / "r.nc").identical(result)
    assert all("units" in variable.attrs for variable in result.variables.values())
    assert result["sigma_temperature_error"].attrs["units"] == "1/M"
    assert json.loads(result.attrs["versions"])["stochorizon"] == sh.__version__


def test_a_huge_seed_none_and_booleans_come_back_unchanged(tmp_path):
    study = SMALL.replace(
        sampling={"seed": 2**128 - 1}, radiation={"l_max": None}, time={"evaporate": True}
    )
    sh.run(study, out=tmp_path / "r.nc")
    stored = sh.load(tmp_path / "r.nc")
    assert study_of(stored) == study
    assert int(stored.attrs["seed"]) == 2**128 - 1
    assert study_of(stored).radiation.l_max is None


@pytest.mark.slow
def test_samples_that_stream_to_disk_are_those_held_in_memory(tmp_path):
    in_memory = sh.run(SMALL, samples=9001, keep_samples=True)
    sh.run(SMALL, samples=9001, keep_samples=True, out=tmp_path / "r.nc")
    with xr.open_dataset(tmp_path / "r.nc") as stored:
        assert stored.identical(in_memory)


@pytest.mark.parametrize("out", [None, "r.nc"])
def test_samples_that_will_not_fit_are_refused_up_front(tmp_path, out):
    with pytest.raises(sh.InputError, match=r"keeping the samples takes 200,000\.0 GB"):
        sh.run(SMALL, samples=10**12, keep_samples=True, out=out and tmp_path / out)


def test_saving_over_an_open_result_leaves_the_reader_its_file(result, tmp_path):
    sh.save(result, tmp_path / "r.nc")
    opened = sh.load(tmp_path / "r.nc")
    newer = sh.run(SMALL, seed=1, out=tmp_path / "r.nc")
    assert opened.identical(result)
    assert sh.load(tmp_path / "r.nc").identical(newer)


def test_a_full_disk_leaves_the_old_file_whole(result, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    sh.save(result, tmp_path / "r.nc")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(sh.RunError, match="no space left"):
        sh.save(result.isel(epsilon=[0]), tmp_path / "r.nc")
    assert sh.load(tmp_path / "r.nc").identical(result)
    assert [path.name for path in tmp_path.iterdir()] == ["r.nc"]


def test_a_kill_in_mid_write_leaves_the_old_file_whole(result, tmp_path):
    sh.save(result, tmp_path / "r.nc")
    script = (
        "import os, pathlib, stochorizon.files as files\n"
        "with files.replacing(pathlib.Path('r.nc')) as partial:\n"
        "    partial.write_text('half'); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -9
    assert sh.load(tmp_path / "r.nc").identical(result)
    sh.save(result, tmp_path / "r.nc")
    assert [path.name for path in tmp_path.iterdir()] == ["r.nc"]


def test_other_files_are_refused(result, tmp_path):
    sh.save(result.assign_attrs(format_version=2), tmp_path / "future.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "future.nc").read_bytes()[:3000])
    xr.Dataset({"x": 1}).to_netcdf(tmp_path / "foreign.nc", engine="h5netcdf")
    causes = {
        "future": "version 2",
        "cut": "damaged",
        "foreign": "not a stochorizon",
        "no": "no file",
    }
    for name, cause in causes.items():
        with pytest.raises(sh.InputError, match=cause):
            sh.load(tmp_path / f"{name}.nc")


@pytest.mark.parametrize("size", [10, 1_000_000], ids=["small", "large"])
def test_a_loaded_result_is_copied_and_pickled_whole_though_its_file_is_replaced(tmp_path, size):
    result = sh.horizons(SMALL).assign(extra=("extra_axis", np.arange(size) % 7))
    sh.save(result, tmp_path / "r.nc")
    opened = sh.load(tmp_path / "r.nc")
    early = pickle.dumps(opened)
    sh.save(result.isel(epsilon=[0]), tmp_path / "r.nc")
    copies = [copy.deepcopy(opened), opened.copy(deep=True), pickle.loads(pickle.dumps(opened))]
    for other in pickle.loads(early), *copies, opened:
        assert other.identical(result)
        other.close()


def test_a_large_array_is_read_only_when_it_is_used(tmp_path):
    large = np.zeros(2_000_000)
    sh.save(sh.horizons(SMALL).assign(large=("extra_axis", large)), tmp_path / "r.nc")
    tracemalloc.start()
    opened = copy.deepcopy(sh.load(tmp_path / "r.nc"))
    assert opened["large"][:3].values.tolist() == [0, 0, 0]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 4
