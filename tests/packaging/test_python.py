import copy
import json
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import BRIEF, ROOT, SMALL, options, shell

import ssdsim

TRACE = ROOT / "traces/oltp.spc"
ENDLESS = {**SMALL, "workload.requests": 10**12}


def without_run(results):
    return {key: value for key, value in results.items() if key != "run"}


@pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
def test_runs_a_fio_job_and_explains_it(tmp_path):
    job = tmp_path / "job.fio"
    job.write_text("[reader]\nrw=randread\nnumber_ios=10\nverify=md5\n")
    with pytest.warns(ssdsim.SimulationWarning, match="job.fio:4: verify"):
        results = ssdsim.run("ssd", set=SMALL, fio=job, explain=True)
    assert results["host.tenants.reader.explain.read.mean.media_us"] == 125
    table = ssdsim.sweep(
        config="ssd", set=SMALL, fio=job, explain=True, vary={"host.tenants.reader.jobs": [1, 2]}
    )
    assert list(table["host.tenants.reader.reads"]) == [10, 20]
    drive = ssdsim.Drive("ssd", set=SMALL, explain=True).copy()
    drive.submit("read", 0, 4096)
    assert drive.finish()["host.explain.read.tail.media_us"] == 125


@pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
@pytest.mark.parametrize("config", sorted(path.stem for path in (ROOT / "configs").glob("*.json")))
def test_gives_the_programs_results(config):
    expected = json.loads(shell("ssdsim", "--config", config, "--json", "-", *options(BRIEF)))
    assert without_run(ssdsim.run(config, set=BRIEF)) == without_run(expected)


def test_replays_a_trace_on_the_default_drive():
    expected = json.loads(
        shell("ssdsim", "--trace", TRACE, "--limit", "700", "--timing", "off", "--json", "-")
    )
    with pytest.warns(ssdsim.SimulationWarning, match="The default drive"):
        results = ssdsim.run(trace=TRACE, limit=np.int64(700), timing=False, series=True)
    assert without_run(results) == without_run(expected)
    assert results.series["host.requests"].sum() == results.figures()["host.requests"] == 700


def test_results_are_a_config():
    first = ssdsim.run("ssd", set=SMALL)
    assert without_run(ssdsim.run(first)) == without_run(first)
    with pytest.raises(KeyError, match=r"The nearest is summary\.waf"):
        first["summary.wfa"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give a config"),
        ({"config": "sdd"}, "The nearest is ssd"),
        ({"config": "ssd", "set": {"ftl.sparr": 1}}, "ftl.spare"),
        ({"config": "ssd", "set": {"ftl.spare": float("nan")}}, "range"),
        ({"config": "ssd", "set": ["ftl.spare=0.2"]}, "expected a dict"),
        ({"config": "ssd", "timing": "off"}, "True or False"),
        ({"config": "ssd", "trace": "absent.spc"}, "absent.spc"),
        ({"config": "ssd", "trace": TRACE, "limt": 5}, "limit"),
        ({"config": "ssd", "limit": 5}, "without a trace"),
    ],
)
def test_bad_input_raises(arguments, message):
    with pytest.raises(ssdsim.InputError, match=message):
        ssdsim.run(**arguments)


@pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
def test_a_worn_out_drive_raises_with_its_figures():
    with pytest.raises(ssdsim.DeviceError) as caught:
        ssdsim.run("ssd", set={**ENDLESS, "nand.endurance": 2})
    assert caught.value.results["nand.erases"] > 0


@pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
def test_results_bring_their_trace():
    first = ssdsim.run("ssd", TRACE, set={"nand.blocks_per_plane": 4096}, limit=700, timing=False)
    assert without_run(ssdsim.run(first)) == without_run(first)
    assert ssdsim.run(first, limit=5)["host.requests"] == 5
    assert list(ssdsim.sweep(config=first, vary={"ftl.spare": [0.2]})["host.requests"]) == [700]


def test_a_late_bad_line_raises_with_the_figures_so_far():
    lines = "".join(f"{time},write,0,4096\n" for time in range(20_000))
    Path("late.csv").write_text(f"time_ms,op,offset,length\n{lines}x,write,0,4096\n")
    with pytest.raises(ssdsim.InputError, match="line 20002") as caught:
        ssdsim.run("ssd", "late.csv", set=SMALL)
    assert caught.value.results["run.partial"]
    assert caught.value.results["host.writes"] > 10_000


def test_other_threads_run_during_a_run():
    """The signal comes from a thread, which could not send it if the run held the GIL."""

    def stop(*_):
        raise TimeoutError

    previous = signal.signal(signal.SIGUSR1, stop)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGUSR1)).start()
    try:
        with pytest.raises(TimeoutError):
            ssdsim.run("ssd", set={**SMALL, "workload.requests": 10**8})
    finally:
        signal.signal(signal.SIGUSR1, previous)


