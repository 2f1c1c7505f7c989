from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas

    from ._results import Results


class Error(Exception):
    """The base of all that ssdsim raises. `results` has the figures so far, if a run gave any."""

    results: Results | None = None


class InputError(Error, ValueError):
    """A bad argument, config, study or trace."""


class DeviceError(Error):
    """The simulated device cannot go on: it is worn out or out of space."""


class Fault(Error):
    """A check failed, so no figure can be trusted."""


class GateError(Error, AssertionError):
    """An expectation, a baseline or a claim is not met. Of a sweep, `table` has what it would return."""

    table: pandas.DataFrame | None = None


class SimulationWarning(UserWarning):
    """Why a figure might mislead, or a point of a sweep has none."""
