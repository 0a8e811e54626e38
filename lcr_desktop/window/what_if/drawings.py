"""The charts of a result: curves, risk, a sweep, the trade-off and the zones."""

import calendar
import math
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QPainterPath, QTransform

from lcr_desktop.analyses.lcr.captions import list_risk_cells
from lcr_desktop.analyses.lcr.editing import abbreviate_area
from lcr_desktop.exhibit.values import COST, COST_UNIT
from lcr_desktop.window import theme
from lcr_desktop.window.chart import Axes, ChartWidget, series_colour
from solver.adequacy.indices import Indices
from solver.adequacy.system import Interface, System
from solver.cost import area_curve, cost_build_up
from solver.insights.sweep import Sweep
from solver.result import Contour, Point, Segment, SetBy, TradeOff
from solver.study import NYCA, Study

_LARGEST_PX, _SMALLEST_PX = 25, 4

_COST_SERIES = 3

_MISS_SERIES = 1

CAPTION = "The thicker an arrow, the more hours it binds in a shortfall."
Spot = tuple[float, float]
_NEW_YORK: dict[str, Spot] = {
    "A": (0, 2),
    "B": (1.3, 2),
    "C": (2.6, 2),
    "D": (3.3, 3.3),
    "E": (3.9, 2),
    "F": (5, 2.9),
    "G": (5.2, 1.4),
    "H": (6.45, 1.6),
    "I": (7.9, 1.6),
    "J": (7.15, 0),
    "K": (9.6, -0.3),
    "Ontario": (1, 3.7),
    "Quebec": (7.15, 4.1),
    "New England": (9.3, 3),
    "PJM East": (3.3, -0.8),
}
_SHOWN_SHARE = 0.01
"""Of the most hours that any interface binds. Below it, an arrow would only be clutter."""


def draw_curves(chart: ChartWidget, study: Study, chosen: Point | None) -> None:
    plot = chart.add_plot("Requirement (% of peak load)", "$/kW-year", legend=True)
    areas = [*(each.name for each in study.localities), NYCA]
    for series, area in enumerate(areas):
        pct, price = zip(*area_curve(study, area).points, strict=True)
        chart.line(plot, pct, price, series, abbreviate_area(area), markers=True)
    for line in cost_build_up(study, chosen.lcr_pct) if chosen else ():
        x, y = line.curve_pct, line.price_per_kw_year
        series, points = areas.index(line.area), area_curve(study, line.area).points
        if not points[0][0] <= x <= points[-1][0]:
            end_x, end_y = points[0] if x < points[0][0] else points[-1]
            pen = chart.pen(series_colour(series), 1.8, Qt.PenStyle.DotLine)
            plot.plot([end_x, x], [end_y, y], pen=pen)
        chart.points(plot, [x], [y], series, size=14)
        chart.note(plot, x, y, f"${y:,.2f}", anchor=(0.5, 1.45))
    plot.setDefaultPadding(0.12)


def draw_risk(chart: ChartWidget, indices: Indices) -> None:
    cells = list_risk_cells(indices)
    shown = sorted({month for month, _, _ in cells}) or list(range(1, 13))
    plot = chart.add_plot("Hour beginning", "")
    plot.invertY()
    plot.getAxis("left").setTicks([[(k, calendar.month_abbr[m]) for k, m in enumerate(shown)]])
    plot.getAxis("left").setStyle(textFillLimits=[(0, 2)])
    plot.getAxis("left").setGrid(128)
    plot.getAxis("bottom").setTicks([[(hour, f"{hour}:00") for hour in range(0, 24, 3)]])
    plot.setRange(xRange=(-0.7, 23.7), yRange=(-0.7, len(shown) - 0.3), padding=0)
    if cells:
        # The largest first, so that it hides no other.
        months, hours, risks = zip(*sorted(cells, key=lambda cell: -cell[2].mean), strict=True)
        sizes = [max(_LARGEST_PX * math.sqrt(r.mean / risks[0].mean), _SMALLEST_PX) for r in risks]
        style = {"symbolPen": theme.colours().surface, "symbolBrush": series_colour(0)}
        plot.plot(hours, map(shown.index, months), pen=None, symbol="o", symbolSize=sizes, **style)


