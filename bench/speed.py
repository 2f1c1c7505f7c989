#!/usr/bin/env python3
"""Prints how fast each shipped stack runs, beside the bare baseline from the same run.

Needs a build with -DSSDSIM_BENCHMARKS=ON. docs/speed.md gives the method.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import mqsim

ROOT = Path(__file__).resolve().parent.parent
GIB = 1 << 30
Json = dict[str, Any]
#: Each with the GiB of 4 KiB pages that would have maps as large.
FULL_SIZE = {"datacenter-tlc-2tb": 2048, "consumer-tlc-1tb": 1024, "qlc-2tb": 512}


class Bench:
    def __init__(self, build: Path) -> None:
        self.build = build

    def ssdsim(self, config: Path, sets: Json, *options: str) -> Json:
        command = [str(self.build / "ssdsim"), "--config", str(config), "--json", "-", *options]
        for path, value in sets.items():
            command += ["--set", f"{path}={json.dumps(value)}"]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if "of memory" in done.stderr:
            raise MemoryError
        if done.returncode != 0:
            raise SystemExit(f"{' '.join(command)}\n{done.stderr}")
        result: Json = json.loads(done.stdout)
        return result

    def bare(self, gib: int, state: str, writes: int) -> tuple[float, float]:
        """Writes per CPU second, and the CPU seconds to write its maps once."""
        out = subprocess.check_output([self.build / "bench/bench_bare", str(gib), state, str(writes)])
        rate, _, maps = map(float, out.split())
        return rate, maps

    def sized(self, config: Path, gib: int) -> Json:
        """The overrides that give a stack this much flash, and leave its caches as they are."""
        tiny = {"workload.requests": 1, "host.precondition": "none"}
        sets: Json = {"host.replay": "closed", "host.until_free": None, "host.warmup": 0, "host.repeat": 1}
        resolved = self.ssdsim(config, sets | tiny)["config"]
        for name, part in resolved.items():
            if isinstance(part, dict) and part.get("type") == "nand":
                planes = part["channels"] * part["dies_per_channel"] * part["planes_per_die"]
                page = int(part["page_size"].removesuffix("KiB")) << 10
                sets[f"{name}.blocks_per_plane"] = gib * GIB // (planes * part["pages_per_block"] * page)
            if isinstance(part, dict) and part.get("type") == "flash_cache":
                sets[f"{name}.segment"] = f"{max(256, gib)}MiB"  # there may be at most 1024
            if isinstance(part, dict) and part.get("type") == "file_cache":
                sets |= {f"{name}.dram": "64MiB", f"{name}.nvmm": "24MiB"}
        return sets


def rate(result: Json) -> float:
    run = result["run"]
    return float(result["host"]["requests"] / (run["cpu_seconds"] - run["precondition_cpu_seconds"]))


def uniform(writes: int) -> Json:
    return {"requests": writes, "pattern": "uniform", "write_ratio": 1, "size": "4KiB"}


def headline(bench: Bench, sizes: list[int], rounds: int) -> None:
    print("| configs/ssd.json in steady state | Baseline | Counts only | With timing |")
    print("| --- | --: | --: | --: |")
    config, writes = ROOT / "configs/ssd.json", 10_000_000
    for gib in (size for size in sizes if size <= 64):
        sets = bench.sized(config, gib) | {"host.precondition": "steady", "workload": uniform(writes)}
        turns = [
            [bench.bare(gib, "steady", writes)[0]]
            + [rate(bench.ssdsim(config, sets, "--timing", timing)) for timing in ("off", "on")]
            for _ in range(rounds)
        ]
        bare, counts, timed = (max(column) for column in zip(*turns, strict=True))
        print(f"| {gib} GiB | {bare / 1e6:.1f} | {cell(counts, bare)} | {cell(timed, bare)} |", flush=True)


def presets(bench: Bench, rounds: int, real_blocks: int) -> None:
    """Today's drives as they are shipped, and with blocks of real size, of which they then have fewer."""
    print(f"\n| Preset in steady state | Baseline | As shipped | {real_blocks} pages a block |")
    print("| --- | --: | --: | --: |")
    for name in ("datacenter-tlc", "consumer-tlc", "qlc"):
        config = ROOT / f"configs/{name}.json"
        sets = {"host.replay": "closed", "host.precondition": "steady", "workload": uniform(2_000_000)}
        large = sets | {"nand.pages_per_block": real_blocks, "nand.blocks_per_plane": 64}
        turns = [
            [bench.bare(8, "steady", 5_000_000)[0], rate(bench.ssdsim(config, sets))] for _ in range(rounds)
        ]
        bare, shipped = (max(column) for column in zip(*turns, strict=True))
        cells = f"{cell(shipped, bare)} | {cell(rate(bench.ssdsim(config, large)), bare)}"
        print(f"| {name} | {bare / 1e6:.1f} | {cells} |", flush=True)


