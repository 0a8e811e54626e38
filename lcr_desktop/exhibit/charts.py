"""Native Excel charts, in one style, with their ranges and number formats."""

import math
import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple

from xlsxwriter.utility import xl_range_formula

from lcr_desktop.excel.saving import ALERT, SERIES
from lcr_desktop.exhibit.values import TraceStyle, round_step

_MARKERS = ("circle", "square", "triangle", "diamond")
_MAX_X_TICKS = 5
_INK, _GRID = "#404040", "#E3E3E3"
_LOOKS_LIKE_A_CELL = re.compile(r"!(?=\$?[A-Z]+\$?\d)")


class Span(NamedTuple):
    """A range of cells for a chart. Rows and columns count from 0, and both ends are included."""

    sheet: str
    first_row: int
    first_column: int
    last_row: int
    last_column: int

    @property
    def formula(self) -> str:
        return f"={xl_range_formula(*self)}"


def number_format(
    decimals: int, signed: bool = False, padded: bool = False, *, dash: bool = False
) -> str:
    """`padded` stands in for a right indent, which LibreOffice drops from some figures."""
    digits = "#,##0" + ("." + "0" * decimals if decimals else "") + ("_n" if padded else "")
    if not signed:
        return digits
    # A change too small to show gets no sign.
    half = f"{0.5 * 10**-decimals:.{decimals + 1}f}"
    zero = '"–"' + "_n" * padded if dash else digits
    return f"[>={half}]+{digits};[<=-{half}]-{digits};{zero}"


@dataclass(frozen=True)
class Series:
    name: str
    x: Span
    y: Span
    _: KW_ONLY
    style: TraceStyle | Literal["faint"] = "marked"
    """How a scatter or line chart draws it. `faint` is an edge of a band, with no legend."""
    colour: int | None = None
    """An index into the house colours. By default, the series' place in the chart."""
    errors: Span | None = None
    errors_below: Span | None = None
    """Where they differ from those above."""
    label_decimals: int | None = None
    """Prints each value beside its point or bar."""


@dataclass(frozen=True)
class ReportChart:
    kind: Literal["scatter", "line", "column", "bar"]
    title: str
    series: Sequence[Series]
    _: KW_ONLY
    x_title: str = ""
    y_title: str = ""
    x_decimals: int | None = None
    y_decimals: int | None = None
    x_range: tuple[float | None, float | None] = (None, None)
    y_range: tuple[float | None, float | None] = (None, None)
    is_yearly: bool = False


def _tick_step(low: float | None, high: float | None) -> float | None:
    """A round step that gives few enough labels for a small chart, and lands on the low end."""
    if low is None or high is None or high <= low:
        return None
    steps = (round_step((high - low) / count) for count in (6, 8, 10))
    return next((step for step in steps if abs(math.remainder(low / step, 1)) < 1e-6), None)


def draw_chart(workbook: Any, chart: ReportChart) -> Any:
    """The XlsxWriter chart."""
    drawn = workbook.add_chart({"type": chart.kind})
    for index, series in enumerate(chart.series):
        drawn.add_series(_series(chart, series, index))
    drawn.set_title({"name": _label(chart.title), "name_font": _font(12, bold=True)})
    x_axis = _axis(chart.x_title, chart.x_decimals, chart.x_range, grid=False)
    low, high = chart.x_range
    if not chart.is_yearly and low is not None and high is not None and high > low:
        # Labels along the bottom need more room than those up the side.
        step = round_step((high - low) / _MAX_X_TICKS)
        ends = step * math.floor(low / step + 1e-9), step * math.ceil(high / step - 1e-9)
        x_axis |= {"min": ends[0], "max": ends[1], "major_unit": step}
    y_axis = _axis(chart.y_title, chart.y_decimals, _get_value_range(chart), grid=True)
    if chart.is_yearly:
        year_count = (chart.x_range[1] or 0) - (chart.x_range[0] or 0)
        x_axis |= {"num_format": "0", "major_unit": max(math.ceil(year_count / 6), 1)}
    if chart.kind == "bar":
        # Categories run down the side, in the table's order.
        x_axis, y_axis = y_axis | {"label_position": "high"}, x_axis | {"reverse": True}
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(y_axis)
    if len(chart.series) > 1:
        unnamed = [k for k, each in enumerate(chart.series) if each.style in ("faint", "threshold")]
        drawn.set_legend({"position": "bottom", "font": _font(11), "delete_series": unnamed})
    else:
        drawn.set_legend({"none": True})
    drawn.set_chartarea({"border": {"color": _GRID}})
    return drawn


