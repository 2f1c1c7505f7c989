from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _core
from ._arguments import Document, Path, encode
from ._errors import InputError, SimulationWarning
from ._results import Results, judged

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

#: In the order of the library's `Op`.
_OPS: tuple[str, ...] = ("read", "write", "trim", "flush", "fsync", "unlink", "truncate")
_OPS += ("append", "zone_open", "zone_close", "zone_finish", "zone_reset")
_LIMIT = 2**62


class _Completion(NamedTuple):
    id: int
    op: str
    offset: int
    length: int
    arrival_us: float
    latency_us: float


class Completion(_Completion):
    """A tuple of six, with two more attributes for zoned drives."""

    #: Any other needs host.on_error="continue".
    status: str = "ok"
    #: Where the drive has put an append; for any other request, its offset.
    address: int = 0

    def __repr__(self) -> str:
        usual = self.status == "ok" and self.address == self.offset
        more = "" if usual else f", status={self.status!r}, address={self.address}"
        return f"{super().__repr__()[:-1]}{more})"


class Zone(NamedTuple):
    start: int
    capacity: int
    state: str
    write_pointer: int


class Drive:
    """A preconditioned stack that takes requests one by one, or in arrays. The arguments are `run`'s.

    Offsets and lengths are in bytes. Times are in microseconds, from the start.
    """

    def __init__(
        self,
        config: Document,
        *,
        set: Mapping[str, Any] | None = None,
        timing: bool = True,
        check: bool = False,
        explain: bool = False,
    ) -> None:
        options: dict[str, Any] = {"timing": timing, "check": check, "explain": explain}
        self._adopt(_core.Drive(encode(config=config, set=set, **options)), options)

    @classmethod
    def load(
        cls,
        path: Path,
        config: Document | None = None,
        *,
        set: Mapping[str, Any] | None = None,
        timing: bool = True,
        check: bool = False,
        explain: bool = False,
    ) -> Drive:
        """A drive that was saved, with its own config, or one that differs in nothing that shapes state."""
        options: dict[str, Any] = {"timing": timing, "check": check, "explain": explain}
        arguments = encode(config=config, load_state=os.fspath(path), set=set, **options)
        drive = cls.__new__(cls)
        drive._adopt(_core.Drive(arguments), options)
        return drive

    def save(self, path: Path) -> None:
        """Writes the drive as it will be once every request has completed, and leaves it as it is."""
        with self._lock:
            self._drive.save(os.fsencode(path))

    def copy(
        self,
        *,
        set: Mapping[str, Any] | None = None,
        timing: bool | None = None,
        check: bool | None = None,
        explain: bool | None = None,
    ) -> Drive:
        """As if it were saved and loaded: the clock and the figures of the copy start from zero."""
        given = {"timing": timing, "check": check, "explain": explain}
        options = self._options | {name: value for name, value in given.items() if value is not None}
        drive = type(self).__new__(type(self))
        with self._lock:
            drive._adopt(self._drive.copy(encode(set=set, **options)), options)
        return drive

    def __copy__(self) -> Drive:
        return self.copy()

    def __deepcopy__(self, memo: dict[int, Any]) -> Drive:
        return self.copy()

    def _adopt(self, drive: _core.Drive, options: dict[str, Any]) -> None:
        self._drive = drive
        self._options = options
        self._lock = threading.Lock()
        self._needs_times = options["timing"] and self.results()["config.host.replay"] != "closed"
        self.capacity = self._drive.capacity()
        self.page_size = self._drive.page_size()

    @property
    def now_us(self) -> float:
        with self._lock:
            return self._drive.now_us()

    def submit(
        self,
        op: str,
        offset: int = 0,
        length: int = 0,
        *,
        time_us: float = 0,
        stream: int = 0,
        volume: int = 0,
    ) -> int:
        """The request arrives at `time_us`, or now if that has passed. Returns its id, counted from 0."""
        fields = map(
            _whole_number, ("offset", "length", "stream", "volume"), (offset, length, stream, volume)
        )
        with self._lock:
            return self._drive.submit(_nanoseconds(time_us), _op_number(op), *fields)

    def advance_to(self, time_us: float) -> list[Completion]:
        """Moves the clock. Returns the submitted requests that have completed since it was last asked."""
        with self._lock:
            self._drive.advance_to(_nanoseconds(time_us))
            return self._completions()

    def drain(self) -> list[Completion]:
        """The same, until every request has completed."""
        with self._lock:
            self._drive.drain()
            return self._completions()

    def replay(
        self,
        op: ArrayLike,
        offset: ArrayLike,
        length: ArrayLike,
        time_us: ArrayLike | None = None,
        *,
        stream: ArrayLike = 0,
        volume: ArrayLike = 0,
    ) -> NDArray[np.float64]:
        """Submits a request for each item, and waits for all. Returns their latencies, in the same order.

        One value stands for an array of it. `op` holds names, or 0 for a read and 1 for a write.
        If the drive refuses a request, those before it stay submitted.
        """
        import numpy as np

        if time_us is None and self._needs_times:
            raise InputError('give time_us, or make the drive with set={"host.replay": "closed"}')
        columns = {
            "time_us": np.rint(np.asarray(0 if time_us is None else time_us, dtype=float) * 1000),
            "op": _op_numbers(op),
            "offset": offset,
            "length": length,
            "stream": stream,
            "volume": volume,
        }
        arrays = [_whole_numbers(name, values) for name, values in columns.items()]
        if len({array.shape for array in arrays} - {()}) > 1 or any(array.ndim > 1 for array in arrays):
            shapes = ", ".join(f"{name} {a.shape}" for name, a in zip(columns, arrays, strict=True) if a.ndim)
            raise InputError(f"expected flat arrays of one length, but found {shapes}")
        table = np.ascontiguousarray(np.column_stack(np.broadcast_arrays(*arrays)))
        latencies = np.full(len(table), np.nan)
        with self._lock:
            if self._needs_times:
                _warn_of_passed_times(table[:, 0], self._drive.now_us())
            failed = self._drive.replay(table, latencies)
        if failed:
            warnings.warn(
                f"{failed} of {len(table)} requests broke a zone's rule, and their latencies mean nothing. "
                "submit gives the status of each",
                SimulationWarning,
                stacklevel=2,
            )
        return latencies

    def zones(self) -> list[Zone]:
        """Those of a zoned drive, as they will be once every request has completed. Any other has none."""
        with self._lock:
            return [Zone(*fields) for fields in self._drive.zones()]

    def results(self) -> Results:
        """The figures so far."""
        with self._lock:
            return Results(self._drive.results())

    def finish(self) -> Results:
        """Lets all work end, makes the last check if checking, and warns or raises as `run` does."""
        with self._lock:
            results = Results(self._drive.finish())
        return judged(results)

    def _completions(self) -> list[Completion]:
        completions = []
        for row in self._drive.take_completions():
            completions.append(Completion(*row[:6]))
            completions[-1].status, completions[-1].address = row[6:]
        return completions


