"""Draws one `Chart` of src/report/chart.hpp with matplotlib, as report.js does for a page."""

from __future__ import annotations

import math
import textwrap
from typing import Any

import matplotlib
import numpy
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

Spec = dict[str, Any]

_POINTS = 8
_LETTERS_AN_INCH = 15.5  # at that size, in DejaVu Sans
_INK = "#1c2330"
# Each line and each bar differs from the others in these, and so also in grey. Their counts share no factor.
_MARKERS = "os^Dxv*P+<h"
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (2.5, 2.5), (6, 1, 1, 1, 1, 1), (9, 2))
_HATCHES = ("", "/////", ".....", "\\\\\\\\\\", "xxxxx", "-----", "|||||", "+++++", "ooo", "**", "//")
_STYLE = {
    "font.size": _POINTS,
    "text.parse_math": False,  # a $ in a label is a dollar
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "hatch.linewidth": 0.4,
}


def draw(chart: Spec, width: float, height: float | None, titled: bool) -> Figure:
    if height is None:
        height = _sideways_height(chart) if chart["sideways"] else max(1.5, min(0.63 * width, 3))
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(width, height), layout="constrained")
        FigureCanvasAgg(figure)
        figure.set(label=chart["name"], gid=str(chart["number"]))
        axes = figure.add_subplot()
        _set_scales(axes, chart)
        bars = [line for line in chart["lines"] if chart["bars"] and not line["reference"]]
        handles = _draw_bars(axes, chart, bars)
        handles += [_draw_line(axes, chart, line) for line in chart["lines"][len(bars) :]]
        _label_axes(axes, chart, width, height)
        _add_title_and_legend(figure, chart, handles, titled)
        figure.canvas.draw()
        if not chart["sideways"]:
            _thin_labels(axes.xaxis)
    return figure


def _wrapped(text: str, inches: float) -> str:
    # A unit in brackets stays on one line.
    name, bracket, unit = text.rpartition("(")
    if bracket and len(unit) < inches * _LETTERS_AN_INCH:
        text = name + bracket + unit.replace(" ", "\xa0")
    return textwrap.fill(text, max(14, int(inches * _LETTERS_AN_INCH))).replace("\xa0", " ")


def _sideways_height(chart: Spec) -> float:
    tallest = max(_wrapped(tick["label"], 1.2).count("\n") + 1 for tick in chart["x"]["ticks"])
    bars = 0 if chart["stacked"] else len(chart["lines"])
    return 0.65 + len(chart["x"]["ticks"]) * max(0.13 * tallest + 0.08, 0.08 * bars + 0.06)


def _columns(chart: Spec, line: Spec) -> tuple[Any, Any, Any]:
    """Places, values and margins, in the units of the axes. A gap is NaN, and no margins are None."""
    x, y, margins = numpy.array(line["marks"], dtype=float).reshape(-1, 3).T
    if chart["bars"]:
        places = {tick["value"]: place for place, tick in enumerate(chart["x"]["ticks"])}
        x = numpy.array([places.get(value, math.nan) for value in x])
    margins = numpy.nan_to_num(margins) / chart["y"]["per"]
    return x / chart["x"]["per"], y / chart["y"]["per"], margins if margins.any() else None


def _draw_bars(axes: Axes, chart: Spec, lines: list[Spec]) -> list[Any]:
    room = 0.8 if chart["stacked"] else 0.8 / max(len(lines), 1)
    base = numpy.zeros(len(chart["x"]["ticks"]))
    handles = []
    for index, line in enumerate(lines):
        x, y, margins = _columns(chart, line)
        shift = 0 if chart["stacked"] else (index + 0.5) * room - 0.4
        handles.append(
            (axes.barh if chart["sideways"] else axes.bar)(
                x + shift,
                y,
                room,
                base.copy() if chart["stacked"] else None,
                # Paler, so that the hatching shows.
                color=[0.35 + 0.65 * part for part in to_rgb(line["colour"])],
                hatch=_HATCHES[line["shape"] % len(_HATCHES)] if len(lines) > 1 else "",
                edgecolor=_INK,
                linewidth=0.4 if len(x) <= 40 else 0,
                error_kw={"elinewidth": 0.7, "capsize": 1.5, "capthick": 0.7},
                **{"xerr" if chart["sideways"] else "yerr": margins},
            )
        )
        if chart["stacked"]:
            base += numpy.nan_to_num(y)
        else:
            _mark_empty_bars(axes, chart, x + shift, y)
    return handles


def _mark_empty_bars(axes: Axes, chart: Spec, places: Any, values: Any) -> None:
    """A bar of 0 and a missing figure would look the same."""
    for place, value in zip(places, values, strict=True):
        if len(places) > 40 or not (value == 0 or math.isnan(value)):
            continue
        text, size = "0" if value == 0 else "n/a", _POINTS - 2
        if chart["sideways"]:
            axes.text(0.01, place, text, size=size, va="center", transform=axes.get_yaxis_transform())
        else:
            axes.text(place, 0.01, text, size=size, ha="center", transform=axes.get_xaxis_transform())


