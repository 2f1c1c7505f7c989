"""A trace-driven, discrete-event SSD and NVM simulator. See docs/python.md."""

from pathlib import Path

from . import _core
from ._drive import Completion, Drive, Zone
from ._errors import DeviceError, Error, Fault, GateError, InputError, SimulationWarning
from ._plot import plot
from ._plugins import load_plugin
from ._policies import BlockInfo, GcPolicy, GcScope, PlacementPolicy, PlacementScope, register
from ._results import Results
from ._run import run
from ._sweep import sweep

__all__ = [
    "BlockInfo",
    "Completion",
    "DeviceError",
    "Drive",
    "Error",
    "Fault",
    "GateError",
    "GcPolicy",
    "GcScope",
    "InputError",
    "PlacementPolicy",
    "PlacementScope",
    "Results",
    "SimulationWarning",
    "Zone",
    "load_plugin",
    "plot",
    "register",
    "run",
    "shipped_folder",
    "sweep",
]
__version__ = _core.version()


def shipped_folder() -> Path:
    """The folder that holds the shipped `configs` and sample `traces`."""
    return Path(_core.shipped_folder())
