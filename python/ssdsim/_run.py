from __future__ import annotations

import json
import os
import warnings
from collections.abc import Mapping
from typing import Any

from . import _core
from ._arguments import Document, Path, Traces, encode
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
    **trace_options: Any,
) -> Results:
    """One simulation. Other threads run meanwhile, and Ctrl-C ends it.

    Args:
        config: A path, a shipped name, a dict, or earlier results, which bring their traces and options.
            By default, a drive sized to the trace.
        trace: A path, or several that run at once. Without one, the config's workload is generated.
        set: Overrides by dotted path: `{"ftl.spare": 0.2}`.
        timing: False gives the same counts, faster, and None for times. By default it is on.
        check: Verifies every read against the last write, and every layer's books.
        series: Fills `Results.series`.
        load_state: A saved drive to start from. Without a config, it brings its own.
        save_state: Where to save the drive at the end.
        explain: Splits the latencies by cause, in `host.explain` and `run.slowest`.
        fio: A fio job file, whose jobs run as tenants.
        trace_options: The command line's options for traces: `format="spc"`, `skip_bad_lines=True`.
    """
    arguments = encode(
        config=config,
        trace=trace,
        set=set,
        timing=timing,
        check=check,
        series=bool(series),
        load_state=None if load_state is None else os.fspath(load_state),
        save_state=None if save_state is None else os.fspath(save_state),
        explain=explain,
        fio=None if fio is None else os.fspath(fio),
        trace_options=trace_options,
    )
    is_default = config is None and load_state is None
    if is_default and fio is not None:
        raise InputError('a job file needs a drive: run("datacenter-tlc", fio="job.fio")')
    if is_default and not json.loads(arguments)["traces"]:
        raise InputError('give a config, a trace or both: run("ssd", "oltp.spc")')
    results = Results(_core.run(arguments))
    if is_default:
        warnings.warn(
            f"no config was given. {results['config.description']}", SimulationWarning, stacklevel=2
        )
    return judged(results)
