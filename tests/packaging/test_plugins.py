"""Policies from outside: plugins that are built against what is installed, and classes in Python."""

import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, SMALL, options, shell

import ssdsim

pytestmark = pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")
ROOMY = {**SMALL, "ftl.spare": 0.2, "workload.pattern": "zipf", "workload.requests": 30_000}


def counts(results):
    return {key: results[key] for key in ("host", "nand", "summary")}


def test_the_readme_of_a_new_project_builds_tests_and_runs_it():
    shell("ssdsim", "new", "layer", "fresh")
    commands = Path("fresh/README.md").read_text().split("```")[1].removeprefix("sh")
    assert "keeps the contract" in shell("bash", "-euc", commands, cwd="fresh")


def test_sepbit_is_short():
    assert len((ROOT / "src/ftl/policy/sepbit.cpp").read_text().splitlines()) < 80


@pytest.mark.parametrize(
    ("config", "sets"),
    [
        ("datacenter-tlc", {"nand.channels": 2, "nand.pages_per_block": 6, "nand.blocks_per_plane": 256}),
        ("dftl", {"nand.blocks_per_plane": 256, "nand.channels": 1, "ftl.spare": 0.1}),
    ],
)
def test_sepbit_as_a_plugin_passes_checks_and_power_cuts(sepbit_plugin, config, sets):
    assert ssdsim.load_plugin(sepbit_plugin) == ["own_sepbit"]
    sets = {**sets, "host.precondition": "steady", "host.warmup": 0, "host.power_cut_every": 5000}
    sets |= {"workload.requests": 20_000, "workload.write_ratio": 0.9, "workload.pattern": "zipf"}
    own, built_in = (
        ssdsim.run(config, set={**sets, "ftl.placement": name}, check=True)
        for name in ("own_sepbit", "sepbit")
    )
    assert own["summary.power.cuts"] > 2
    assert own["ftl.gc.copies"] > 1000
    assert counts(own) == counts(built_in)


def test_a_plugin_runs_in_a_sweep_and_in_the_installed_program(sepbit_plugin):
    ssdsim.load_plugin(sepbit_plugin)
    table = ssdsim.sweep(config="ssd", set=ROOMY, vary={"ftl.placement": ["sepbit", "own_sepbit"]})
    waf, own = table["summary.waf"]
    assert own == waf
    sets = options({**ROOMY, "ftl.placement": "own_sepbit"})
    for program in (["ssdsim"], [sys.executable, "-m", "ssdsim"]):
        shell(*program, f"--plugin={sepbit_plugin}", "--config=ssd", *sets, f"--expect=summary.waf={waf}")


def test_a_plugin_of_another_version_is_refused(sepbit_plugin):
    Path("old.so").write_bytes(sepbit_plugin.read_bytes().replace(b"for ssdsim 0.1", b"for ssdsim 0.0"))
    with pytest.raises(ssdsim.InputError, match=r"old\.so: it was built for ssdsim 0\.0"):
        ssdsim.load_plugin("old.so")


class Dac(ssdsim.PlacementPolicy):
    classes = 6

    def __init__(self, scope):
        self.level = bytearray(scope.pages)

    def for_write(self, page, now, stream, overwrites):
        self.level[page] = min(self.level[page] + 1, 5) if overwrites else 0
        return self.level[page]

    def for_copy(self, page, now, victim):
        self.level[page] = max(self.level[page] - 1, 0)
        return self.level[page]


class Fifo(ssdsim.GcPolicy):
    def choose(self):
        block = next(iter(self.valid))
        assert self.scope.info(block).valid == self.valid[block]
        return block


@pytest.mark.parametrize(("key", "name", "policy"), [("placement", "dac", Dac), ("gc.policy", "fifo", Fifo)])
def test_a_policy_in_python_equals_the_built_in_one(key, name, policy):
    ssdsim.register("in_python")(policy)
    sets = {**ROOMY, "host.power_cut_every": 20_000}
    own, built_in = (
        ssdsim.run("ssd", set={**sets, f"ftl.{key}": value}, check=True) for value in ("in_python", name)
    )
    assert own["ftl.gc.copies"] > 1000
    assert counts(own) == counts(built_in)
    table = ssdsim.sweep(config="ssd", set=sets, vary={f"ftl.{key}": ["in_python", name]})
    assert table["summary.waf"].tolist() == [own["summary.waf"]] * 2


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: 6, "chose class 6"),
        (lambda: None, "gave None"),
        (lambda: -1, "gave -1"),
        (lambda: 1 / 0, "ZeroDiv"),
    ],
)
def test_a_mistake_in_python_is_named(answer, message):
    @ssdsim.register("mistaken")
    class Mistaken(Dac):
        def for_copy(self, page, now, victim):
            return answer()

    with pytest.raises(ssdsim.Fault, match=f"placement=mistaken.*{message}"):
        ssdsim.run("ssd", set={**ROOMY, "ftl.placement": "mistaken"})


def test_a_built_in_name_is_kept():
    with pytest.raises(ssdsim.InputError, match="dac"):
        ssdsim.register("dac")(Dac)


def test_ctrl_c_in_a_policy_stays_a_keyboard_interrupt():
    script = f"""
import os, signal, ssdsim
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell ignores it for what runs in the background
@ssdsim.register("slow")
class Slow(ssdsim.GcPolicy):
    def choose(self):
        os.kill(os.getpid(), signal.SIGINT)
        while True: pass
try:
    ssdsim.run("ssd", set={{**{ROOMY}, "ftl.gc.policy": "slow"}})
except KeyboardInterrupt:
    print("interrupted")
"""
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60).stdout
        == b"interrupted\n"
    )
