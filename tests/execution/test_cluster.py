"""A real scheduler and two worker processes, on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import dask
import distributed
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import stochorizon as sh
from stochorizon.execution import cluster
from stochorizon.execution.blocks import Block
from stochorizon.results import storage

pytestmark = pytest.mark.slow

STUDY = sh.Study(preset="paper", source={"strength": [1, 2]}, sampling={"samples": 200_000})
SMALL = STUDY.replace(geometry={"epsilon": 1100}, sampling={"samples": 400})
PAGE = (Path(__file__).parents[2] / "docs" / "performance.md").read_text("utf-8")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
LOCAL = LOOPBACK | {"silence_logs": 50, "scheduler_kwargs": {"dashboard": False}}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as local,
        distributed.Client(local) as client,
    ):
        yield client


def test_serial_then_threads_then_dask_in_one_process_are_identical(client):
    serial = sh.run(STUDY, workers=1)
    assert sh.run(STUDY, workers=2).identical(serial)
    assert sh.run(STUDY, scheduler=client).identical(serial)


def test_the_command_takes_an_address(client, command):
    arguments = "run", "--lapse", "1 - 2/r", "--samples", 300, "--format", "csv"
    assert command(*arguments, "--scheduler", client.scheduler.address) == command(*arguments)


def test_results_are_saved_and_read_beside_a_default_client(client, tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "MOST_BYTES_READ_AT_ONCE", 2000)
    expected = sh.run(SMALL, keep_samples=True)
    assert sh.run(SMALL, keep_samples=True, out=tmp_path / "r.nc").identical(expected)
    sh.save(sh.load(tmp_path / "r.nc").chunk(), tmp_path / "copy.nc")
    assert sh.load(tmp_path / "copy.nc").identical(expected)


@pytest.mark.filterwarnings("ignore::stochorizon.ResultWarning")
def test_a_cluster_serves_in_place_of_its_client_even_for_a_python_lapse(client, tmp_path):
    study = sh.Study(geometry={"lapse": lambda r: 1 - 2 / r}, time={"duration": 2})
    sh.evolve(study, samples=4, scheduler=client.cluster, out=tmp_path / "r.nc")
    assert sh.load(tmp_path / "r.nc").equals(sh.evolve(study, samples=4))
    assert distributed.default_client() is client


def test_workers_compute_on_one_blas_thread(client):
    def job(_):
        return {blas["num_threads"] for blas in threadpool_info() if blas["user_api"] == "blas"}

    client.run(lambda: threadpool_limits(2, "blas") and None)
    assert list(cluster.Cluster(client).map(job, [Block(0, 1)])) == [{1}]


def test_what_is_no_scheduler_is_refused(client):
    with distributed.Client(client.scheduler.address, set_as_default=False) as closed:
        pass
    for scheduler, cause in (8786, "type int"), (Path("s.json"), "Path"), (closed, "is closed"):
        with pytest.raises(sh.InputError, match=cause):
            sh.run(SMALL, scheduler=scheduler)


def test_the_graph_stays_small_at_a_billion_realisations(client, monkeypatch):
    sizes = []

    def watch(self, pending):
        sizes.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        if len(sizes) == 8:
            raise KeyboardInterrupt
        return pending.result()

    monkeypatch.setattr(cluster.Cluster, "_wait", watch)
    with pytest.raises(KeyboardInterrupt):
        sh.run(SMALL, samples=10**9, scheduler=client)
    assert 0 < max(sizes) < 20  # of 954 blocks


def test_a_worker_with_another_version_is_named(client):
    def set_version(text):
        import stochorizon.version

        stochorizon.version.__version__ = text

    worker = next(iter(client.nthreads()))
    client.run(set_version, "0.0.1", workers=[worker])
    try:
        with pytest.raises(
            sh.RunError, match=f"{worker} cannot take part: it runs stochorizon 0.0.1"
        ):
            sh.run(STUDY, scheduler=client)
    finally:
        client.run(set_version, sh.__version__)


def test_an_unreachable_scheduler_is_one_clear_line(command, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # Bound, so that it is nobody else's, and not listening.
        ours.bind(("127.0.0.1", 0))
        reply = command("run", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert reply.status == 1
    assert reply.err.splitlines()[-1].startswith("error: no Dask scheduler answered")
    assert "Traceback" not in reply.err


def test_killing_a_worker_in_mid_run_changes_no_number(client, monkeypatch):
    victim, wait, seen = min(client.run(os.getpid).values()), cluster.Cluster._wait, []

    def kill_on_the_way(self, pending):
        seen.append(None)
        if len(seen) == 130:  # Calibration is done, and sampling is under way.
            os.kill(victim, signal.SIGKILL)
        return wait(self, pending)

    monkeypatch.setattr(cluster.Cluster, "_wait", kill_on_the_way)
    assert sh.run(STUDY, scheduler=client).identical(sh.run(STUDY))
    assert victim not in client.run(os.getpid).values()


def test_the_loopback_recipe_in_the_docs(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    recipe = re.search(r"(?s)```sh\n(.*?)```", PAGE)[1].replace("8786", str(port))
    script = f"trap 'kill $(jobs -p); wait' EXIT\n{recipe.replace('1e6', '1e3')}"
    path = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    reply = subprocess.run(
        ["bash", "-c", script], cwd=tmp_path, env=os.environ | path, capture_output=True, text=True
    )
    assert reply.returncode == 0, reply.stderr
    assert "sigma_radius" in reply.stdout


BARE_SCHEDULER = f"""
import sys, distributed
sys.modules["stochorizon"] = None
cluster = distributed.LocalCluster(n_workers=0, **{LOCAL})
print(cluster.scheduler_address, flush=True)
sys.stdin.read()
"""


def test_a_scheduler_needs_no_stochorizon_and_its_death_is_one_line(command, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    wait, pipes = cluster.Cluster._wait, {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", BARE_SCHEDULER], text=True, **pipes) as scheduler:
        address = scheduler.stdout.readline().strip()
        with worker_at(address):
            assert sh.run(SMALL, scheduler=address).identical(sh.run(SMALL))
            monkeypatch.setattr(cluster.Cluster, "_wait", lambda *a: scheduler.kill() or wait(*a))
            reply = command("run", "--samples", "1e5", "--scheduler", address)
    assert reply.status == 1
    assert reply.err.splitlines()[-1].startswith("error: the cluster was lost")
    assert "Traceback" not in reply.err


@contextmanager
def worker_at(address):
    """A worker in this process, which has stochorizon loaded already."""

    async def start():
        return await distributed.Worker(address, nthreads=1, **LOOPBACK)

    with distributed.Client(address, set_as_default=False, timeout=1) as client:
        worker = client.sync(start)
        try:
            yield
        finally:
            client.sync(worker.close)


def test_the_slurm_recipe_in_the_docs(tmp_path, monkeypatch):
    mocks = {"sbatch": 'bash -c "$(cat "$1")" &>job.log & echo $!', "scancel": 'kill "$1"'}
    for name, script in mocks.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    recipe = re.search(r"(?s)```text\n(from dask_jobqueue.*?)```", PAGE)[1]
    recipe, sizes = re.subn(r"\b(cores|processes|jobs)=\d+", r"\1=1", recipe)
    assert (sizes, recipe.count("10**9")) == (3, 1)
    on_loopback = {
        "jobqueue.slurm.scheduler-options": LOOPBACK | {"dashboard": False},
        "jobqueue.slurm.worker-extra-args": ["--host", "127.0.0.1", "--no-dashboard"],
    }
    names = {}
    with dask.config.set(on_loopback):
        exec(recipe.replace("10**9", "300"), names)
    assert sh.load("billion.nc").identical(sh.run(names["study"], samples=300))
