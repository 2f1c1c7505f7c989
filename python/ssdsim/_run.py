from __future__ import annotations

import pathlib
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from . import _core
from ._arguments import Document, Path, Texts, Tolerance, Traces, encode, gate, paths, trace_files
from ._errors import InputError, SimulationWarning
from ._results import Results, judged


def run(
    config: Document | None = None,
    trace: Traces = None,
    *,
    set: Mapping[str, Any] | None = None,
    timing: bool | None = None,
    check: bool = False,
    series: bool = False,
    load_state: Path | None = None,
    save_state: Path | None = None,
    explain: bool = False,
    fio: Path | None = None,
    expect: Texts = None,
    expect_file: Path | Iterable[Path] | None = None,
    baseline: Path | None = None,
    only: Texts = None,
    ignore: Texts = None,
    tolerance: Tolerance = None,
    worse_only: bool = False,
    strict: bool = False,
    junit: Path | None = None,
    markdown: Path | None = None,
    json: Path | None = None,
    html: Path | None = None,
    requests: Path | None = None,
    ops: Path | None = None,
    ops_format: str | None = None,
    fio_json: Path | None = None,
    series_interval: str | None = None,
    **trace_options: Any,
) -> Results:
    """One simulation. Other threads run meanwhile, and Ctrl-C ends it.

    Args:
        config: A path, a shipped name, a dict, or earlier results, which bring their traces and options.
            By default, a drive sized to the trace.
        trace: A path or a DataFrame, or several that run at once. Without one, the config's workload.
        set: Overrides by dotted path: `{"ftl.spare": 0.2}`.
        timing: False gives the same counts, faster, and None for times. By default it is on.
        check: Verifies every read against the last write, and every layer's books.
        series: Fills `Results.series`.
        load_state: A saved drive to start from. Without a config, it brings its own.
        save_state: Where to save the drive at the end.
        explain: Splits the latencies by cause, in `host.explain` and `run.slowest`.
        fio: A fio job file, whose jobs run as tenants.
        expect: One expectation or several, such as `"summary.waf<=3.4"`. A `GateError` says what is not met.
        expect_file: A file with one on each line.
        baseline: An earlier result's file, which the figures must match.
        only: The patterns of the figures that are compared.
        ignore: Those of the ones that are not.
        tolerance: `"1%"`, or by pattern: `{"*": "1%", "host.latency": "10%"}`.
        worse_only: Only a figure that has got worse fails.
        strict: A warning fails the gate.
        junit: Where to write the verdict for a CI server.
        markdown: Where to write it for a CI's summary.
        json: Where to write the results.
        html: Where to write the report.
        requests: Where to write a CSV row for each request.
        ops: The same for each flash operation; or, to a `.json`, a timeline.
        ops_format: `"csv"` or `"chrome"`, whatever the name says.
        fio_json: Where to write the results as fio does.
        series_interval: Fills `Results.series` with intervals of this length: `"100ms"`.
        trace_options: The command line's options for traces: `format="spc"`, `skip_bad_lines=True`.
    """
    is_default = config is None and load_state is None
    if is_default and fio is not None:
        raise InputError('a job file needs a drive: run("datacenter-tlc", fio="job.fio")')
    with tempfile.TemporaryDirectory(prefix="ssdsim-") as scratch:
        traces = trace_files(trace, pathlib.Path(scratch))
        if is_default and not traces:
            raise InputError('give a config, a trace or both: run("ssd", "oltp.spc")')
        arguments = encode(
            config=config,
            traces=traces,
            set=set,
            timing=timing,
            check=check,
            series=bool(series),
            series_interval=series_interval,
            explain=explain,
            ops_format=ops_format,
            worse_only=bool(worse_only),
            strict=bool(strict),
            trace_options=trace_options,
            **gate(tolerance, expect=expect, expect_file=expect_file, only=only, ignore=ignore),
            **paths(load_state=load_state, save_state=save_state, fio=fio, baseline=baseline, junit=junit),
            **paths(markdown=markdown, json=json, html=html, requests=requests, ops=ops, fio_json=fio_json),
        )
        results = Results(_core.run(arguments))
    if is_default:
        warnings.warn(
            f"no config was given. {results['config.description']}", SimulationWarning, stacklevel=2
        )
    return judged(results)