def draw_sweep(chart: ChartWidget, sweep: Sweep, case_index: int) -> None:
    case = sweep.cases[case_index]
    limits_mw = [point.limit_mw[case.name] for point in sweep.points]
    found = [point.result.cases[case_index] if point.result else None for point in sweep.points]
    across = f"Bulk limit into {abbreviate_area(sweep.locality)} (MW)"
    lcrs = chart.add_plot(across, "LCR (%)", legend=True)
    cost = chart.add_plot(across, COST_UNIT, legend=True)
    spreads = [each.model_range if each else None for each in found]
    for series, name in enumerate(next((each.localities for each in found if each), ())):
        own = [each.localities[name] if each else None for each in found]
        pct = [each.lcr_pct if each else math.nan for each in own]
        sizes = [10 if each and each.set_by is SetBy.LOLE else 5 for each in own]
        chart.band(
            lcrs, limits_mw, [astuple(e.lcr_pct[name]) if e else None for e in spreads], series
        )
        chart.line(lcrs, limits_mw, pct, series, abbreviate_area(name), markers=True, sizes=sizes)
    musd = [each.official.cost_musd if each else math.nan for each in found]
    chart.band(cost, limits_mw, [astuple(e.cost) if e else None for e in spreads], _COST_SERIES)
    chart.line(cost, limits_mw, musd, _COST_SERIES, "Cost at Net CONE", markers=True)
    takes_over_mw = sweep.lole_takes_over_mw[case.name]
    for plot in (lcrs, cost):
        plot.setXRange(limits_mw[0], limits_mw[-1], padding=0.04)
        if takes_over_mw is not None:
            words = "LOLE\ntakes over" if plot is lcrs else ""
            chart.rule(plot, takes_over_mw, words, height=0.6)


def draw_trade_off(chart: ChartWidget, plane: TradeOff) -> None:
    look = theme.colours()
    x_label, y_label = (f"{abbreviate_area(name)} LCR (%)" for name in plane.localities)
    plot = chart.add_plot(x_label, y_label, legend=True)
    plot.setXRange(plane.x_range.low_pct, plane.x_range.high_pct, padding=0.02)
    plot.setYRange(plane.y_range.low_pct, plane.y_range.high_pct, padding=0.02)
    chart.points(plot, plane.official_pct[:1], plane.official_pct[1:], 0, "Optimum", size=14)
    if plane.boundary:
        pen = chart.pen(series_colour(_MISS_SERIES), 2.5)
        _segments(plot, plane.boundary, pen, "LOLE boundary").setZValue(0.5)
    if plane.misses:
        x, y = zip(*plane.misses, strict=True)
        style = {"symbolSize": 5, "symbolPen": None, "symbolBrush": series_colour(_MISS_SERIES)}
        plot.plot(x, y, pen=None, symbol="x", name="Misses the target", **style)
    pen = chart.pen(look.edge)
    segments = [segment for contour in plane.contours for segment in contour.segments]
    _segments(plot, segments, pen, COST.header)
    for contour in plane.contours:
        _label(chart, plot, plane, contour)
    x_floor, y_floor = (f"{abbreviate_area(name)} floor" for name in plane.localities)
    chart.rule(plot, plane.floors_pct[0], x_floor, height=0.75)
    chart.rule(plot, plane.floors_pct[1], y_floor, height=0.905, vertical=False)
    for floor_pct, way in zip(plane.floors_pct, ("vertical", "horizontal"), strict=True):
        below = pg.LinearRegionItem((0, floor_pct), way, look.window, pg.mkPen(None), movable=False)
        below.setZValue(-2000)
        plot.addItem(below, ignoreBounds=True)


