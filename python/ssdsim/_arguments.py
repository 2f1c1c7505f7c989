"""Python values, as the JSON that the library reads."""

from __future__ import annotations

import json
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Any, Protocol, runtime_checkable

from ._errors import InputError

Path = str | os.PathLike[str]
#: A path, the name of a shipped file, or the document itself.
Document = Path | Mapping[str, Any]


@runtime_checkable
class Table(Protocol):
    """A DataFrame with a request in each row."""

    def to_csv(self, path: pathlib.Path, /, *, index: bool) -> Any: ...


Traces = Path | Table | Iterable[Path | Table] | None
Texts = str | Iterable[str] | None
Tolerance = str | Mapping[str, str | float] | None


def trace_files(trace: Traces, folder: pathlib.Path) -> list[Path]:
    """Each table is written into `folder`, and then read like any other trace."""
    given = [] if trace is None else [trace] if isinstance(trace, str | os.PathLike | Table) else list(trace)
    files: list[Path] = []
    for number, one in enumerate(given, 1):
        if isinstance(one, Table):
            folder.mkdir(parents=True, exist_ok=True)
            path = folder / ("DataFrame.csv" if len(given) == 1 else f"DataFrame-{number}.csv")
            # An index that has a name is a column, such as the time.
            one.to_csv(path, index=getattr(getattr(one, "index", None), "name", None) is not None)
            files.append(path)
        else:
            files.append(one)
    return files


def texts(name: str, given: Path | Iterable[Path] | None) -> list[str]:
    items = [] if given is None else [given] if isinstance(given, str | os.PathLike) else given
    items = list(items) if isinstance(items, Iterable) else [items]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        raise InputError(f"{name}: expected a string, or a list of them")
    return [os.fspath(item) for item in items]


def paths(**given: Path | None) -> dict[str, str | None]:
    for name, path in given.items():
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"{name}: expected a path, but found a {type(path).__name__}")
    return {name: None if path is None else os.fspath(path) for name, path in given.items()}


def gate(tolerance: Tolerance, **lists: Path | Iterable[Path] | None) -> dict[str, list[str]]:
    if isinstance(tolerance, Mapping):
        tolerances = [f"{pattern}={amount}" for pattern, amount in tolerance.items()]
    else:
        tolerances = [] if tolerance is None else [str(tolerance)]
    return {"tolerance": tolerances} | {name: texts(name, given) for name, given in lists.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers, and pandas' columns
        return value.tolist()
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return list(value)
    raise TypeError(f"{value!r} cannot be part of a config. Give a number, a string, a list or a dict")


def encode(*, traces: Iterable[Path] = (), **arguments: Any) -> str:
    for name in ("timing", "check", "explain", "power_cuts"):
        if arguments.get(name) not in (True, False, None):
            raise InputError(f"{name}: expected True or False, but found {arguments[name]!r}")
        if arguments.get(name) is not None:
            arguments[name] = bool(arguments[name])
    for name in ("set", "vary"):
        if not isinstance(arguments.get(name) or {}, Mapping):
            raise InputError(f'{name}: expected a dict by dotted paths, such as {{"ftl.spare": ...}}')
    try:
        return json.dumps(
            {"traces": [os.fspath(path) for path in traces], **arguments}, default=_plain, allow_nan=False
        )
    except ValueError as error:
        raise InputError(f"the arguments: {error}") from None
