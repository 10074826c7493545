import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import stochorizon as sh
from stochorizon.ensemble.sampler import Tallier
from stochorizon.histories.hawking_noise import Walker
from stochorizon.source.streams import Stream

STUDY = sh.Study(preset="paper", source={"strength": [1, 2]}, sampling={"samples": 20_000})


@pytest.fixture
def interrupt(monkeypatch):
    """Runs a study until Ctrl-C strikes half-way through its sampling."""

    def run(study, out):
        compute = Tallier.__call__

        def until_half_way(self, block):
            if block.first >= study.sampling.samples / 2:
                raise KeyboardInterrupt
            return compute(self, block)

        with monkeypatch.context() as patch:
            patch.setattr(Tallier, "__call__", until_half_way)
            with pytest.raises(KeyboardInterrupt):
                sh.run(study, out=out)
        return Path(f"{out}.checkpoint")

    return run


@pytest.mark.parametrize("samples", [650, 20_000])
@pytest.mark.slow
def test_a_resumed_run_skips_what_is_done_and_gives_identical_numbers(
    interrupt, tmp_path, monkeypatch, samples
):
    study = STUDY.replace(sampling={"samples": samples})
    expected, checkpoint = sh.run(study), interrupt(study, tmp_path / "r.nc")
    compute, computed = Tallier.__call__, []
    monkeypatch.setattr(Tallier, "__call__", lambda s, b: computed.append(b) or compute(s, b))
    assert sh.run(study, out=tmp_path / "r.nc", workers=3).identical(expected)
    assert min(computed).first >= samples / 2
    assert not checkpoint.exists()


def test_histories_under_the_holes_own_noise_resume_too(tmp_path, monkeypatch):
    time = {"mass": 100, "evaporate": True, "noise": "hawking"}
    study = sh.Study(geometry={"kind": "schwarzschild"}, time=time, sampling={"samples": 8000})
    expected, compute, computed = sh.evolve(study), Walker.__call__, []

    def interrupted_once(self, block):
        computed.append(block.first)
        if len(computed) == 3:
            raise KeyboardInterrupt
        return compute(self, block)

    monkeypatch.setattr(Walker, "__call__", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        sh.evolve(study, out=tmp_path / "r.nc", workers=1)
    assert sh.evolve(study, out=tmp_path / "r.nc").identical(expected)
    assert computed.count(0) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: content[: len(content) // 2],
        lambda content: b"",
        lambda content: content[:5000] + bytes([content[5000] ^ 1]) + content[5001:],
    ],
    ids=["truncated", "emptied", "one bit"],
)
@pytest.mark.slow
def test_a_damaged_checkpoint_is_detected_and_recomputed(interrupt, tmp_path, damage):
    checkpoint = interrupt(STUDY, tmp_path / "r.nc")
    checkpoint.write_bytes(damage(checkpoint.read_bytes()))
    with pytest.warns(sh.ResultWarning, match="damaged"):
        assert sh.run(STUDY, out=tmp_path / "r.nc").identical(sh.run(STUDY))


def test_a_checkpoint_of_another_study_is_refused_and_kept(interrupt, tmp_path):
    checkpoint = interrupt(STUDY, tmp_path / "r.nc")
    before = checkpoint.read_bytes()
    with pytest.raises(sh.InputError, match="another study"):
        sh.run(STUDY, seed=2, out=tmp_path / "r.nc")
    assert checkpoint.read_bytes() == before


def test_an_edited_table_makes_another_study(interrupt, tmp_path):
    r, table = np.geomspace(0.9, 50, 300), tmp_path / "f.csv"
    study = STUDY.replace(geometry={"file": table})
    np.savetxt(table, np.column_stack([r, 1 - 2 / r]))
    interrupt(study, tmp_path / "r.nc")
    np.savetxt(table, np.column_stack([r, 1 - 2 / r + 1e-4 / r**2]))
    with pytest.raises(sh.InputError, match="another study"):
        sh.run(study, out=tmp_path / "r.nc")


@pytest.mark.slow
def test_a_command_survives_each_signal_and_never_touches_the_old_result(tmp_path):
    study = STUDY.replace(source={"calibration": "exact"}, sampling={"samples": 1_500_000})
    settings = ["--set=source.strength=1,2", "--set=source.calibration=exact", "--samples=1.5e6"]
    arguments = [sys.executable, "-m", "stochorizon", "run", *settings, "--workers=1", "--out=r.nc"]
    out, checkpoint = tmp_path / "r.nc", tmp_path / "r.nc.checkpoint"
    out.write_text("an earlier result")

    def stamp():
        return checkpoint.exists() and checkpoint.stat().st_mtime_ns

    def heed_ctrl_c():  # A shell's background job ignores it, and would pass that on.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    for number, status in (signal.SIGKILL, -9), (signal.SIGTERM, 130), (signal.SIGINT, 130):
        before = stamp()
        with subprocess.Popen(
            arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=heed_ctrl_c
        ) as run:
            while stamp() == before and run.poll() is None:
                time.sleep(0.005)
            run.send_signal(number)
            assert run.wait() == status
            messages = run.stderr.read()
        assert "Traceback" not in messages
        assert ("resumes" in messages) == bool(before)
        assert out.read_text() == "an earlier result"
    assert sh.run(study, out=out).identical(sh.run(study))


def test_without_any_writable_folder_it_runs_uncached(tmp_path):
    """Permissions do not bind root, so files stand where the cache folders would go."""
    package = shutil.copytree(
        Path(sh.__file__).parent, tmp_path / "stochorizon", ignore=shutil.ignore_patterns("__py*")
    )
    for blocked in package / "source" / "__pycache__", tmp_path / "home":
        blocked.touch()
    script = (
        "from stochorizon.source import streams as s\n"
        "print(s.__file__, s._fill_normals.stats.cache_path, s.Stream(1).normals(1, 1).item())"
    )
    environment = {"HOME": str(tmp_path / "home"), "PATH": os.environ["PATH"]}
    reply = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    file, cache, normal = reply.decode().rsplit(maxsplit=2)
    assert (Path(file).parents[1], cache) == (package, "None")
    assert float(normal) == Stream(1).normals(1, 1).item()


@pytest.mark.slow
def test_nothing_compiles_again_after_the_first_run():
    sh.run(STUDY.replace(radiation={"method": "exact"}))
    script = (
        "import numba.core.event, stochorizon as sh\n"
        "with numba.core.event.install_recorder('numba:compile') as compilations:\n"
        "    study = sh.Study(geometry={'lapse': '1 - 2/r'}, source={'kernel': 'gaussian'})\n"
        "    sh.run(study, samples=65)\n"
        "print(len(compilations.buffer))"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"0"
