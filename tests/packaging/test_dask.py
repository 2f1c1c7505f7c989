import os
import signal
import sys
import time
import types
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import SMALL, blocks, options, shell
from distributed import Client, LocalCluster

import ssdsim

SET = {**SMALL, "workload.requests": 100_000}
SPARES = "0.1..0.32:0.02"
POINTS = 12


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two worker processes. Without these addresses, Dask looks for an outside one."""
    with LocalCluster(
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as started:
        yield started


@pytest.fixture
def client(cluster):
    with Client(cluster) as connected:
        connected.wait_for_workers(2)
        yield connected


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """results.csv, from the command line of the same build."""
    out = tmp_path_factory.mktemp("command")
    command = ["sweep", "--config=ssd", f"--vary=ftl.spare={SPARES}", *options(SET), f"--out={out}"]
    shell(sys.executable, "-m", "ssdsim", *command)
    return (out / "results.csv").read_text()


def sweep(client):
    return ssdsim.sweep(config="ssd", set=SET, vary={"ftl.spare": SPARES}, out="out", client=client)


def stored():
    return {path: path.stat().st_mtime_ns for path in Path("out/runs").glob("*.json")}


def test_gives_the_command_lines_rows_and_resumes(client, expected):
    assert sweep(client)["status"].tolist() == ["ok"] * POINTS
    assert Path("out/results.csv").read_text() == expected

    kept = stored()
    kept.popitem()[0].unlink()
    sweep(client)
    assert kept.items() < stored().items()
    assert Path("out/results.csv").read_text() == expected


def test_a_worker_is_killed_midway(client, expected):
    processes = client.run(os.getpid)
    assert len(set(processes.values()) - {os.getpid()}) == 2
    with ThreadPoolExecutor() as pool:
        running = pool.submit(sweep, client)
        while len(stored()) < 2 and not running.done():
            time.sleep(0.005)
        victim = next(worker for worker, tasks in client.processing().items() if tasks)
        os.kill(processes[victim], signal.SIGKILL)
        assert len(stored()) < POINTS
        running.result(300)
    assert Path("out/results.csv").read_text() == expected
    assert victim not in client.run(os.getpid)


def test_a_worker_with_another_build_is_refused(client, monkeypatch):
    monkeypatch.setattr("ssdsim._dask._own_build", lambda: "another")
    with pytest.raises(ssdsim.InputError, match="another build"):
        sweep(client)
    assert not stored()


def test_workers_get_plugins_and_python_policies(client, sepbit_plugin):
    ssdsim.load_plugin(sepbit_plugin)

    @ssdsim.register("copies_apart")
    class CopiesApart(ssdsim.PlacementPolicy):
        classes = 2

        def for_write(self, page, now, stream, overwrites):
            return 0

        def for_copy(self, page, now, victim):
            return 1

    names = ["sepbit", "own_sepbit", "streams", "copies_apart"]
    sets = {**SMALL, "ftl.spare": 0.2, "ftl.gc.reserve": 8}
    waf = ssdsim.sweep(config="ssd", set=sets, vary={"ftl.placement": names}, client=client)["summary.waf"]
    assert waf[0] == waf[1] != waf[2] == waf[3]


def test_the_samples_for_slurm(cluster, monkeypatch):
    class StandIn(str):
        """The address of the local scheduler, which a client takes as it would a cluster."""

        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

        def scale(self, jobs):
            pass

    jobqueue = types.SimpleNamespace(SLURMCluster=lambda **_: StandIn(cluster.scheduler_address))
    monkeypatch.setitem(sys.modules, "dask_jobqueue", jobqueue)
    (sample,) = blocks("docs/cluster.md", "python")
    exec(sample, {})
    (script,) = blocks("docs/cluster.md", "bash")
    for shard in "1234":
        shell("bash", "-euc", script, env={**os.environ, "SLURM_ARRAY_TASK_ID": shard})

    def rows(folder):
        return [line.rsplit(",", 1)[0] for line in Path(folder, "results.csv").read_text().splitlines()]

    assert len(rows("out/dask")) == 1 + 8
    assert rows("out/dask") == rows("out/array")