@pytest.mark.parametrize(
    ("call", "status"),
    [
        (f"ssdsim.run('ssd', set={ENDLESS})", 77),
        (f"ssdsim.sweep(config='ssd', set={ENDLESS})", 77),
        (f"ssdsim.Drive('ssd', set={SMALL}).replay('write', [0] * 10**5, 2**27, 0)", 77),
        (f"sys.argv[1:] = {['--config=ssd', *options(ENDLESS)]}; sys.exit(main())", 130),
    ],
    ids=["run", "sweep", "replay", "command"],
)
def test_ctrl_c(call, status):
    code = (
        "import signal, sys, numpy, ssdsim\nfrom ssdsim.__main__ import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\nprint(flush=True)\n"
        f"try: {call}\nexcept KeyboardInterrupt: sys.exit(77)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == status
        finally:
            process.kill()


@pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
def test_a_drive_is_saved_loaded_and_copied(tmp_path):
    path = tmp_path / "drive.ssd"
    requests = ssdsim.run("ssd", set=SMALL, save_state=path)["host.requests"]
    whole = ssdsim.run("ssd", set={**SMALL, "host.repeat": 2, "host.warmup": requests})
    assert ssdsim.run(load_state=path, check=True)["nand.programs"] == whole["nand.programs"]

    drive = ssdsim.Drive.load(path)
    twin = copy.deepcopy(drive)
    drive.submit("trim", 0, 4096)
    slow = twin.copy(set={"nand.read_time": "1ms"})
    drive.save(path)
    for each, latency_us in [(twin, 125), (slow, 1100), (ssdsim.Drive.load(path), 0)]:
        each.submit("read", 0, 4096)
        assert each.drain()[0].latency_us == latency_us
    with pytest.raises(ssdsim.InputError, match=r"ftl\.spare is 0\.4"):
        drive.copy(set={"ftl.spare": 0.4})


def test_a_drive_by_hand():
    drive = ssdsim.Drive("ssd", set=SMALL, check=True)
    assert drive.submit("write", 8192, 4096) == 0
    assert drive.advance_to(299) == []
    assert drive.advance_to(1000) == [ssdsim.Completion(0, "write", 8192, 4096, 0, 300)]
    drive.submit("read", 8192, 4096)
    assert drive.drain() == [ssdsim.Completion(1, "read", 8192, 4096, 1000, 125)]
    assert drive.now_us == 1125
    with pytest.warns(ssdsim.SimulationWarning, match="GC never ran"):
        assert drive.finish()["nand.programs"] == 1


@pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
def test_arrays_give_the_latencies_of_the_same_trace():
    random = np.random.default_rng(1)
    count = 5000
    trace = pd.DataFrame(
        {
            "op": random.choice(["read", "write", "trim"], count),
            "offset": random.integers(20_000, size=count) * 4096,
            "length": random.integers(1, 40, count) * 512,
            "time_us": np.arange(count) * 150,
        }
    )
    trace.to_csv("trace.csv", index=False)
    shell("ssdsim", "--config=ssd", "--trace=trace.csv", "--requests=requests.csv", *options(SMALL))
    expected = pd.read_csv("requests.csv", float_precision="round_trip")["latency_us"]
    assert ssdsim.Drive("ssd", set=SMALL).replay(**trace).tolist() == expected.tolist()


def test_a_drive_refuses_bad_requests_and_goes_on():
    drive = ssdsim.Drive("ssd", set=SMALL)
    for call, message in [
        (lambda: drive.submit("wrote", 0, 512), "expected one of"),
        (lambda: drive.submit("read", -1, 512), "out of range"),
        (lambda: drive.submit("read", 0, 512, time_us=float("nan")), "time_us"),
        (lambda: drive.submit("read", 0.5, 512), "offset: expected a whole number"),
        (lambda: drive.submit("read", 0, "4KiB"), "length: expected a whole number"),
        (lambda: drive.replay("read", [0], 512), "give time_us"),
        (lambda: drive.replay(["read", "x"], 0, 512, 0), "found 'x'"),
        (lambda: drive.replay("x", 0, 512, 0), "found 'x'"),
        (lambda: drive.replay(99, 0, 512, 0), "no operation"),
        (lambda: drive.replay("read", [0, 0.5], 512, 0), "offset: item 1"),
        (lambda: drive.replay("read", [0, 0], [512] * 3, 0), "one length"),
        (lambda: drive.replay("read", 0, [0], 0), "request 0: a read of 0 bytes"),
    ]:
        with pytest.raises(ssdsim.InputError, match=message):
            call()
    assert drive.replay("read", [], 512, 0).size == 0
    assert drive.replay(0, 0, 4096, 0).tolist() == [125]


def test_a_whole_float_is_an_offset():
    drive = ssdsim.Drive("ssd", set=SMALL)
    drive.submit("read", 16384 / 2, np.uint32(4096))
    assert drive.drain() == [ssdsim.Completion(0, "read", 8192, 4096, 0, 125)]


@pytest.mark.filterwarnings("error")
def test_arrays_whose_times_have_passed_are_warned_of():
    drive = ssdsim.Drive("ssd", set=SMALL)
    drive.replay("read", 0, 4096, [0, 0, 1000])
    drive.replay("read", 0, 4096, drive.now_us)
    with pytest.warns(ssdsim.SimulationWarning, match="2 of 3 requests"):
        drive.replay("read", 0, 4096, [0, 9000, 8000])


def test_arguments_that_are_mixed_up_are_told_apart():
    for call, message in [
        (lambda: ssdsim.run("waf"), "a study, not a config"),
        (lambda: ssdsim.sweep("ssd", vary={"ftl.spare": [0.2]}), 'config="ssd"'),
        (lambda: ssdsim.sweep("waf", client="scheduler"), "a Dask client"),
        (lambda: ssdsim.sweep("waf", jobs=1.5), "jobs"),
    ]:
        with pytest.raises(ssdsim.InputError, match=message):
            call()


def test_a_sweep_is_the_programs_and_the_packages_command_resumes_it():
    command = ["sweep", "--config=ssd", "--vary=ftl.spare=0.1,0.2", "--seeds=2", *options(SMALL)]
    shell("ssdsim", *command, "--out=program")
    table = ssdsim.sweep(
        config="ssd", vary={"ftl.spare": np.array([0.1, 0.2])}, seeds=2, set=SMALL, out="python"
    )
    expected = pd.read_csv("program/results.csv", float_precision="round_trip")
    # The last column names the run's file, and so its build.
    pd.testing.assert_frame_equal(table.iloc[:, :-1], expected.iloc[:, :-1], check_exact=True)
    assert "Ran 0 of 4" in shell(sys.executable, "-m", "ssdsim", *command, "--out=python")


def test_a_study_gives_its_claims_and_problems():
    claim = {
        "text": "All are writes",
        "figure": "host.writes",
        "of": {"nand.endurance": 1000},
        "is": "= 20000",
    }
    study = {"config": "ssd", "set": SMALL, "axes": {"nand.endurance": [1, 1000]}, "claims": [claim]}
    with pytest.warns(ssdsim.SimulationWarning, match="nand.endurance=1:"):
        table = ssdsim.sweep(study)
    assert table["status"].tolist() == ["stopped", "ok"]
    assert table.attrs["claims"][0]["outcome"] == "held"
    assert not list(Path().iterdir())


def test_a_study_runs_at_full_size_and_judges_its_paper():
    Path("public").mkdir()
    Path("public/real.spc").write_text("0,0,4096,w,0.0\n0,8,4096,w,1.0\n")
    claim = {"text": "Writes", "paper": 3, "figure": "host.writes", "is": "= 3", "direction": "> 1"}
    study = {"config": "ssd", "set": SMALL, "full_size": {"trace": "real.spc"}, "claims": [claim]}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ssdsim.SimulationWarning)
        (judged,) = ssdsim.sweep(study, full_size=True, trace_folder=Path("public")).attrs["claims"]
    assert (judged["verdict"], judged["cause"]) == ("holds in direction", "The cause is unknown.")


