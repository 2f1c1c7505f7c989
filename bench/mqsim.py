"""Runs the user's MQSim and ssdsim on the same drive and the same trace, for bench/speed.py."""

import random
import resource
import statistics
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

# Each drive has 8 GiB with 15% spare. MQSim cannot precondition for a trace, so the trace fills it.
PAGES = 1_782_528

DEVICE = {
    "Enabled_Preconditioning": "false",
    "Ideal_Mapping_Table": "true",
    "Overprovisioning_Ratio": 0.15,
    "GC_Block_Selection_Policy": "GREEDY",
    "GC_Exec_Threshold": 0.001,
    "GC_Hard_Threshold": 0.0005,
    "Preemptible_GC_Enabled": "false",
    "Flash_Channel_Count": 8,
    "Chip_No_Per_Channel": 1,
    "Channel_Transfer_Rate": 40,
}
FLASH = {
    "Flash_Technology": "SLC",
    "CMD_Suspension_Support": "NONE",
    "Page_Read_Latency_LSB": 25_000,
    "Page_Program_Latency_LSB": 200_000,
    "Block_Erase_Latency": 1_500_000,
    "Die_No_Per_Chip": 1,
    "Plane_No_Per_Die": 1,
    "Block_No_Per_Plane": 4096,
    "Page_No_Per_Block": 64,
    "Page_Capacity": 4096,
}
FLOW = {
    "Priority_Class": "HIGH",
    "Device_Level_Data_Caching_Mode": "TURNED_OFF",
    "Channel_IDs": "0,1,2,3,4,5,6,7",
    "Chip_IDs": 0,
    "Die_IDs": 0,
    "Plane_IDs": 0,
    "Initial_Occupancy_Percentage": 0,
    "File_Path": "writes.trace",
    "Percentage_To_Be_Executed": 100,
    "Relay_Count": 1,
    "Time_Unit": "NANOSECOND",
}


@dataclass
class Drive:
    """What differs from the settings above."""

    name: str
    writes: int
    device: dict[str, object]
    flash: dict[str, object]
    flow: dict[str, object]


SIMPLE = Drive("Simple", 2_000_000, {}, {}, {})
TLC = Drive(
    "TLC",
    1_000_000,
    {"GC_Exec_Threshold": 0.02, "Chip_No_Per_Channel": 2, "Channel_Transfer_Rate": 333},
    {
        "Flash_Technology": "TLC",
        "Page_Read_Latency_LSB": 50_000,
        "Page_Read_Latency_CSB": 60_000,
        "Page_Read_Latency_MSB": 75_000,
        "Page_Program_Latency_LSB": 500_000,
        "Page_Program_Latency_CSB": 700_000,
        "Page_Program_Latency_MSB": 900_000,
        "Plane_No_Per_Die": 2,
        "Block_No_Per_Plane": 256,
        "Page_No_Per_Block": 256,
    },
    {"Chip_IDs": "0,1", "Plane_IDs": "0,1"},
)


def element(name: str, *children: str, **values: object) -> str:
    inner = [f"<{key}>{value}</{key}>" for key, value in values.items()]
    return "\n".join([f"<{name}>", *inner, *children, f"</{name}>"])


def write_inputs(folder: Path, drive: Drive, writes: int) -> None:
    head = '<?xml version="1.0" encoding="us-ascii"?>\n'
    flash = element("Flash_Parameter_Set", **(FLASH | drive.flash))
    device = element("Device_Parameter_Set", flash, **(DEVICE | drive.device))
    (folder / "ssd.xml").write_text(head + element("Execution_Parameter_Set", device))
    flow = element("IO_Flow_Parameter_Set_Trace_Based", **(FLOW | drive.flow))
    (folder / "flow.xml").write_text(head + element("MQSim_IO_Scenarios", element("IO_Scenario", flow)))
    draw = random.Random(1)
    with (folder / "writes.trace").open("w") as trace:
        for i in range(PAGES + writes):
            trace.write(f"{(i + 1) * 1_000_000} 0 {8 * (i if i < PAGES else draw.randrange(PAGES))} 8 0\n")


def cpu_seconds(command: list[str], folder: Path) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    # MQSim waits for a key unless its input is empty.
    subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def our_command(ssdsim: Path, drive: Drive, config: Path, folder: Path) -> list[str]:
    command = [str(ssdsim), "--trace", "writes.trace", "--time-unit", "ns"]
    if drive is TLC:
        cpu_seconds([str(ssdsim), "import", "mqsim", "ssd.xml", "flow.xml", "--output", "ssd.json"], folder)
        return [*command, "--config", "ssd.json"]
    for assignment in ("nand.blocks_per_plane=4096", "nand.copyback=false", "host.precondition=none"):
        command += ["--set", assignment]
    return [*command, "--config", str(config)]


def compare(ssdsim: Path, mqsim: Path, config: Path) -> None:
    print("\n| Drive | ssdsim | MQSim | Ratio |\n| --- | --: | --: | --: |")
    for drive in (SIMPLE, TLC):
        seconds = []
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for writes in (0, drive.writes):
                write_inputs(folder, drive, writes)
                ours = our_command(ssdsim.resolve(), drive, config, folder)
                # Our runs are short enough to feel the machine's noise, so they are made around MQSim's.
                runs = [cpu_seconds(ours, folder) for _ in range(3)]
                theirs = cpu_seconds([str(mqsim), "-i", "ssd.xml", "-w", "flow.xml"], folder)
                runs += [cpu_seconds(ours, folder) for _ in range(3)]
                seconds.append((statistics.median(runs), theirs))
        ours_m, theirs_m = (drive.writes / (whole - fill) / 1e6 for fill, whole in zip(*seconds, strict=True))
        print(f"| {drive.name} | {ours_m:.3g} | {theirs_m:.3g} | {ours_m / theirs_m:.0f} |", flush=True)
