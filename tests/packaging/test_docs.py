"""The Python, C++ and CMake samples of the docs, and the commands that need an installed ssdsim."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT, SMALL, blocks, options, shell

PAGES = sorted(str(path.relative_to(ROOT)) for path in [*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python") and p != "docs/cluster.md"])
def test_python_samples(page):
    for folder in ("configs", "traces"):
        Path(folder).symlink_to(ROOT / folder)
    shell(sys.executable, "-c", "\n".join(blocks(page, "python")))


@pytest.mark.parametrize("page", ["docs/library.md", "docs/extending.md"])
def test_compiled_samples_are_parts_of_the_examples(page):
    sources = [
        path.read_text() for pattern in ("*/*.cpp", "*/*.txt") for path in ROOT.glob(f"examples/{pattern}")
    ]
    for sample in blocks(page, "cpp") + blocks(page, "cmake"):
        assert any(sample in source for source in sources), sample


def test_the_figure():
    shell(sys.executable, ROOT / "examples/python/waf_figure.py", "waf.pdf")
    assert Path("waf.pdf").read_bytes().startswith(b"%PDF")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A folder in which the commands of the two pages have run."""
    folder = tmp_path_factory.mktemp("tutorial")
    for name in ("examples", "traces"):
        shutil.copytree(ROOT / name, folder / name)
    scripts = blocks("docs/extending.md", "bash") + blocks("docs/library.md", "bash")
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda script: shell("bash", "-euc", script, cwd=folder), scripts))
    return folder


def test_the_placement(built):
    waf = pd.read_csv(built / "out/by-interval/results.csv").set_index("ftl.placement")["summary.waf"]
    assert waf["by_interval"] < 0.9 * waf["streams"]


def test_the_write_back_cache(built):
    Path("t.csv").write_text(
        "time,op,offset,length\n" + "".join(f"0,write,{4096 * p},4096\n" for p in (0, 1, 0, 2))
    )
    cache = {"type": "write_back_cache", "over": "ftl", "pages": 2}
    sets = options({**SMALL, "cache": cache, "host.device": "cache"})
    expected = ["--expect=cache.write_hits=1", "--expect=nand.programs=1"]
    plugin = f"--plugin={built}/out/write-back/write_back_cache.so"
    shell("ssdsim", plugin, "--config=ssd", *sets, "--trace=t.csv", "--check", *expected)


def test_the_policy(built):
    table = pd.read_csv(built / "out/second-chance/results.csv")
    waf = table.set_index(["ftl.gc.policy", "ftl.gc.spare_above"])["summary.waf"]
    assert waf["second_chance", 1] == waf["fifo", 1]
    assert waf["second_chance", 0.75] < waf["fifo", 1]
    assert "second_chance" in shell(built / "out/gc/ssdsim-second-chance", "schema")


def test_the_layer(built):
    Path("t.csv").write_text(
        "time,op,offset,length\n0,read,0,4096\n1,read,0,4096\n2,write,0,512\n3,read,0,4096\n"
    )
    config = ["--config=ssd", "--set=nand.blocks_per_plane=64", "--set=host.device=cache"]
    cache = '--set=cache={"type": "read_cache", "over": "ftl"}'
    program = built / "out/cache/ssdsim-read-cache"
    shell(program, *config, cache, "--trace=t.csv", "--check", "--expect=cache.hits=1", "--requests=r.csv")
    assert pd.read_csv("r.csv").query("op == 'read'")["latency_us"].tolist() == [126, 1, 126]


def test_the_contract_catches_a_layer_that_keeps_stale_pages(built):
    shutil.copytree(built / "examples/cache_layer", "faulty")
    source = Path("faulty/read_cache.cpp")
    source.write_text(source.read_text().replace("forget(io);", "", 1))
    shell("bash", "-euc", "cmake -S faulty -B build && cmake --build build")
    done = subprocess.run(["build/ssdsim-read-cache", "contract", "read_cache"], capture_output=True)
    assert done.returncode == 1


def test_the_format(built):
    sample = built / "examples/trace_format/sample.log"
    stats = json.loads(shell(built / "out/format/ssdsim-key-value", "trace", "stats", sample, "--json=-"))
    wanted = {"format": "key_value", "reads": 1, "bytes_written": 24 * 512, "duration_us": 2500.5}
    assert {key: stats[key] for key in wanted} == wanted


def test_the_examples_stay_out_of_the_program():
    text = shell("ssdsim", "schema") + shell("ssdsim", "--help")
    assert not any(name in text for name in ("second_chance", '"read_cache"', "key_value"))