def readiness(bench: Bench, gib: int) -> None:
    config = ROOT / "configs/ssd.json"
    sets = bench.sized(config, gib) | {"workload": uniform(1)}
    # The best of three, since a virtual machine is slow to hand out memory for the first time.
    ready = min(bench.ssdsim(config, sets)["run"]["cpu_seconds"] for _ in range(3))
    maps = min(bench.bare(gib, "sequential", 0)[1] for _ in range(3))
    print(
        f"\nA full {gib} GiB drive is ready in {ready:.2f} CPU s, {ready / maps:.2f} times the {maps:.2f} s"
    )
    print("that it takes to write its maps once.\n", flush=True)


def ageing(bench: Bench) -> None:
    print("| Preset | steady_fast, CPU s | Over writing its maps once | MiB | Loading, CPU s | File, MiB |")
    print("| --- |" + " --: |" * 5)
    for name, gib_of_4k_pages in FULL_SIZE.items():
        config, brief = ROOT / f"configs/{name}.json", {"workload.requests": 1}
        with tempfile.TemporaryDirectory() as folder:
            saved = Path(folder) / "drive.ssd"
            aged = bench.ssdsim(config, brief, "--save-state", str(saved))["run"]
            loaded = bench.ssdsim(config, brief, "--load-state", str(saved))["run"]
            size = saved.stat().st_size >> 20
        ready = min(aged["cpu_seconds"], bench.ssdsim(config, brief)["run"]["cpu_seconds"])
        maps = min(bench.bare(gib_of_4k_pages, "sequential", 0)[1] for _ in range(2))
        cells = f"{ready:.1f} | {ready / maps:.1f}x | {aged['peak_memory_bytes'] >> 20}"
        print(f"| {name} | {cells} | {loaded['cpu_seconds']:.1f} | {size} |", flush=True)
    print()


