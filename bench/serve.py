"""`ssdsim serve` as fio sees it, beside nbdkit's memory plugin: serve.py [SECONDS] [ROUNDS]

The servers take turns, and the median of the rounds counts.
"""

import contextlib
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SECONDS = sys.argv[1] if len(sys.argv) > 1 else "3"
ROUNDS = int(sys.argv[2]) if len(sys.argv) > 2 else 3


@contextlib.contextmanager
def serving(command: list[str], socket: Path) -> Iterator[str]:
    uri = f"nbd+unix:///?socket={socket}"
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as server:
        try:
            while (
                subprocess.run(["nbdinfo", "--size", uri], capture_output=True, check=False).returncode != 0
            ):
                if server.poll() is not None:
                    raise SystemExit(f"this failed: {subprocess.list2cmdline(command)}")
                time.sleep(0.05)
            yield uri
        finally:
            server.terminate()
    socket.unlink(missing_ok=True)


def fio(uri: str, kind: str, depth: int, folder: Path) -> dict[str, Any]:
    job = [f"--uri={uri}", f"--rw=rand{kind}", f"--iodepth={depth}", f"--runtime={SECONDS}", "--time_based"]
    report = ["--lat_percentiles=1", "--output-format=json", f"--output={folder}/fio.json"]
    command = ["fio", "--name=job", "--ioengine=nbd", "--bs=4k", "--size=256M", *job, *report]
    subprocess.run(command, check=True, capture_output=True)
    figures: dict[str, Any] = json.loads((folder / "fio.json").read_text())["jobs"][0][kind]
    return figures


def main(folder: Path) -> None:
    socket = folder / "socket"
    ours = ["ssdsim", "serve", "--config=ssd", f"--socket={socket}", f"--json={folder}/results.json"]
    memory = ["nbdkit", "--foreground", f"--unix={socket}", "memory", "1G"]

    def measure(command: list[str], kind: str, depth: int) -> dict[str, Any]:
        with serving(command, socket) as uri:
            return fio(uri, kind, depth, folder)

    def median_us(pace: str) -> float:
        return float(measure([*ours, f"--pace={pace}"], "read", 1)["lat_ns"]["percentile"]["50.000000"]) / 1e3

    rounds = [(median_us("off"), median_us("real")) for _ in range(ROUNDS)]
    own, seen = map(statistics.median, zip(*rounds, strict=True))
    simulated = json.loads((folder / "results.json").read_text())["host"]["latency"]["read"]["p50_us"]
    print(
        f"median read at depth 1: {seen:.1f} us; simulated {simulated:.1f}, and the socket's own {own:.1f}",
        end="",
    )
    print(f": {seen / (simulated + own) - 1:+.1%}")

    for kind in ("read", "write"):
        for depth in (1, 16):
            rounds = [
                (measure([*ours, "--pace=off"], kind, depth)["iops"], measure(memory, kind, depth)["iops"])
                for _ in range(ROUNDS)
            ]
            off, plain = map(statistics.median, zip(*rounds, strict=True))
            print(
                f"{kind}s at depth {depth}, pace off: {off:,.0f} IOPS; memory {plain:,.0f}: {off / plain:.2f}"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
