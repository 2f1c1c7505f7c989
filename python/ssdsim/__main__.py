"""The command line: `ssdsim`, or `python -m ssdsim`."""

import argparse
import os
import signal
import sys
import warnings

from . import _core
from ._errors import InputError
from ._plot import COLUMN_WIDTH, plot, save


def _plot_command(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m ssdsim plot", description="Draws the plots of a report as figures for a paper."
    )
    parser.add_argument("source", metavar="SWEEP", help="a sweep's folder, or a report that --html wrote")
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="a .pdf, with a page for each plot; or a .svg or .png, with the plot's number in the name",
    )
    parser.add_argument(
        "--only", action="append", metavar="N|WORDS", help="a plot by its number, or those with these words"
    )
    parser.add_argument("--width", type=float, default=COLUMN_WIDTH, metavar="INCHES", help="by default 3.33")
    parser.add_argument("--height", type=float, metavar="INCHES", help="without the title and the legend")
    parser.add_argument("--no-title", action="store_true", help="leaves the title to the paper's caption")
    given = parser.parse_args(arguments)
    only = given.only and [int(word) if word.isdecimal() else word for word in given.only]
    warnings.formatwarning = lambda message, *_, **__: f"ssdsim: warning: {message}\n"
    try:
        figures = plot(
            given.source, only=only, width=given.width, height=given.height, title=not given.no_title
        )
        for place, figure in zip(save(figures, given.out), figures, strict=True):
            print(f"{place}: {figure.get_label()}")
    except InputError as error:
        print(f"ssdsim: error: {error}", file=sys.stderr)
        return 2
    return 0


def main() -> int:
    # Python's own handlers could not run before the command has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if sys.argv[1:2] == ["plot"]:
        return _plot_command(sys.argv[2:])
    return _core.command_line([os.fsencode(argument) for argument in sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