def _draw_line(axes: Axes, chart: Spec, line: Spec) -> Any:
    x, y, margins = _columns(chart, line)
    level = line["reference"] and len(y) > 1 and (y == y[0]).all()
    dashes = (3, 2) if line["reference"] else _DASHES[line["shape"] % len(_DASHES)]
    # Of many marks: the peak, those beside a gap, and a few to know the line by.
    gaps = numpy.pad(numpy.isnan(y), 1)
    shown = gaps[:-2] | gaps[2:] | (numpy.arange(len(y)) % max(1, len(y) // 8 if len(y) > 24 else 1) == 0)
    if not gaps[1:-1].all():
        shown[numpy.nanargmax(y)] = True
    across, up = (y, x) if chart["sideways"] else (x, y)
    (handle,) = axes.plot(
        across,
        up,
        color=line["colour"],
        linewidth=0.8 if line["reference"] or len(y) > 300 else 1.1,
        linestyle="none" if chart["bars"] and not level else (0, dashes),
        marker="" if level else _MARKERS[line["shape"] % len(_MARKERS)],
        markersize=4 if len(y) <= 24 else 3,
        markerfacecolor="none",  # so that a line shows under one that is equal
        markeredgewidth=0.7,
        markevery=numpy.flatnonzero(shown).tolist(),
        clip_on=False,
        in_layout=False,
    )
    if margins is not None:
        errors = {"xerr" if chart["sideways"] else "yerr": margins}
        axes.errorbar(across, up, fmt="none", ecolor=line["colour"], elinewidth=0.7, capsize=2, **errors)
    return handle


def _oriented(axes: Axes, chart: Spec) -> list[tuple[Axis, Spec]]:
    """The axis of the places and that of the values, each with its scale."""
    order = (axes.yaxis, axes.xaxis) if chart["sideways"] else (axes.xaxis, axes.yaxis)
    return list(zip(order, (chart["x"], chart["y"]), strict=True))


def _set_scales(axes: Axes, chart: Spec) -> None:
    axes.tick_params(labelsize=_POINTS - 1, width=0.6, length=2.5)
    for axis, scale in _oriented(axes, chart):
        if scale["log"]:
            axes.set(**{f"{axis.axis_name}scale": "log"})
        axis.set_minor_locator(ticker.NullLocator())


def _label_axes(axes: Axes, chart: Spec, width: float, height: float) -> None:
    for axis, scale in _oriented(axes, chart):
        name = axis.axis_name
        are_bars = chart["bars"] and scale is chart["x"]
        least, most = getattr(axes, f"get_{name}lim")()
        if not scale["log"] and not scale["labelled"]:
            low, high = axis.get_data_interval()
            least, most = 1.05 * min(0, low), 1.05 * max(0, high) or 1
        if scale["ticks"]:
            places = [tick["value"] / scale["per"] for tick in scale["ticks"]]
            labels = [_wrapped(tick["label"], 1.2) for tick in scale["ticks"]]
            axis.set_ticks(range(len(places)) if are_bars else places, labels)
        else:
            axis.set_major_locator(
                ticker.MaxNLocator(4 if chart["sideways"] else 6, steps=[1, 2, 2.5, 5, 10])
            )
            axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:,.12g}"))
        limits = [
            own if scale[key] is None else scale[key] / scale["per"]
            for key, own in (("least", least), ("most", most))
        ]
        if are_bars:
            limits = [-0.6, len(scale["ticks"]) - 0.4][:: -1 if chart["sideways"] else 1]
        axes.set(**{f"{name}lim": limits})
        if not (are_bars and chart["sideways"]):
            room = height - 0.3 if name == "y" else width - (1.3 if chart["sideways"] else 0.6)
            axis.set_label_text(_wrapped(scale["title"], room))
        if scale is chart["y"]:
            axis.grid(linewidth=0.3, color="#c8ccd4")


def _add_title_and_legend(figure: Figure, chart: Spec, handles: list[Any], titled: bool) -> None:
    """The figure grows by them, so that the plot keeps its size."""
    width, height = figure.get_size_inches()
    above = below = 0.0
    if titled:
        text = "\n".join(_wrapped(part, width - 0.1) for part in (chart["title"], chart["subtitle"]) if part)
        title = figure.text(0.5, 1, text, ha="center", va="top")
        title.set_transform(offset_copy(figure.transFigure, figure, y=-3, units="points"))
        above = title.get_window_extent().height + 0.07 * figure.dpi
    lines = chart["lines"]
    if len(lines) > 1 or not (chart["bars"] or lines[0]["label"] == chart["y"]["name"]):
        # matplotlib passes over a label that starts with an underscore.
        labels = [
            _wrapped(line["label"], width - 0.6).replace("_", "\u200b_", line["label"][:1] == "_")
            for line in lines
        ]
        for columns in range(min(len(labels), 6), 0, -1):
            legend = figure.legend(
                handles,
                labels,
                loc="lower center",
                ncol=columns,
                frameon=False,
                fontsize=_POINTS - 1,
                handlelength=1.6 if chart["bars"] else 2.8,
                columnspacing=1,
                handletextpad=0.5,
                borderpad=0.4,
                borderaxespad=0,
            )
            box = legend.get_window_extent()
            if columns == 1 or box.width <= figure.bbox.width:
                break
            legend.remove()
        below = box.height + 1
    total = height * figure.dpi + above + below
    figure.set_size_inches(width, total / figure.dpi)
    figure.get_layout_engine().set(rect=(0, below / total, 1, height * figure.dpi / total))


def _thin_labels(axis: Axis) -> None:
    """Keeps the labels that have room. If the ticks are evenly spaced, so are those that stay."""
    if not isinstance(axis.get_major_locator(), ticker.FixedLocator):
        return
    labels = axis.get_ticklabels()
    boxes = [label.get_window_extent() for label in labels]
    steps = numpy.diff([(box.x0 + box.x1) / 2 for box in boxes])
    widest = max(box.width for box in boxes) if len(steps) > 0 and numpy.ptp(steps) < 1 else None
    kept, right = [], -math.inf
    for place, label, box in zip(axis.get_ticklocs(), labels, boxes, strict=True):
        middle, half = (box.x0 + box.x1) / 2, (widest or box.width) / 2
        if middle - half > right + 3:
            kept.append((place, label.get_text()))
            right = middle + half
    axis.set_ticks(*zip(*kept, strict=True))