def _segments(plot: Axes, segments: Sequence[Segment], pen: object, name: str) -> Any:
    ends = [end for segment in segments for end in segment]
    return plot.plot(
        [x for x, _ in ends], [y for _, y in ends], pen=pen, connect="pairs", name=name
    )


def _label(chart: ChartWidget, plot: Axes, plane: TradeOff, contour: Contour) -> None:
    """Along the top, where the lines are furthest from the optimum."""
    if contour.segments:
        x, y = max((end for segment in contour.segments for end in segment), key=lambda e: e[1])
        across = (x - plane.x_range.low_pct) / (plane.x_range.high_pct - plane.x_range.low_pct)
        anchor = 0.5 if 0.05 < across < 0.95 else round(across)
        chart.note(plot, x, y, f"{contour.cost_musd:,.0f}", anchor=(anchor, 0), backed=True)


def zone_places(system: System) -> dict[str, Spot]:
    """New York's zones go roughly where they are on the map. Any others go round a ring."""
    names = [zone.name for zone in system.zones]
    if set(names) <= set(_NEW_YORK) and len(names) > 5:
        return {name: _NEW_YORK[name] for name in names}
    turns = [2 * math.pi * k / len(names) for k in range(len(names))]
    return {n: (-4 * math.cos(t), 2.2 * math.sin(t)) for n, t in zip(names, turns, strict=True)}


def draw_zones(chart: ChartWidget, system: System, indices: Indices) -> None:
    look, at = theme.colours(), zone_places(system)
    plot = chart.add_plot("", "")
    for side in ("left", "bottom"):
        plot.getAxis(side).hide()
    plot.setAspectLocked()
    xs, ys = zip(*at.values(), strict=True)
    plot.setRange(xRange=(min(xs) - 0.7, max(xs) + 0.7), yRange=(min(ys) - 0.4, max(ys) + 0.4))
    hours = {n: (b.forward_h.mean, b.reverse_h.mean) for n, b in indices.binding.items()}
    most = max((max(hours.get(each.name, (0,))) for each in system.interfaces), default=0)
    for each in system.interfaces:
        forward, reverse = hours.get(each.name, (0, 0))
        outside = not {each.from_zone, each.to_zone} <= set(system.internal_zones)
        share = max(forward, reverse) / most if most else 0
        _link(chart, each, at, share, reverse=reverse > forward, outside=outside)
    for zone in system.zones:
        name = pg.TextItem(
            f" {zone.name} ",
            color=look.muted if zone.external else look.text,
            anchor=(0.5, 0.5),
            fill=look.surface if zone.external else look.selected,
            border=look.line if zone.external else look.accent,
        )
        name.textItem.document().setDocumentMargin(2)
        name.setPos(*at[zone.name])
        plot.addItem(name)


def _link(
    chart: ChartWidget,
    line: Interface,
    at: dict[str, Spot],
    share: float,
    *,
    reverse: bool,
    outside: bool,
) -> None:
    (plot,) = chart.plots
    ends = at[line.from_zone], at[line.to_zone]
    (x0, y0), (x1, y1) = reversed(ends) if reverse else ends
    binds = share >= _SHOWN_SHARE
    colour = series_colour(1) if binds and not outside else theme.colours().muted
    width = 1 + binds * (0.5 + 3 * share) / (1 + outside)
    dashes = Qt.PenStyle.DotLine if outside else Qt.PenStyle.SolidLine
    plot.addItem(pg.PlotCurveItem([x0, x1], [y0, y1], pen=chart.pen(colour, width, dashes)))
    if binds:
        head = QPainterPath()
        head.moveTo(0.5, 0)
        head.lineTo(-0.5, 0.45)
        head.lineTo(-0.5, -0.45)
        turned = QTransform().rotateRadians(-math.atan2(y1 - y0, x1 - x0)).map(head)
        style = {"symbol": [turned], "size": 7 + 2.5 * width, "pen": None, "brush": colour}
        plot.addItem(pg.ScatterPlotItem([(x0 + x1) / 2], [(y0 + y1) / 2], **style))
