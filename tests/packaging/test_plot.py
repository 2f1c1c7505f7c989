"""Figures for papers."""

import re
import subprocess
import sys
from pathlib import Path

import numpy
import pytest
from conftest import SMALL, shell

import ssdsim

pytestmark = pytest.mark.filterwarnings("ignore::ssdsim.SimulationWarning")

ODD = "_$1 and $2"
STUDY = {
    "set": SMALL,
    "seeds": 2,
    "variants": {
        "greedy": {},
        ODD: {"set": {"ftl.gc.policy": "random"}},
        "fifo": {"set": {"ftl.gc.policy": "fifo"}},
    },
    "axes": {"ftl.spare": [0.1, 0.2]},
    "plots": [
        {"figure": "host.latency.all.mean_us"},
        {"figure": "host.latency.write", "x": "percentile", "of": {"ftl.spare": 0.1}},
        {"figure": "summary.waf", "x": "variant", "lines": "ftl.spare", "log_y": True},
    ],
}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    return folder, ssdsim.sweep(STUDY, config="ssd", out=folder)


def test_a_figure_has_the_tables_numbers_with_their_errors(swept):
    _, table = swept
    means, tails, bars = ssdsim.plot(table)
    (axes,) = means.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Spare share of the flash", "Mean request latency (ms)")
    runs = table[table.variant == "greedy"].groupby("ftl.spare")["host.latency.all.mean_us"]
    assert axes.lines[0].get_ydata() == pytest.approx(runs.mean().to_numpy() / 1000)
    # With two samples, Student's t is 12.706.
    lengths = [high[1] - low[1] for low, high in axes.collections[0].get_segments()]
    assert lengths == pytest.approx(12.706 * (runs.max() - runs.min()).to_numpy() / 1000, rel=1e-3)

    first = table[(table.variant == "greedy") & (table["ftl.spare"] == 0.1)].iloc[0]
    assert tails.axes[0].lines[0].get_ydata()[-1] == pytest.approx(first["host.latency.write.max_us"] / 1000)
    assert len({line.get_marker() for line in tails.axes[0].lines}) == 3
    assert len({bar.get_hatch() for bar in bars.axes[0].patches}) == 2
    assert "log scale" in bars.axes[0].get_ylabel()
    assert [text.get_text().lstrip("\u200b") for text in means.legends[0].texts] == list(STUDY["variants"])


def test_a_part_of_the_table_is_refused(swept):
    _, table = swept
    assert len(ssdsim.plot(table, only=[1, "tail"])) == 2
    with pytest.raises(ssdsim.InputError, match="other rows"):
        ssdsim.plot(table[table.variant == "fifo"])


@pytest.mark.parametrize("width", [2.2, 3.33, 7])
def test_nothing_lies_outside_the_column(swept, width):
    for figure in ssdsim.plot(swept[0], width=width):
        box = figure.get_tightbbox(figure.canvas.get_renderer())
        assert figure.get_figwidth() == width
        assert min(box.x0, box.y0) >= -0.01
        assert (numpy.array([box.x1, box.y1]) <= figure.get_size_inches() + 0.01).all()


def test_a_runs_report_is_a_source_too():
    results = ssdsim.run("ssd", set=SMALL, html="run.html")
    (figure,) = ssdsim.plot("run.html", only="tail latency")
    assert numpy.nanmax(figure.axes[0].lines[0].get_ydata()) == pytest.approx(
        results["host.latency.all.max_us"] / 1000
    )


def test_the_command(swept):
    command = [sys.executable, "-m", "ssdsim", "plot"]
    assert "all.pdf, page 3: Write amplification" in shell(*command, swept[0], "--out", "all.pdf")
    drawn = Path("all.pdf").read_bytes()
    assert re.search(rb"/Count 3\b", drawn)
    assert b"/FontFile2" in drawn
    assert b"/Type3" not in drawn
    shell(*command, swept[0], "--out", "each.svg", "--no-title")
    shell(*command, swept[0], "--out", "one.svg", "--only", "2", "--no-title")
    assert Path("one.svg").read_bytes() == Path("each-2.svg").read_bytes()

    Path("old.html").write_text('<!DOCTYPE html><script type="application/json" id="charts">[{}]</script>')
    for arguments, message in [
        ([swept[0], "--out", "x.doc"], "ends in .pdf"),
        ([swept[0], "--out", "no/x.pdf"], "cannot be written"),
        ([swept[0], "--out", "x.pdf", "--only", "9"], "3: Write amplification"),
        ([swept[0], "--out", "x.pdf", "--width", "nan"], "expected inches"),
        ([swept[0] / "results.csv", "--out", "x.pdf"], "it is no report"),
        (["nowhere", "--out", "x.pdf"], "No such file"),
        (["old.html", "--out", "x.pdf"], "--merge"),
    ]:
        done = subprocess.run([*command, *arguments], capture_output=True, text=True)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr
