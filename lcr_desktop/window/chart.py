"""The base of every chart: themed, copied as a picture, and with users' text kept as text."""

import html
import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QGuiApplication, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QSizePolicy, QStackedLayout

from lcr_desktop.window import theme
from lcr_desktop.window.widgets import add_context_action, column, label, panel, say, set_stale

_LABEL_GAP_PX = 8


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """Round ticks that are well apart, with thousands separators."""

    def __init__(self, side: str, text: str, view: Axes) -> None:
        super().__init__(side, linkView=view, maxTickLength=3)
        look = theme.colours()
        self.autoSIPrefix = False
        self.style["hideOverlappingLabels"] = False
        self.setPen(look.line)
        self.setTextPen(look.muted)
        self.setZValue(-1000)
        if text:
            self.setLabel(html.escape(text), color=look.muted)

    def tickSpacing(self, low: float, high: float, pixels: float) -> list[tuple[float, float]]:
        if low == high or pixels <= 0:
            return []
        least = abs(high - low) * (55 if self.orientation == "bottom" else 26) / pixels
        decade = 10.0 ** math.floor(math.log10(least))
        return [(next(k * decade for k in (1, 2, 5, 10) if k * decade >= least), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(spacing) + 1e-9))
        return [f"{value:z,.{decimals}f}" for value in values]

    def setMaximumWidth(self, width: float) -> None:
        super().setMaximumWidth(width + _LABEL_GAP_PX * bool(width))

    def setMinimumWidth(self, width: float) -> None:
        super().setMinimumWidth(width + _LABEL_GAP_PX * bool(width))


class Axes(pg.ViewBox):  # type: ignore[misc]
    """The area inside the axes, which a `Chart` lays out around it."""

    def __init__(self, x_label: str, y_label: str) -> None:
        super().__init__(enableMouse=False, enableMenu=False)
        self.legend: Any = None
        self._axes = {
            "bottom": _Axis("bottom", x_label, self),
            "left": _Axis("left", y_label, self),
        }

    def getAxis(self, side: str) -> Any:
        return self._axes[side]

    def addItem(self, item: Any, ignoreBounds: bool = False) -> None:
        """A series that has a name goes in the legend too."""
        super().addItem(item, ignoreBounds)
        if self.legend and (name := getattr(item, "opts", {}).get("name")):
            self.legend.addItem(item, name)

    def plot(self, x: Any, y: Any, **style: Any) -> Any:
        """Add a series, styled as pyqtgraph's `PlotDataItem` is."""
        # With a range limit, every series would be rebuilt at each change of the view.
        item = pg.PlotDataItem(list(x), list(y), dynamicRangeLimit=None, **style)
        self.addItem(item)
        return item


pg.setConfigOptions(antialias=True)

_SYMBOLS = ("o", "s", "t1", "d", "t", "p")
_BAND_ALPHA = 56
_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DashDotLine)
_PICTURE_SCALE = 2
_TITLE, _LEGEND, _VIEW, _AXIS = range(4)
_LEAST_PLOT_PX = 250
"""Stands for the width of a plot that is not yet laid out."""


