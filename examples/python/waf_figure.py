"""Draws WAF over spare for three GC policies, one column of a paper wide: waf_figure.py FIGURE.pdf"""

import sys

import ssdsim

table = ssdsim.sweep(
    config="ssd",
    set={
        "nand.channels": 1,
        "nand.blocks_per_plane": 512,
        "host.precondition": "steady",
        "workload.requests": 100_000,
        "ftl.gc.d": 2,
    },
    vary={"ftl.spare": "10%..30%:5%", "ftl.gc.policy": ["random", "d_choices", "greedy"]},
    seeds=3,
    timing=False,
)
ssdsim.plot(table, sys.argv[1] if len(sys.argv) > 1 else "waf.pdf", title=False)
