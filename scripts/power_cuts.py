#!/usr/bin/env python3
"""Cuts the power at random on every shipped stack, scaled down, and fails if a promise is broken."""

import argparse
import json
import subprocess
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Json = dict[str, Any]

SCALED_DOWN: dict[str, Json] = {
    "nand": {
        "endurance": None,
        "channels": 2,
        "dies_per_channel": 1,
        "blocks_per_plane": 40,
        "pages_per_block": 12,
    },
    "page_ftl": {"spare": 0.3, "gc.reserve": 2},
    "dftl": {"spare": 0.3, "map_cache": 512, "map_page_entries": 32},
    "fast_ftl": {"spare": 0.15},
    "hdd": {"capacity": "8MiB"},
    "read_ahead": {"window": "128KiB", "trigger": 2},
    "write_buffer": {"capacity": "128KiB"},
    "nvm_cache": {"capacity": "256KiB", "commit_interval": "20ms"},
    "flash_cache": {"segment": "256KiB", "period": 200, "journal": True},
    "clash": {"p_space_pages": 24},
    "file_cache": {"dram": "256KiB", "nvmm": "64KiB", "extent": "8KiB"},
}
WORKLOAD: Json = {
    "write_ratio": 0.7,
    "trim_ratio": 0.02,
    "flush_ratio": 0.05,
    "size": ["512B", "4KiB", "16KiB"],
    "footprint": "70%",
    "pattern": "zipf",
    "sequential_ratio": 0.3,
}
FOR_ZONES = {"level": "zns", "size": ["4KiB", "16KiB"], "append_ratio": 0.5, "trim_ratio": 0.002}


def simulate(program: Path, config: Path, sets: Json) -> Json:
    command = [str(program), "--config", str(config), "--json", "-"]
    for path, value in sets.items():
        command += ["--set", f"{path}={json.dumps(value)}"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"{subprocess.list2cmdline(command)}\n{done.stderr}")
    result: Json = json.loads(done.stdout)
    return result


def cut(program: Path, config: Path, cuts: int) -> Json:
    sets: Json = {"host.until_free": None, "host.warmup": 0, "host.repeat": 1, "host.precondition": "none"}
    first = simulate(program, config, sets | {"workload.requests": 1})
    workload = WORKLOAD | (FOR_ZONES if "appends" in first["host"] else {})
    workload["requests"] = min(max(20 * cuts, 3000), 20_000)
    for name, part in first["config"].items():
        if isinstance(part, dict):
            sets |= {
                f"{name}.{key}": value for key, value in SCALED_DOWN.get(part.get("type", ""), {}).items()
            }
    total = dict.fromkeys(["cuts", "lost_pages", "torn_pages", "broken_promises"], 0)
    seed = 0
    while total["cuts"] < cuts:
        seed += 1
        sets |= {"host.precondition": "steady", "host.seed": seed, "workload": workload | {"seed": seed}}
        power = simulate(program, config, sets | {"host.power_cut_every": (200, 50, 10)[seed % 3]})[
            "summary"
        ]["power"]
        total = {key: value + power[key] for key, value in total.items()}
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", type=Path, nargs="*", default=sorted(ROOT.glob("configs/*.json")))
    parser.add_argument("--cuts", type=int, default=10_000, help="at least, for each stack")
    parser.add_argument("--program", type=Path, default=ROOT / "build/ssdsim")
    args = parser.parse_args()
    for config in args.configs:
        total = cut(args.program, config, args.cuts)
        print(f"{config.stem:<16}", ", ".join(f"{value} {key}" for key, value in total.items()), flush=True)


if __name__ == "__main__":
    main()
