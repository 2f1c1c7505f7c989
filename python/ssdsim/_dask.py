"""Runs a sweep's points on a Dask cluster. Results come back here, and only this process stores them."""

from __future__ import annotations

import functools
import hashlib
import pathlib
import threading
import uuid
from typing import TYPE_CHECKING

from . import _core, _plugins, _policies
from ._errors import InputError

if TYPE_CHECKING:
    import distributed


@functools.cache
def _own_build() -> str:
    return hashlib.sha256(pathlib.Path(_core.__file__).read_bytes()).hexdigest()


_extending = threading.Lock()


def _run_point(
    point: str,
    policies: list[tuple[str, _policies.PolicyClass]],
    build: str,
    plugins: list[tuple[str, bytes]],
) -> str:
    # A stored run's fingerprint names the build that planned it.
    if build != _own_build():
        raise InputError("a worker has another build of ssdsim than the client. Install one wheel everywhere")
    with _extending:
        for name, code in plugins:
            _plugins.load_copy(name, code)
        for name, policy in policies:
            _policies.register(name)(policy)
    return _core.run_point(point)


def run_on_cluster(plan: _core.Sweep, client: distributed.Client) -> None:
    import distributed

    missing = plan.missing()
    if not missing:
        return
    run = uuid.uuid4().hex
    index_of = {f"ssdsim-{run}-{index}": index for index in missing}
    points = [plan.point(index) for index in missing]
    policies = [_policies.named_in(point) for point in points]
    futures = client.map(
        _run_point, points, policies, key=list(index_of), build=_own_build(), plugins=list(_plugins.loaded)
    )
    try:
        # The scheduler gives the points of a lost worker to another.
        for future in distributed.as_completed(futures):
            try:
                plan.store(index_of[future.key], future.result())
            except distributed.KilledWorker:
                plan.store_failure(
                    index_of[future.key], "each worker that ran it died, perhaps for lack of memory"
                )
            future.release()
    finally:
        client.cancel(futures)
