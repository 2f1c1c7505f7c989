"""Python values, as the JSON that the library reads."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError

Path = str | os.PathLike[str]
#: A path, the name of a shipped file, or the document itself.
Document = Path | Mapping[str, Any]
Traces = Path | Iterable[Path] | None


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


def encode(*, trace: Traces = None, **arguments: Any) -> str:
    traces = [] if trace is None else [trace] if isinstance(trace, str | os.PathLike) else list(trace)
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