def test_the_package_is_typed():
    assert all((Path(ssdsim.__file__).parent / name).exists() for name in ("py.typed", "_core.pyi"))


def test_a_zoned_drive():
    drive = ssdsim.Drive("zns", set={"host.on_error": "continue"})
    second = drive.zones()[1].start
    for op in ("append", "append", "write"):
        drive.submit(op, second, 8192)
    done = sorted(drive.drain())
    assert [(each.status, each.address - second) for each in done] == [
        ("ok", 0),
        ("ok", 8192),
        ("zone_invalid_write", 0),
    ]
    assert len(done[0]) == 6
    assert "zone_invalid_write" in repr(done[2])
    with pytest.warns(ssdsim.SimulationWarning, match="1 of 2 requests broke"):
        drive.replay("write", [0, 0], 4096, drive.now_us)
    assert drive.zones()[1] == (64 << 20, 48 << 20, "implicitly_open", second + 16384)
    assert ssdsim.Drive("ssd", set=SMALL).zones() == []
    with pytest.raises(ssdsim.InputError, match="write pointer at 0"):
        ssdsim.Drive("zns").submit("write", 4096, 4096)


def test_posts_requests_on_a_clock_of_its_own():
    drive = ssdsim.Drive("ssd", set={**SMALL, "host.queue_depth": 1}, power_cuts=True)
    assert drive.next_event_us is None
    drive.post("write", 0, 4096, tag=7)
    drive.post("read", 0, 4096, time_us=100, tag=8)
    assert (drive.now_us, drive.waiting, drive.in_flight) == (0, 2, 0)
    with pytest.raises(ssdsim.InputError, match="waiting"):
        drive.replay("read", 0, 4096, 0)
    done = []
    while (due := drive.next_event_us) is not None:
        done += drive.advance_to(due)
    assert [(one.tag, one.latency_us, one.status) for one in done] == [(7, 300, "ok"), (8, 325, "ok")]
    assert list(drive.replay("read", 0, 4096, drive.now_us)) == [125]

    drive.reset_figures()
    drive.post("write", 0, 4096, tag=9)
    drive.advance_to(drive.now_us + 1)
    drive.power_cut()
    assert [(one.tag, one.status) for one in drive.drain()] == [(9, "power_cut")]
    assert drive.finish()["host.requests"] == 1
