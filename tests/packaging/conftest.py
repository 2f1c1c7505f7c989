"""These need the package, and an installed `ssdsim` on the PATH. scripts/test-packaging.sh runs them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SMALL = {"nand.blocks_per_plane": 128, "workload.requests": 20_000}
#: Makes any config quick.
BRIEF = {"workload.requests": 5000, "host.warmup": 0, "host.precondition": "none", "host.until_free": None}


def options(overrides):
    return [f"--set={path}={json.dumps(value)}" for path, value in overrides.items()]


def shell(*command, **keywords):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def sepbit_plugin(tmp_path_factory):
    """The shipped SepBIT under another name, built with nothing but what the Python package holds."""
    folder = tmp_path_factory.mktemp("plugin")
    shell(sys.executable, "-m", "ssdsim", "new", "placement", "own_sepbit", f"--output={folder}")
    source = (ROOT / "src/ftl/policy/sepbit.cpp").read_text()
    (folder / "own_sepbit.cpp").write_text(source.replace('"sepbit"', '"own_sepbit"'))
    shell("bash", "-euc", "cmake -S . -B build && cmake --build build", cwd=folder)
    return folder / "build/own_sepbit.so"
