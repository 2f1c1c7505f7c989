from __future__ import annotations

import json
import pathlib
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _core, _policies
from ._arguments import Document, Path, Texts, Tolerance, Traces, encode, gate, paths, texts, trace_files
from ._dask import run_on_cluster
from ._errors import GateError, InputError, SimulationWarning
from ._plot import charts_in

if TYPE_CHECKING:
    import distributed
    import pandas

_MOST_WARNINGS = 5


def sweep(
    study: Document | None = None,
    *,
    config: Document | None = None,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    set: Mapping[str, Any] | None = None,
    trace: Traces = None,
    seeds: int | Iterable[int] | None = None,
    timing: bool | None = None,
    check: bool | None = None,
    out: Path | None = None,
    jobs: int | None = None,
    client: distributed.Client | None = None,
    full_size: bool = False,
    trace_folder: Path | None = None,
    explain: bool | None = None,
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
    fail_on_claims: bool = False,
    plot: Texts = None,
    load_state: Path | None = None,
    **trace_options: Any,
) -> pandas.DataFrame:
    """Many simulations, as `ssdsim sweep` runs them. Returns results.csv, with the claims in `attrs`.

    A point that fails does not raise: it warns, and has its `status` and `problem` in the table.
    With a gate, from `expect` to `markdown` as in `run`, what is not met raises a `GateError`.

    Args:
        study: A path, a shipped name or a dict. The other arguments go on top of it.
        config: The stack to vary, in place of the study's.
        vary: The values of each axis: `{"ftl.spare": [0.1, 0.2], "cache.capacity": "64MiB..1GiB:x2"}`.
        set: Overrides at every point.
        trace: A path or a DataFrame, or several at once. `vary={"trace": [...]}` takes paths in turn.
        seeds: A count, or the seeds themselves.
        timing: False gives the same counts, faster, and no times.
        check: Verifies every run.
        out: The folder for the runs, the table and the report. With one, only what is missing is run.
        jobs: How many points run at once on this machine. By default one for each processor.
        client: A Dask client, whose workers then run the points.
        full_size: Runs the study's `full_size`: the drive of its paper, and the public traces.
        trace_folder: Where those traces are. By default the current folder.
        explain: Splits the latencies of every run by cause.
        fio: A fio job file, in place of the workload or the tenants.
        baseline: The folder of an earlier sweep, a study's folder of baselines, or one result.
        fail_on_claims: A claim that is not held fails the gate.
        plot: Further figures for the report.
        load_state: A saved drive, which every point starts from.
        trace_options: The command line's options for traces.
    """
    if study is None and config is None and load_state is None:
        raise InputError('give a study, or a config to vary: sweep(config="ssd", vary={"ftl.spare": [...]})')
    if jobs is not None and (not hasattr(jobs, "__index__") or jobs < 1 or client is not None):
        raise InputError("jobs: expected a number from 1, and no client: a cluster has its own workers")
    if client is not None and not hasattr(client, "map"):
        raise InputError("client: expected a Dask client. For an address or a cluster, give Client(it)")
    with tempfile.TemporaryDirectory(prefix="ssdsim-") as scratch:
        folder = pathlib.Path(scratch if out is None else out)
        arguments = encode(
            study={} if study is None else study,
            config=config,
            vary=vary,
            set=set,
            traces=trace_files(trace, folder / "traces"),
            seeds=seeds,
            timing=timing,
            check=check,
            full_size=bool(full_size),
            trace_folder=trace_folder,
            explain=explain,
            worse_only=bool(worse_only),
            strict=bool(strict),
            fail_on_claims=bool(fail_on_claims),
            plot=texts("plot", plot),
            trace_options=trace_options,
            **gate(tolerance, expect=expect, expect_file=expect_file, only=only, ignore=ignore),
            **paths(fio=fio, load_state=load_state, baseline=baseline, junit=junit, markdown=markdown),
        )
        plan = _core.Sweep(arguments, str(folder))
        _warn(plan.notes())
        if client is None:
            _run_here(plan, jobs or 0)
        else:
            run_on_cluster(plan, client)
        summary = json.loads(plan.merge())
        table = _read_table(folder / "results.csv")
        table.attrs["plots"] = (len(table), charts_in(folder / "report.html"))
    _warn(summary["problems"])
    _warn(summary["notes"])
    _warn(summary["warnings"])
    table.attrs["claims"] = summary["claims"]
    table.attrs["gate"] = summary["gate"]
    if summary["gate_failure"] is not None:
        error = GateError(summary["gate_failure"])
        error.table = table
        raise error
    return table


def _run_here(plan: _core.Sweep, jobs: int) -> None:
    # Python cannot go on in a forked worker, and its GIL would let only one thread run.
    missing = plan.missing()
    in_python = {
        index for index in missing if _policies.any_registered() and _policies.named_in(plan.point(index))
    }
    plan.run([index for index in missing if index not in in_python], jobs)
    for index in sorted(in_python):
        plan.store(index, _core.run_point(plan.point(index)))


def _read_table(path: pathlib.Path) -> pandas.DataFrame:
    import pandas

    # Only an empty field is missing: "None" and "NA" may be labels.
    return pandas.read_csv(path, float_precision="round_trip", keep_default_na=False, na_values=[""])


def _warn(messages: list[str]) -> None:
    for message in messages[:_MOST_WARNINGS]:
        warnings.warn(message, SimulationWarning, stacklevel=3)
    if len(messages) > _MOST_WARNINGS:
        warnings.warn(f"and {len(messages) - _MOST_WARNINGS} more", SimulationWarning, stacklevel=3)
