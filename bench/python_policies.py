"""How much slower a run is with a policy in Python than with the same policy built in."""

import ssdsim

SET = {"nand.blocks_per_plane": 256, "host.precondition": "steady", "workload.requests": 200_000}


@ssdsim.register("python_dac")
class Dac(ssdsim.PlacementPolicy):
    classes = 6

    def __init__(self, scope: ssdsim.PlacementScope) -> None:
        self.level = bytearray(scope.pages)

    def for_write(self, page: int, now: int, stream: int, overwrites: bool) -> int:
        self.level[page] = min(self.level[page] + 1, 5) if overwrites else 0
        return self.level[page]

    def for_copy(self, page: int, now: int, victim: ssdsim.BlockInfo) -> int:
        self.level[page] = max(self.level[page] - 1, 0)
        return self.level[page]


@ssdsim.register("python_greedy")
class Greedy(ssdsim.GcPolicy):
    def choose(self) -> int:
        return min(self.valid, key=self.valid.__getitem__)


def microseconds(key: str, name: str) -> float:
    runs = (ssdsim.run("ssd", set={**SET, key: name})["run"] for _ in range(3))
    return float(min(run["cpu_seconds"] - run["precondition_cpu_seconds"] for run in runs) / 0.2)


for key, name in (("ftl.placement", "dac"), ("ftl.gc.policy", "greedy")):
    built_in, python = microseconds(key, name), microseconds(key, f"python_{name}")
    print(
        f"{name}: {built_in:.2f} us a write built in, {python:.2f} in Python, {python / built_in:.0f} times"
    )