class ChartWidget(QFrame):
    """Give `draw` a function that calls `add_plot`, `line` and the rest.

    It is called again whenever the theme changes. The caption is part of the copied picture.
    """

    def __init__(self, name: str) -> None:
        super().__init__()
        self.canvas = pg.GraphicsLayoutWidget()
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setAcceptDrops(False)
        self.canvas.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.canvas.ci.setContentsMargins(2, 4, 18, 2)
        self.canvas.ci.setSpacing(0)
        self.plots: list[Axes] = []
        self.caption = label(role="muted")
        self.footnote = ""
        """Added to the caption of a copied picture."""
        self.message = label(role="muted")
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._drawing: Callable[[], None] | None = None
        self._cursor: tuple[float, str] | None = None
        self._cursor_lines: list[Any] = []
        self._pages = QStackedLayout(self)
        self._pages.addWidget(self.message)
        self._picture = panel(column(self.canvas, self.caption, stretch=self.canvas))
        self._pages.addWidget(self._picture)
        self.setAccessibleName(name)
        self.setProperty("role", "chart")
        self.setMinimumHeight(150)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        add_context_action(self, "&Copy as picture", self.copy, "Ctrl+C")
        theme.changed.connect(self._redraw)

    @property
    def drawn(self) -> bool:
        return self._drawing is not None

    def draw(self, drawing: Callable[[], None], caption: str = "") -> None:
        """Replace what is shown. Set `footnote` if the figures rest on the stand-in."""
        self._drawing, self._cursor = drawing, None
        set_stale(self, False)
        say(self.caption, caption)
        self.setAccessibleDescription(caption)
        self._redraw()
        self._pages.setCurrentIndex(1)

    def show_message(self, text: str) -> None:
        """Show words in place of the chart, as when it is out of date."""
        self._drawing = None
        set_stale(self, False)
        self.message.setText(text)
        self._pages.setCurrentIndex(0)

    def copy(self) -> None:
        """Put the chart on the clipboard, sharp enough to print."""
        if not (self.drawn and self.isEnabled()):
            return
        footer = QRect(4, self.height(), self.width() - 8, 0)
        footer = self.fontMetrics().boundingRect(footer, Qt.TextFlag.TextWordWrap, self.footnote)
        height = self.height() + footer.height() * bool(self.footnote)
        picture = QPixmap(QSize(self.width(), height) * _PICTURE_SCALE)
        picture.setDevicePixelRatio(_PICTURE_SCALE)
        picture.fill(theme.colours().surface)
        self._picture.render(picture, renderFlags=QFrame.RenderFlag.DrawChildren)
        with QPainter(picture) as painter:
            painter.setPen(theme.colours().muted)
            painter.drawText(footer, Qt.TextFlag.TextWordWrap, self.footnote)
        QGuiApplication.clipboard().setImage(picture.toImage())

    def add_plot(
        self, x_label: str, y_label: str, *, title: str = "", legend: bool = False
    ) -> Axes:
        """Add axes to the right of any others. A legend goes in a line above them."""
        look = theme.colours()
        grid, place = self.canvas.ci, 2 * len(self.plots) + 1
        plot = Axes(x_label, y_label)
        self.plots.append(plot)
        grid.addItem(plot, _VIEW, place)
        grid.addItem(plot.getAxis("left"), _VIEW, place - 1)
        grid.addItem(plot.getAxis("bottom"), _AXIS, place)
        grid.layout.setColumnStretchFactor(place, 1)
        if place > 1:
            grid.layout.setColumnSpacing(place - 2, 22)
        if title:
            heading = pg.LabelItem(html.escape(title), color=look.text, size=self._font_size())
            grid.addItem(heading, _TITLE, place - 1, colspan=2)
        if legend:
            plot.legend = pg.LegendItem(
                colCount=8, labelTextColor=look.text, labelTextSize=self._font_size()
            )
            plot.legend.layout.setContentsMargins(0, 0, 0, 0)
            plot.legend.setEnabled(False)  # Else a stray click hides a series.
            plot.legend.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
            grid.addItem(plot.legend, _LEGEND, place)
            grid.layout.setRowFixedHeight(_LEGEND, 24)
        return plot

    def widen_legend(self) -> None:
        """Let the first plot's legend span every plot, once all have been added."""
        legend, grid = self.plots[0].legend, self.canvas.ci
        grid.removeItem(legend)
        grid.addItem(legend, _LEGEND, 1, colspan=2 * len(self.plots) - 1)

    def pen(self, colour: str, width: float = 1, style: Qt.PenStyle = _DASHES[0]) -> Any:
        """As thick on a fine screen as on a coarse one."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=style)

    def line(
        self,
        plot: Axes,
        x: Sequence[float],
        y: Sequence[float],
        series: int = 0,
        name: str = "",
        *,
        markers: bool = False,
        sizes: Sequence[int] = (),
    ) -> None:
        """Each series has its own dashes and marker as well as its own colour."""
        pen = self.pen(series_colour(series), 1.8, _DASHES[series % len(_DASHES)])
        style = _marker(series, 6) if markers else {}
        item = plot.plot(x, y, pen=pen, name=html.escape(name) or None, **style)
        if sizes:
            # On the marks alone: the legend's sample can have only one size.
            item.scatter.setSize(list(sizes))

    def band(
        self, plot: Axes, x: Sequence[float], ends: Sequence[Sequence[float] | None], series: int
    ) -> None:
        """Shade from each low end to its high end, behind the lines. None leaves a gap."""
        colour = pg.mkColor(series_colour(series))
        colour.setAlpha(_BAND_ALPHA)
        for is_known, run in groupby(zip(x, ends, strict=True), key=lambda pair: bool(pair[1])):
            if is_known:
                across, both = zip(*run, strict=True)
                edges = [plot.plot(across, y, pen=pg.mkPen(None)) for y in zip(*both, strict=True)]
                shade = pg.FillBetweenItem(*edges, brush=colour)
                shade.setZValue(-1)
                plot.addItem(shade)

    def points(
        self,
        plot: Axes,
        x: Sequence[float],
        y: Sequence[float],
        series: int = 0,
        name: str = "",
        *,
        size: int = 11,
    ) -> None:
        style = _marker(series, size)
        plot.plot(x, y, pen=None, name=html.escape(name) or None, **style).setZValue(1)

    def note(
        self,
        plot: Axes,
        x: float,
        y: float,
        text: str,
        anchor: tuple[float, float] = (0.5, 1.0),
        *,
        backed: bool = False,
    ) -> None:
        """Words at a point. `anchor` is the part of their box, from its top left, that is there."""
        look = theme.colours()
        item = pg.TextItem(text, look.text, anchor=anchor, fill=look.surface if backed else None)
        item.textItem.document().setDocumentMargin(1)
        item.setPos(x, y)
        plot.addItem(item, ignoreBounds=True)

    def rule(
        self,
        plot: Axes,
        at: float,
        text: str = "",
        *,
        vertical: bool = True,
        height: float = 0.9,
    ) -> Any:
        """A line across the plot, with `text` beside it at a share of its length."""
        look = theme.colours()
        pen = self.pen(look.muted, 1, Qt.PenStyle.DotLine)
        line = pg.InfiniteLine(at, angle=90 if vertical else 0, pen=pen)
        plot.addItem(line)
        if text:
            anchor = (0, 0.5) if vertical else (0, 1)
            words = text.replace("{", "{{").replace("}", "}}")
            line.label = pg.InfLineLabel(
                line, words, position=height, anchors=[anchor] * 2, color=look.text
            )
        return line

    def set_cursor(self, x: float, text: str) -> None:
        """A solid line down every plot. It moves without a redraw, so it can follow a slider."""
        self._cursor = x, text
        if not self._cursor_lines:
            first, *rest = self.plots
            self._cursor_lines = [self.rule(first, x, text, height=0.45)]
            self._cursor_lines += [self.rule(plot, x) for plot in rest]
        for line in self._cursor_lines:
            line.setPen(self.pen(theme.colours().muted))
            line.setValue(x)
        _part_labels(self.plots[0])

    def _font_size(self) -> str:
        return f"{self.font().pointSizeF():g}pt"

    def _redraw(self) -> None:
        if self._drawing:
            self.canvas.clear()
            grid = self.canvas.ci.layout
            grid.setRowFixedHeight(_LEGEND, 0)
            for place in range(1, 2 * len(self.plots), 2):
                grid.setColumnStretchFactor(place, 0)
            self.plots, self._cursor_lines = [], []
            self.canvas.setBackground(theme.colours().surface)
            self._drawing()
            # An emptied layout shrinks, and does not grow back by itself.
            self.canvas.ci.setGeometry(self.canvas.range)
            if self._cursor:
                self.set_cursor(*self._cursor)


def _part_labels(plot: Axes) -> None:
    """Put each upright line's words on its side away from the other, if they fit there."""
    rules = [each for each in plot.addedItems if isinstance(each, pg.InfiniteLine)]
    lines = [each for each in rules if each.angle and hasattr(each, "label")]
    low, high = plot.viewRange()[0]
    for place, line in enumerate(sorted(lines, key=lambda each: each.value())):
        width = line.label.textItem.boundingRect().width() / max(plot.width(), _LEAST_PLOT_PX)
        across = (line.value() - low) / (high - low)
        leftward = across > 1 - width or (place < len(lines) - 1 and across > width)
        line.label.anchors = [(int(leftward), 0.5)] * 2
        line.label.updatePosition()


def series_colour(series: int) -> str:
    colours = theme.colours().series
    return colours[series % len(colours)]


def _marker(series: int, size: int) -> dict[str, object]:
    return {
        "symbol": _SYMBOLS[series % len(_SYMBOLS)],
        "symbolSize": size,
        "symbolBrush": series_colour(series),
        "symbolPen": theme.colours().surface,
    }
