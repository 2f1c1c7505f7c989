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
    """A tuple of six, with three more attributes."""

    #: Or "power_cut", "device_stopped", "out_of_range", or the rule of a zone that it broke.
    status: str = "ok"
    #: Where the drive has put an append; for any other request, its offset.
    address: int = 0
    #: As given to `post`.
    tag: int = 0

    def __repr__(self) -> str:
        usual = self.status == "ok" and self.address == self.offset
        more = "" if usual else f", status={self.status!r}, address={self.address}"
        more += f", tag={self.tag}" if self.tag else ""
        return f"{super().__repr__()[:-1]}{more})"


class Zone(NamedTuple):
    start: int
    capacity: int
    state: str
    write_pointer: int


class Drive:
    """A preconditioned stack that takes requests one by one, or in arrays. The arguments are `run`'s.

    Offsets and lengths are in bytes. Times are in microseconds, from the start.
    `power_cuts` allows `power_cut`.
    """

    def __init__(
        self,
        config: Document,
        *,
        set: Mapping[str, Any] | None = None,
        timing: bool = True,
        check: bool = False,
        explain: bool = False,
        power_cuts: bool = False,
    ) -> None:
        options = _options(timing=timing, check=check, explain=explain, power_cuts=power_cuts)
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
        power_cuts: bool = False,
    ) -> Drive:
        """A drive that was saved, with its own config, or one that differs in nothing that shapes state."""
        options = _options(timing=timing, check=check, explain=explain, power_cuts=power_cuts)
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
        power_cuts: bool | None = None,
    ) -> Drive:
        """As if it were saved and loaded: the clock and the figures of the copy start from zero."""
        options = self._options | _options(timing=timing, check=check, explain=explain, power_cuts=power_cuts)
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
        self._needs_times = options.get("timing") and self.results()["config.host.replay"] != "closed"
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
        fields = _request(op, offset, length, time_us, stream, volume)
        with self._lock:
            return self._drive.submit(*fields)

    def post(
        self,
        op: str,
        offset: int = 0,
        length: int = 0,
        *,
        time_us: float = 0,
        tag: int = 0,
        stream: int = 0,
        volume: int = 0,
    ) -> None:
        """As `submit`, but it never moves the clock: the request waits its turn, and keeps its `tag`."""
        fields = _request(op, offset, length, time_us, stream, volume)
        with self._lock:
            self._drive.post(*fields, _whole_number("tag", tag))

    @property
    def waiting(self) -> int:
        """The posted requests that have not yet entered the drive."""
        with self._lock:
            return self._drive.waiting()

    @property
    def in_flight(self) -> int:
        with self._lock:
            return self._drive.in_flight()

    @property
    def next_event_us(self) -> float | None:
        """No completion comes before this time. None if no request is outstanding."""
        with self._lock:
            return self._drive.next_event_us()

    def power_cut(self) -> None:
        """The requests in flight complete when the drive is back, with the status "power_cut"."""
        with self._lock:
            self._drive.power_cut()

    def reset_figures(self) -> None:
        """Ends a warm-up: the figures start from zero."""
        with self._lock:
            self._drive.reset_figures()

    def advance_to(self, time_us: float) -> list[Completion]:
        """Moves the clock. Returns the requests that have completed since it was last asked."""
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
            done = Completion(*row[:6])
            done.status, done.address, done.tag = row[6:]
            completions.append(done)
        return completions


def _options(**given: bool | None) -> dict[str, Any]:
    return {name: value for name, value in given.items() if value is not None}


def _request(
    op: str, offset: int, length: int, time_us: float, stream: int, volume: int
) -> tuple[int, int, int, int, int, int]:
    return (
        _nanoseconds(time_us),
        _op_number(op),
        _whole_number("offset", offset),
        _whole_number("length", length),
        _whole_number("stream", stream),
        _whole_number("volume", volume),
    )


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
