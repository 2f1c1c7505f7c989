"""Finds the charts of a report, and saves them as figures. _figure.py draws one."""

from __future__ import annotations

import io
import json
import os
import pathlib
import re
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._arguments import Path
from ._errors import InputError, SimulationWarning

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

#: In inches: one of the two columns of an ACM or USENIX paper.
COLUMN_WIDTH = 3.33
# Publishers refuse Type 3 fonts. With a fixed salt and no date, the same figures give the same file.
_SAVING = {"pdf.fonttype": 42, "svg.hashsalt": "ssdsim"}
_NO_GLYPH = (
    "the font lacks some letters of the labels. Name one that has them as font.family in a matplotlibrc"
)


def plot(
    source: Path | pandas.DataFrame,
    out: Path | None = None,
    *,
    only: int | str | Iterable[int | str] | None = None,
    width: float = COLUMN_WIDTH,
    height: float | None = None,
    title: bool = True,
) -> list[Figure]:
    """The plots of a report as matplotlib figures, each as wide as a column of a paper.

    Args:
        source: A sweep's folder, the whole table that `sweep` gave, or the file that `--html` wrote.
        out: A `.pdf` gets a page for each plot. Several as `.svg` or `.png` get their numbers: `waf-2.svg`.
        only: A plot's number, from 1, or words of the titles that are wanted; or a list of these.
        width: In inches.
        height: Without the title and the legend. By default it suits the plot.
        title: False leaves the title to the paper's caption.
    """
    for name, inches in (("width", width), ("height", 2 if height is None else height)):
        if not isinstance(inches, int | float) or not 1 <= inches <= 50:
            raise InputError(f"{name}: expected inches, from 1 to 50, and found {inches!r}")
    charts = _charts_of(source)
    charts = charts if only is None else _chosen(charts, only)
    try:
        from ._figure import draw
    except ImportError as error:
        raise InputError(f"figures need matplotlib ({error}). Run: pip install matplotlib") from error
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figures = [draw(chart, width, height, title) for chart in charts]
    # matplotlib tells of each missing letter, many times over.
    for message in {_NO_GLYPH if "Glyph" in str(one.message) else str(one.message) for one in caught}:
        warnings.warn(message, SimulationWarning, stacklevel=2)
    if out is not None:
        save(figures, out)
    return figures


def charts_in(report: pathlib.Path) -> str:
    """What the page hands to its script, as JSON text."""
    try:
        with report.open(errors="replace", encoding="utf-8") as file:
            page = file.read() if file.read(15).lower().lstrip("\ufeff").startswith("<!doctype") else ""
    except OSError as error:
        raise InputError(f"{report}: {error.strerror}. Give a sweep's folder, or a report") from error
    found = re.search(r'<script type="application/json" id="charts">(.*?)</script>', page, re.DOTALL)
    if found is None:
        raise InputError(f"{report}: it is no report. Give a sweep's folder, or the file that --html wrote")
    return found[1]


def _charts_of(source: Path | pandas.DataFrame) -> list[dict[str, Any]]:
    if isinstance(source, str | os.PathLike):
        path = pathlib.Path(source)
        text = charts_in(path / "report.html" if path.is_dir() else path)
    else:
        rows, text = getattr(source, "attrs", {}).get("plots", (None, ""))
        if rows is None:
            raise InputError(
                'expected a sweep, or a report. For one run: run(..., html="run.html"), and plot("run.html")'
            )
        if rows != len(source):
            raise InputError(
                "the figures are those of the whole sweep, and this table has other rows. Sweep again over "
                "the values that you want: with the same `out`, nothing is run twice"
            )
    try:
        charts: list[dict[str, Any]] = json.loads(text)
    except ValueError as error:
        raise InputError(f"the report is damaged ({error}). Make it again") from error
    if not charts:
        raise InputError("the report has no plots. A sweep needs an axis with several values, or `plots`")
    if "title" not in charts[0]:
        raise InputError(
            "the report is of an earlier release. Add `--merge FOLDER --out FOLDER` to the sweep's command, "
            "which makes it anew and runs nothing"
        )
    for number, chart in enumerate(charts, 1):
        chart["number"] = number
        chart["name"] = chart["title"] + (f" ({chart['subtitle']})" if chart["subtitle"] else "")
    return charts


def _chosen(charts: list[dict[str, Any]], only: int | str | Iterable[int | str]) -> list[dict[str, Any]]:
    numbers = set()
    for wanted in only if isinstance(only, Iterable) and not isinstance(only, str) else [only]:
        found = {
            chart["number"]
            for chart in charts
            if (
                wanted.lower() in chart["name"].lower()
                if isinstance(wanted, str)
                else wanted == chart["number"]
            )
        }
        if not found:
            names = "".join(f"\n  {chart['number']}: {chart['name']}" for chart in charts)
            raise InputError(f"only: there is no plot {wanted!r}. The report has:{names}")
        numbers |= found
    return [chart for chart in charts if chart["number"] in numbers]


def save(figures: list[Figure], out: Path) -> list[str]:
    """Returns where each went."""
    import matplotlib
    from matplotlib.backends.backend_pdf import PdfPages

    path = pathlib.Path(out)
    kind = path.suffix.lower()[1:]
    if kind not in ("pdf", "svg", "png"):
        raise InputError(f"{path}: expected a name that ends in .pdf, .svg or .png")
    # All is drawn before any file is touched.
    files: dict[pathlib.Path, io.BytesIO] = {}
    with matplotlib.rc_context(_SAVING), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # those of drawing have been told
        if kind == "pdf":
            with PdfPages(files.setdefault(path, io.BytesIO()), metadata={"CreationDate": None}) as pages:
                for figure in figures:
                    pages.savefig(figure)
        else:
            for figure in figures:
                own = path if len(figures) == 1 else path.with_stem(f"{path.stem}-{figure.get_gid()}")
                metadata = {"Date": None} if kind == "svg" else {}
                figure.savefig(files.setdefault(own, io.BytesIO()), format=kind, dpi=300, metadata=metadata)
    try:
        for name, content in files.items():
            name.write_bytes(content.getvalue())
    except OSError as error:
        raise InputError(f"{error.filename or path}: it cannot be written: {error.strerror}") from error
    if len(files) == len(figures):
        return [str(name) for name in files]
    return [f"{path}, page {page}" for page in range(1, len(figures) + 1)]