def hosts(bench: Bench, rounds: int) -> None:
    """What --explain and tenants cost, in CPU time for each request."""
    print("| Drive | Share of writes | ns a request | --explain | 2 tenants | 1,000 tenants |")
    print("| --- |" + " --: |" * 5)
    for name, writes, requests in (
        ("ssd", 0, 4_000_000),
        ("ssd", 0.5, 3_000_000),
        ("datacenter-tlc", 0.3, 1_000_000),
    ):
        config = ROOT / f"configs/{name}.json"
        plain = {"host.precondition": "steady_fast", "workload": uniform(requests) | {"write_ratio": writes}}
        plain |= bench.sized(config, 8) if name == "ssd" else {}
        runs: list[tuple[Json, list[str]]] = [(plain, []), (plain, ["--explain"])]
        for count in (2, 1000):
            tenant = {"workload": {"requests": requests // count, "write_ratio": writes}}
            runs.append((plain | {"host.tenants": {f"t{i}": tenant for i in range(count)}}, []))
        turns = [
            [rate(bench.ssdsim(config, sets, *options)) for sets, options in runs] for _ in range(rounds)
        ]
        usual, *others = (max(column) for column in zip(*turns, strict=True))
        cells = " | ".join(f"{usual / other:.2f}x" for other in others)
        print(f"| {name} | {writes:.0%} | {1e9 / usual:.0f} | {cells} |", flush=True)
    print()


def zones(bench: Bench, rounds: int) -> None:
    """Timed 4 KiB appends, and writes through the host's log, beside writes on the same flash."""
    workloads = {"datacenter-tlc": {}, "zns": {"level": "zns"}, "zns-log": {}}
    turns = [
        [
            rate(bench.ssdsim(ROOT / f"configs/{name}.json", {"workload": uniform(3_000_000) | more}))
            for name, more in workloads.items()
        ]
        for _ in range(rounds)
    ]
    rates = [max(column) for column in zip(*turns, strict=True)]
    for name, own in zip(workloads, rates, strict=True):
        print(f"{name}: {cell(own, rates[0])}")


def cell(requests_a_second: float, bare: float) -> str:
    return f"{requests_a_second / 1e6:.3g} ({requests_a_second / bare:.2g}x)"


def stacks(bench: Bench, configs: list[Path], sizes: list[int], writes: int, trace: list[str]) -> None:
    print("| Stack | GiB | Baseline | Writes, counts | Writes, timed | Trace, counts | Trace, timed | MiB |")
    print("| --- |" + " --: |" * 7)
    for gib in sizes:
        bare = bench.bare(gib, "sequential", writes)[0]
        for config in configs:
            sets = bench.sized(config, gib) | {"host.precondition": "sequential"}
            generated = sets | {"workload": uniform(writes) | {"footprint": "80%"}}
            try:
                results = [bench.ssdsim(config, generated, "--timing", timing) for timing in ("off", "on")]
                results += [
                    bench.ssdsim(config, sets, "--timing", timing, *trace) for timing in ("off", "on")
                ]
            except MemoryError:
                print(f"| {config.stem} | {gib} | | refused: too large for the memory | | | | |", flush=True)
                continue
            cells = " | ".join(cell(rate(result), bare) for result in results)
            peak = max(result["run"]["peak_memory_bytes"] for result in results) >> 20
            print(f"| {config.stem} | {gib} | {bare / 1e6:.1f} | {cells} | {peak} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("--sizes", type=int, nargs="+", default=[8, 64, 1024], metavar="GiB")
    scaled = [path for path in sorted(ROOT.glob("configs/*.json")) if path.stem not in {*FULL_SIZE, "zns"}]
    parser.add_argument("--configs", type=Path, nargs="*", default=scaled)
    parser.add_argument("--ageing", action="store_true", help="only the table of the full-size presets")
    parser.add_argument("--hosts", action="store_true", help="only the table of tenants and --explain")
    parser.add_argument("--zones", action="store_true", help="only the rates of the zoned presets")
    parser.add_argument("--writes", type=int, default=1_000_000, help="for each stack")
    parser.add_argument("--rounds", type=int, default=3, help="of the first two tables; the best counts")
    parser.add_argument("--trace", default=ROOT / "traces/oltp.spc", help="by default a synthetic one")
    parser.add_argument("--mqsim", type=Path, metavar="BINARY", help="also compare with this MQSim")
    args = parser.parse_args()

    bench = Bench(args.build)
    if args.ageing:
        ageing(bench)
        return
    if args.hosts:
        hosts(bench, args.rounds)
        return
    if args.zones:
        zones(bench, args.rounds)
        return
    print("Millions of requests per CPU second, and that over the baseline's.\n")
    if args.rounds > 0:
        headline(bench, args.sizes, args.rounds)
        presets(bench, args.rounds, 4096)
        readiness(bench, max(args.sizes))
    if args.configs:
        stacks(bench, args.configs, args.sizes, args.writes, ["--trace", str(args.trace)])
    if args.mqsim:
        mqsim.compare(args.build / "ssdsim", args.mqsim.resolve(), ROOT / "configs/ssd.json")


if __name__ == "__main__":
    main()
