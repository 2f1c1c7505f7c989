from __future__ import annotations

import difflib
import json
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from ._errors import DeviceError, Fault, GateError, SimulationWarning

if TYPE_CHECKING:
    import pandas


class Results(Mapping[str, Any]):
    """What `--json` writes, by key or by dotted path: `results["summary.waf"]`. It prints as the summary."""

    def __init__(self, packed: str) -> None:
        parts = json.loads(packed)
        self._document: dict[str, Any] = parts["results"]
        self._summary: str = parts["summary"]
        self._gate_failure: str | None = parts["gate_failure"]
        self._series: dict[str, list[Any]] | None = parts["series"]

    def __getitem__(self, path: str) -> Any:
        value: Any = self._document
        for key in path.split("."):
            if not isinstance(value, dict) or key not in value:
                nearest = difflib.get_close_matches(path, self.figures(), n=1, cutoff=0.8)
                advice = f"The nearest is {nearest[0]}" if nearest else "figures() has them all"
                raise KeyError(f"there is no figure {path}. {advice}")
            value = value[key]
        return value

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __repr__(self) -> str:
        notes = "".join(f"\nnote: {note}" for note in self["run.notes"])
        return self._summary.rstrip() + notes

    def figures(self) -> dict[str, Any]:
        """Every figure by its dotted path, as in a row of a sweep."""
        sections = {key: value for key, value in self.items() if key not in ("version", "config", "run")}
        return dict(_flattened(sections, ""))

    @property
    def series(self) -> pandas.DataFrame:
        """Every figure for each interval, as `--series` writes them."""
        import pandas

        if self._series is None:
            raise AttributeError("there is no series. Ask for one: run(..., series=True)")
        return pandas.DataFrame(self._series)


def _flattened(section: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def judged(results: Results) -> Results:
    """Warns and raises where the command line would."""
    for warning in results["run.warnings"]:
        warnings.warn(warning, SimulationWarning, stacklevel=3)
    for kind, message in (
        (DeviceError, results["run.problem"]),
        (Fault, results["run.fault"]),
        (GateError, results._gate_failure),
    ):
        if message is not None:
            error = kind(message)
            error.results = results
            raise error
    return results
