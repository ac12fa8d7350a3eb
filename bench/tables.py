"""Results as Markdown."""

from collections.abc import Iterable

from bench.sweeps import AXES, Point
from bench.targets import Measure
from bench.trials import Figure

_VERDICTS = {True: "met", False: "**missed**", None: ""}


def short(value: float) -> str:
    """Three significant digits, with K or M."""
    rounded = float(f"{value:.3g}")
    for size, suffix in ((1e6, "M"), (1e3, "K")):
        if abs(rounded) >= size:
            return f"{rounded / size:g}{suffix}"
    return f"{rounded:g}"


def targets_table(measures: list[Measure], judged: bool) -> str:
    rows = []
    for each in measures:
        verdict = _VERDICTS[each.met] if judged else ""
        rows.append([each.name, each.unit, *_spread(each.figure), _target(each), verdict])
    return table(["Measure", "Unit", "Median", "Range", "Target", "Result"], rows)


def sweeps_table(points: list[Point]) -> str:
    rows = []
    for point in points:
        ratio = point.filtering.median / point.brute_force
        speeds = [*_spread(point.filtering), short(point.brute_force), short(ratio)]
        rows.append(
            [AXES[point.axis], short(point.value), f"`{point.kind}`", *speeds, str(point.cut_short)]
        )
    header = ["Varied", "Value", "Kind", "Updates/s", "Range", "Brute force", "Ratio", "Cut short"]
    return table(header, rows)


def _spread(figure: Figure) -> tuple[str, str]:
    spread = f"{short(figure.low)}–{short(figure.high)}" if figure.low < figure.high else ""
    return short(figure.median), spread


def _target(measure: Measure) -> str:
    if measure.least is not None:
        return f"≥ {short(measure.least)}"
    return "" if measure.most is None else f"≤ {short(measure.most)}"


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])