def _nanoseconds(time_us: float) -> int:
    if not 0 <= time_us * 1000 < _LIMIT:
        raise InputError(f"time_us: expected a time from 0 to 146 years, but found {time_us}")
    return round(time_us * 1000)


def _warn_of_passed_times(times_ns: NDArray[np.int64], now_us: float) -> None:
    """Requests whose time has passed all arrive at once, and their latencies are those of a burst."""
    import numpy as np

    clock = np.maximum(np.maximum.accumulate(times_ns), round(now_us * 1000))
    if late := np.count_nonzero(times_ns < clock):
        warnings.warn(
            f"time_us: {late} of {len(times_ns)} requests arrive late, since their time has passed. "
            f"Sort the times, and count them from now_us, which is {now_us}",
            SimulationWarning,
            stacklevel=3,
        )


def _op_number(op: str) -> int:
    if op not in _OPS:
        raise InputError(f"op: expected one of {', '.join(_OPS)}, but found {op!r}")
    return _OPS.index(op)


def _op_numbers(op: ArrayLike) -> NDArray[Any]:
    import numpy as np

    ops = np.asarray(op)
    if ops.dtype.kind not in "UO":
        return ops
    numbers = np.select([ops == name for name in _OPS], range(len(_OPS)), -1)
    for unknown in ops[numbers < 0][:1]:
        _op_number(str(unknown))
    return numbers


def _whole_number(name: str, value: Any) -> int:
    if not hasattr(value, "__float__") or value % 1 != 0:
        raise InputError(f"{name}: expected a whole number, but found {value!r}")
    if not 0 <= value <= _LIMIT:
        raise InputError(f"{name}: {value} is out of range")
    return int(value)


def _whole_numbers(name: str, values: ArrayLike) -> NDArray[np.int64]:
    import numpy as np

    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name}: expected numbers, but found an array of {array.dtype}")
    good = (array >= 0) & (array <= _LIMIT)
    if array.dtype.kind == "f":
        good &= array == np.floor(array)
    if not good.all():
        raise InputError(f"{name}: item {np.argmin(good)} is negative, too large, or not a whole number")
    return array.astype(np.int64, copy=False)
