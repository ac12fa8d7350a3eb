"""A plot for each sweep. The same figures always give the same bytes."""

from math import ceil, floor, log10
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from bench.sweeps import AXES, Point
from bench.tables import short

_LINES = {"ground": ("#0072b2", "o"), "joins": ("#d55e00", "s")}


def write_plots(points: list[Point], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    # Text stays text, which keeps the files small; the salt fixes their ids.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "stip"}):
        for axis in AXES:
            figure = draw([point for point in points if point.axis == axis])
            figure.savefig(folder / f"{axis}.svg", metadata={"Date": None, "Creator": None})


def draw(points: list[Point]) -> Figure:
    """Two panels, since one scale for both would flatten every slope."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    indexed, brute = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for kind in dict.fromkeys(point.kind for point in points):
        colour, marker = _LINES[kind]
        line = [point for point in points if point.kind == kind]
        values, speeds = [point.value for point in line], [point.filtering for point in line]
        medians = [speed.median for speed in speeds]
        indexed.plot(values, medians, color=colour, marker=marker, label=kind)
        indexed.vlines(values, [s.low for s in speeds], [s.high for s in speeds], color=colour)
        brute.plot(values, [point.brute_force for point in line], color=colour, marker=marker)
    indexed.set_ylim(0, indexed.dataLim.ymax * 1.1)
    brute.set_yscale("log")
    brute.set_ylim(
        10 ** floor(log10(brute.dataLim.ymin)), 10 ** ceil(log10(brute.dataLim.ymax * 1.1))
    )
    _label(indexed, "STIP", points)
    _label(brute, "Brute force (log scale)", points)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _label(panel: Axes, title: str, points: list[Point]) -> None:
    values = sorted({point.value for point in points})
    panel.set(title=title, xlabel=AXES[points[0].axis], ylabel="Updates a second")
    panel.set_xticks(values, [short(value) for value in values])
    panel.yaxis.set_major_formatter(FuncFormatter(lambda speed, _: short(speed)))
    panel.minorticks_off()
    panel.grid(axis="y", color="#dddddd")
    panel.spines[["top", "right"]].set_visible(False)
