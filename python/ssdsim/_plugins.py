from __future__ import annotations

import os
import pathlib
import tempfile

from . import _core
from ._arguments import Path

#: The name and the bytes of each, for the workers of a cluster.
loaded: list[tuple[str, bytes]] = []


def load_plugin(path: Path) -> list[str]:
    """Loads policies, layers and formats that were built in C++, and returns their names.

    Call it while no simulation runs. It lasts until Python ends, and sweeps take it to their workers.
    """
    names = _core.load_plugin(os.fsencode(path))
    file = pathlib.Path(os.fsdecode(path))
    code = file.read_bytes()
    if all(code != known for _, known in loaded):
        loaded.append((file.name, code))
    return names


def load_copy(name: str, code: bytes) -> None:
    if any(code == known for _, known in loaded):
        return
    with tempfile.TemporaryDirectory(prefix="ssdsim-") as folder:
        copy = pathlib.Path(folder, name)
        copy.write_bytes(code)
        load_plugin(copy)
