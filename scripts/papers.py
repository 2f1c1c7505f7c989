#!/usr/bin/env python3
"""Runs the studies of the four papers, and writes their verdicts into the manual.

Each design's page gets its table of claims and its plot, and the README the count of each verdict.
SSDSIM names the program (default: build/ssdsim). The plots need the Python package, with matplotlib.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import pathlib
import re
import subprocess
import sys

ROOT = pathlib.Path(__file__).resolve().parent.parent
VERDICTS = ("holds", "holds in direction", "does not hold", "cannot be tested here")
#: Each design's name, and the study and the plot of it that its page shows.
DESIGNS = {
    "cdm": ("CDM", "cdm-cache-size", 1),
    "opfcl": ("OP-FCL", "opfcl-space", 1),
    "clash": ("C-lash", "clash-sequential", 1),
    "afcm": ("AFCM", "afcm-schemes", 1),
}
MARKED = re.compile(r"(?<=<!-- claims -->\n).*?(?=<!-- /claims -->)", re.DOTALL)

Row = list[str]


def studies_of(design: str) -> list[pathlib.Path]:
    return sorted((ROOT / "configs/studies").glob(f"{design}-*.json"))


def page_of(design: str) -> pathlib.Path:
    return ROOT / "docs" / f"{design}.md"


def write_table(page: pathlib.Path, rows: list[Row]) -> None:
    lines = ["| " + " | ".join(row) + " |\n" for row in [rows[0], ["---"] * len(rows[0]), *rows[1:]]]
    page.write_text(MARKED.sub(lambda _: "".join(lines), page.read_text()))


def read_table(page: pathlib.Path) -> list[Row]:
    """Without its head."""
    (table,) = MARKED.findall(page.read_text())
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def by_figure(row: Row) -> int:
    figure = re.match(r"Figs?\. (\d+)", row[0])
    return int(figure[1]) if figure else sys.maxsize


def rerun(design: str, out: pathlib.Path) -> None:
    program = os.environ.get("SSDSIM", str(ROOT / "build/ssdsim"))
    subprocess.run(
        [program, "sweep", *studies_of(design), "--out", out], check=True, stdout=subprocess.DEVNULL
    )
    rows = []
    for study in studies_of(design):
        if not (claims := out / study.stem / "claims.csv").exists():
            continue
        with claims.open(newline="") as file:
            for claim in csv.DictReader(file):
                cells = [
                    claim[key].removeprefix("'") for key in ("claim", "paper", "here", "verdict", "cause")
                ]
                if claim["paper"]:
                    rows.append([*cells, f"`{study.stem}`"])
    write_table(
        page_of(design),
        [["Claim", "Paper", "Here", "Verdict", "Cause", "Study"], *sorted(rows, key=by_figure)],
    )
    _, shown, plot = DESIGNS[design]
    picture = page_of(design).with_suffix(".png")
    drawing = ["plot", f"{out / shown}", f"--only={plot}", "--width=5", f"--out={picture}"]
    subprocess.run([sys.executable, "-m", "ssdsim", *drawing], check=True)


def tally() -> list[Row]:
    rows = []
    for design, (name, _, _) in DESIGNS.items():
        verdicts = [row[3] for row in read_table(page_of(design))]
        rows.append([f"[{name}](docs/{design}.md)", *(str(verdicts.count(word)) for word in VERDICTS)])
    return rows


def stale_pages() -> list[str]:
    """Those whose claims are not the studies'. Nothing is run, so the figures are not checked."""
    stale = [] if read_table(ROOT / "README.md") == tally() else ["README.md"]
    for design in DESIGNS:
        claims = [
            claim for study in studies_of(design) for claim in json.loads(study.read_text()).get("claims", [])
        ]
        stated = sorted((claim["text"], str(claim["paper"])) for claim in claims if "paper" in claim)
        if stated != sorted((row[0], row[1]) for row in read_table(page_of(design))):
            stale.append(f"docs/{design}.md")
    return stale


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "designs", nargs="*", metavar="DESIGN", help=f"of {', '.join(DESIGNS)}; by default all"
    )
    parser.add_argument("--out", type=pathlib.Path, default=ROOT / "out", help="the folder for the sweeps")
    parser.add_argument("--check", action="store_true", help="only see that each claim has one row")
    options = parser.parse_args()
    if unknown := set(options.designs) - set(DESIGNS):
        parser.error(f"there is no design {', '.join(sorted(unknown))}")
    if options.check:
        if stale := stale_pages():
            sys.exit(f"The claims in {', '.join(stale)} are out of date. Run scripts/papers.py")
        return
    for design in options.designs or DESIGNS:
        rerun(design, options.out)
    write_table(
        ROOT / "README.md", [["Claims of the paper", *(word.capitalize() for word in VERDICTS)], *tally()]
    )


if __name__ == "__main__":
    main()