def _get_value_range(chart: ReportChart) -> tuple[float | None, float | None]:
    """Return `y_range`, extended to zero for bars."""
    low, high = chart.y_range
    if chart.kind not in ("column", "bar"):
        return low, high
    return 0.0 if low is None else min(low, 0.0), high and max(high, 0.0)


def _label(text: str) -> str:
    """Replace control characters, which a chart would show as `_x0001_`, with spaces.

    XlsxWriter takes any name like `Sheet!A1` for a formula, unless a word joiner splits it.
    """
    return _LOOKS_LIKE_A_CELL.sub("!\N{WORD JOINER}", re.sub(r"[\0-\x1f\s]+", " ", text).strip())


def _font(size: int, bold: bool = False) -> dict[str, object]:
    return {"name": "Calibri", "size": size, "bold": bold, "color": _INK}


def _axis(
    title: str, decimals: int | None, ends: tuple[float | None, float | None], *, grid: bool
) -> dict[str, object]:
    step = _tick_step(*ends)
    if step and decimals is None:
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    return {
        "major_unit": step,
        "name": _label(title) or None,
        "name_font": _font(11),
        "num_font": _font(11),
        "num_format": "General" if decimals is None else number_format(decimals),
        "min": ends[0],
        "max": ends[1],
        "label_position": "low",
        "line": {"none": True} if grid else {"color": "#A6A6A6"},
        "major_tick_mark": "none" if grid else "outside",
        "major_gridlines": {"visible": grid, "line": {"color": _GRID}},
    }


def _series(chart: ReportChart, series: Series, index: int) -> dict[str, object]:
    shade = index if series.colour is None else series.colour
    colour = SERIES[shade % len(SERIES)]
    options: dict[str, object] = {
        "name": _label(series.name),
        "categories": list(series.x),
        "values": list(series.y),
    }
    if chart.kind in ("column", "bar"):
        options |= {"fill": {"color": colour}, "border": {"none": True}, "gap": 60}
    else:
        options |= _stroke(series, colour, _MARKERS[shade % len(_MARKERS)])
    if series.errors:
        above, below = series.errors.formula, (series.errors_below or series.errors).formula
        bars = {"type": "custom", "plus_values": above, "minus_values": below}
        axis = "x" if chart.kind == "bar" else "y"
        options[f"{axis}_error_bars"] = bars | {"line": {"color": _INK}}
    if series.label_decimals is not None:
        labels = {"value": True, "num_format": number_format(series.label_decimals)}
        place = {"position": "above"} if chart.kind in ("scatter", "line") else {}
        options["data_labels"] = labels | place | {"font": _font(11)}
    return options


def _stroke(series: Series, colour: str, shape: str) -> dict[str, object]:
    line: dict[str, object] = {"color": colour, "width": 1.75}
    marker = {"type": shape, "size": 5, "fill": {"color": colour}, "border": {"color": colour}}
    match series.style:
        case "points":
            return {"line": {"none": True}, "marker": marker | {"size": 8}}
        case "alert":
            ring = {"fill": {"none": True}, "border": {"color": ALERT, "width": 2}}
            return {"line": {"none": True}, "marker": {"type": "circle", "size": 13, **ring}}
        case "threshold":
            line = {"color": _INK, "width": 1}
        case "marked":
            return {"line": line, "marker": marker}
        case "faint":
            line |= {"width": 1, "transparency": 55}
        case "dashed":
            line |= {"dash_type": "dash", "width": 1.25}
    return {"line": line, "marker": {"type": "none"}}
