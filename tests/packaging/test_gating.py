"""An installed copy gates a suite outside the checkout, as a team's CI would."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from conftest import SMALL, shell

import ssdsim

PREFIX = Path(shutil.which("ssdsim") or "").parent.parent
pytestmark = pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")

#: For each element, the attributes that it needs, those that it may have, and its children. These are within
#: what junit-10.xsd of Jenkins' xUnit plugin allows, and GitLab needs the `classname`.
JUNIT = {
    "testsuites": (set(), {"name", "tests", "failures", "errors"}, {"testsuite"}),
    "testsuite": ({"name", "tests", "failures", "errors"}, {"skipped"}, {"testcase"}),
    "testcase": ({"name", "classname"}, set(), {"failure", "error", "skipped", "system-out"}),
    "system-out": (set(), set(), set()),
} | {name: (set(), {"message"}, set()) for name in ("failure", "error", "skipped")}


def failures_in(path):
    root = ElementTree.parse(path).getroot()
    for element in root.iter():
        needed, optional, children = JUNIT[element.tag]
        assert needed <= set(element.attrib) <= needed | optional
        assert {child.tag for child in element} <= children
    for group in (root, *root):
        for count, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
            assert int(group.get(count)) == len(list(group.iter(tag)))
    names = [(case.get("classname"), case.get("name")) for case in root.iter("testcase")]
    assert len(set(names)) == len(names)
    return [failure.text for failure in root.iter("failure")]


@pytest.fixture
def suite(tmp_path):
    return shutil.copytree(PREFIX / "share/doc/ssdsim/examples/gating", tmp_path / "suite")


def test_a_suite_passes_fails_on_fifo_and_passes_once_updated(suite):
    def gate(*options):
        command = ["ssdsim", "gate", "suite.json", "--junit=gate.xml", *options]
        done = subprocess.run(command, cwd=suite, capture_output=True, text=True, check=False)
        assert (done.returncode == 0) == (failures_in(suite / "gate.xml") == []), done.stderr
        return done.returncode, done.stdout

    assert gate()[0] == 1
    assert gate("--update")[0] == 0
    assert gate() == (
        0,
        "ok      suite: workload=random\nok      suite: workload=skewed\nThe gate passed: 8 checks\n",
    )
    assert gate("--set=workload.seed=2", "--set=host.seed=2")[0] == 0

    drive = suite / "drive.json"
    drive.write_text(drive.read_text().replace("greedy", "fifo"))
    assert gate()[0] == 1
    failures = failures_in(suite / "gate.xml")
    assert len(failures) == 2
    for failure in failures:
        assert failure.splitlines()[1].startswith("summary.waf was")
        assert "config: ftl.gc.policy was greedy, and is fifo" in failure
    assert gate("--update")[0] == 0
    assert gate()[0] == 0


def test_cmake_adds_a_gate_as_a_test(suite):
    build = suite.parent / "build"
    shell("cmake", "-S", suite, "-B", build, f"-DCMAKE_PREFIX_PATH={PREFIX}")
    assert subprocess.run(["ctest", "--test-dir", build], capture_output=True, check=False).returncode != 0
    shell("cmake", "--build", build, "--target", "suite_update")
    shell("ctest", "--test-dir", build)
    assert failures_in(build / "suite.xml") == []


def test_the_installed_manual_has_no_dead_link():
    for page in (PREFIX / "share/doc/ssdsim").glob("*.md"):
        text = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)
        for link in re.findall(r"\]\(([^)#:]+)[)#]", text):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_a_run_in_python_gates_and_writes_its_files(tmp_path):
    old, junit, html, log = (tmp_path / name for name in ("old.json", "gate.xml", "r.html", "requests.csv"))
    small = SMALL | {"host.precondition": "steady"}
    results = ssdsim.run(
        "ssd", set=small, json=old, requests=log, expect="summary.waf>1", series_interval="1s"
    )
    assert results["run.gate.passed"]
    assert json.loads(old.read_text())["summary"] == results["summary"]
    assert len(pd.read_csv(log)) == results.series["host.requests"].sum() == 20_000

    worse = small | {"ftl.gc.policy": "random"}
    with pytest.raises(ssdsim.GateError, match=r"summary\.waf was") as failure:
        ssdsim.run("ssd", set=worse, baseline=old, tolerance={"*": "5%"}, junit=junit, html=html)
    assert failure.value.results["summary.waf"] > results["summary.waf"]
    assert len(failures_in(junit)) == 1
    assert "The gate failed" in html.read_text()
    with pytest.raises(ssdsim.InputError, match="replace an input"):
        ssdsim.run("ssd", baseline=old, json=old)


def test_a_sweep_in_python_gates(tmp_path):
    sweep = {
        "config": "ssd",
        "set": SMALL | {"host.precondition": "steady"},
        "vary": {"ftl.spare": [0.1, 0.4]},
    }
    assert ssdsim.sweep(**sweep, out=tmp_path / "old").attrs["gate"] is None
    with pytest.raises(ssdsim.GateError, match=r"ftl\.spare=0\.1: expected summary\.waf<2") as failure:
        ssdsim.sweep(**sweep, baseline=tmp_path / "old", expect="summary.waf<2", junit=tmp_path / "gate.xml")
    assert len(failure.value.table) == 2
    assert len(failures_in(tmp_path / "gate.xml")) == 1


def test_a_dataframe_is_a_trace():
    frame = pd.DataFrame({"time_us": [0, 1000.5], "op": ["write", "read"], "offset": 8192, "length": 4096})
    for trace in (frame, frame.set_index("time_us"), frame.astype({"offset": float})):
        results = ssdsim.run("ssd", trace, set=SMALL)
        assert (results["host.latency.read.max_us"], results["host.elapsed_us"]) == (125, 1125.5)
    assert list(ssdsim.sweep(config="ssd", set=SMALL, trace=[frame, frame])["host.requests"]) == [4]
    with pytest.raises(ssdsim.InputError, match=r"DataFrame\.csv.*line 3"):
        ssdsim.run("ssd", frame.assign(op=["write", "wirte"]), set=SMALL)


def test_a_verdict_replaces_no_file_that_the_study_names():
    Path("t.csv").write_text("time_us,op,offset,length\n0,write,0,4096\n")
    Path("study.json").write_text('{"trace": "t.csv"}')
    for study in ("study.json", {"trace": "t.csv"}):
        with pytest.raises(ssdsim.InputError, match="would replace an input"):
            ssdsim.sweep(study, config="ssd", junit="t.csv")
