"""What an exhibit is made of: plain values, which any view can draw."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from solver.estimate import Estimate
from solver.precision import round_half_up

Numbers = Sequence[float]
TraceStyle = Literal["line", "marked", "dashed", "points", "threshold", "alert"]
"""`threshold` is a thin line with no legend entry, and `alert` rings each point in red."""


@dataclass(frozen=True)
class Formula:
    """A live formula, and the value shown until it is recalculated. Keep users' text out of it."""

    text: str
    value: float | str


Value = str | float | Estimate | Formula | None


@dataclass(frozen=True)
class Styled:
    """A value that departs from its column's look."""

    value: Value
    _: KW_ONLY
    decimals: int | None = None
    bold: bool = False
    alert: bool = False
    """Marks a deficiency or a miss. Say so in words too, for a page printed in grey."""
    band: bool = False
    """In the first column, makes the row a heading for those below. Its other cells are None."""


Cell = Value | Styled


@dataclass(frozen=True)
class Column:
    header: str
    """With its unit."""
    decimals: int | None = None
    """None makes it a column of text, unless it holds estimates."""
    _: KW_ONLY
    estimate: bool = False
    """Takes two columns of the sheet: the mean, and its standard error."""
    signed: bool = False
    """Shows + on a rise."""
    dash: bool = False
    """Shows a zero as a dash, so that the figures stand out."""
    width: int = 1
    """How many columns of the sheet it spreads over, to line up with other tables."""
    wrap_px: int = 300
    """On a sheet, the width past which its text wraps."""

    @property
    def is_text(self) -> bool:
        return self.decimals is None and not self.estimate

    @property
    def stacked_header(self) -> str:
        """With its unit on a line of its own."""
        name, _, unit = self.header.rpartition(" (")
        stacks = name and unit.endswith(")") and "\n" not in self.header
        return f"{name}\n({unit}" if stacks else self.header

    @property
    def sheet_columns(self) -> int:
        return 2 if self.estimate else self.width


LOLE = Column("LOLE (days/year)", estimate=True)
LOLH = Column("LOLH (hours/year)", estimate=True)
EUE = Column("EUE (MWh/year)", estimate=True)
COST_UNIT = "$ million/year"
COST = Column(f"Cost ({COST_UNIT})", 1)


def round_range(values: Iterable[float]) -> tuple[float, float]:
    """Round ends for an axis that shows `values`, where Excel might start it at zero."""
    ordered = sorted(values)
    low, high = ordered[0], ordered[-1]
    step = round_step((high - low or 1) / 6)
    start = step * math.ceil(low / step - 1)
    return start if low < 0 else max(start, 0), step * math.floor(high / step + 1)


def round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * each for each in (1, 2, 5, 10) if power * each >= at_least * (1 - 1e-9))


@dataclass(frozen=True)
class Trace:
    name: str
    x: Numbers
    y: Numbers
    style: TraceStyle = "marked"


@dataclass(frozen=True)
class Plot:
    title: str
    x_title: str
    y_title: str
    traces: Sequence[Trace]
    is_yearly: bool = False
    """Whether x is a calendar year, so that the axis runs from the first to the last."""

    @property
    def x_range(self) -> tuple[float, float]:
        xs = [x for trace in self.traces for x in trace.x]
        return (min(xs), max(*xs, min(xs) + 1)) if self.is_yearly else round_range(xs)

    @property
    def y_range(self) -> tuple[float, float]:
        return round_range([y for trace in self.traces for y in trace.y])


@dataclass(frozen=True)
class Bars:
    """Horizontal bars, one label to a row."""

    title: str
    axis_title: str
    labels: Sequence[str]
    series: Mapping[str, Numbers]
    axis_range: tuple[float, float] | None = None
    whiskers: Mapping[str, Sequence[tuple[float, float]]] | None = None
    """By series, the low and the high end of a range around each value."""

    @property
    def zero_based_range(self) -> tuple[float, float]:
        """Round axis ends that hold zero, every bar and every whisker."""
        ends = (end for pairs in (self.whiskers or {}).values() for pair in pairs for end in pair)
        values = [0, *ends, *(each for bars in self.series.values() for each in bars)]
        low, high = round_range(values)
        return low, 0 if min(values) < 0 == max(values) else high


@dataclass(frozen=True)
class Section:
    """A heading, and under it any of: sentences, a table, charts and a note."""

    sheet: str
    """Of the results workbook. Sections may share one."""
    title: str
    columns: Sequence[Column] = ()
    rows: Sequence[Sequence[Cell]] = ()
    charts: Sequence[Plot | Bars] = ()
    note: str = ""
    brief_rows: int | None = None
    """How many rows the terminal prints, where not all."""
    _: KW_ONLY
    lead: Sequence[str] = ()
    """Sentences that come before the table."""
    has_total: bool = False
    """Whether the last row sums up the others."""
    redacted: Section | None = None
    """Replaces this section in an export that withholds the system's figures."""

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def text_columns(self) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.is_text]

    def texts(self, row: Sequence[Cell]) -> list[str]:
        return [_text(cell, column) for cell, column in zip(row, self.columns, strict=True)]


@dataclass(frozen=True)
class Exhibit:
    title: str
    subject: str
    summary: Sequence[str]
    sections: Sequence[Section]
    warnings: Sequence[str] = ()
    years: int | None = None
    seed: int | None = None
    stand_in: bool = False

    @property
    def sampling(self) -> str:
        return f"{self.years:,} sampled years, seed {self.seed}. ± is one standard error."


def figure(value: float, decimals: int, *, signed: bool = False) -> str:
    """Rounded as Excel shows it. A change too small to show gets no sign."""
    size = round_half_up(abs(value), decimals) if math.isfinite(value) else value
    shown = math.copysign(size, value) + 0.0
    return f"{shown:{'+' if signed and shown else ''},.{decimals}f}"


def input_cell(value: float | str | None) -> Cell:
    """An input, with the decimals that it was typed with."""
    if isinstance(value, int | float):
        decimals = next(d for d in range(5) if d == 4 or round(value, d) == round(value, 6))
        return Styled(value, decimals=decimals)
    return "none" if value is None else value


def _text(cell: Cell, column: Column) -> str:
    styled = cell if isinstance(cell, Styled) else Styled(cell)
    value, decimals = styled.value, column.decimals if styled.decimals is None else styled.decimals
    value = value.value if isinstance(value, Formula) else value
    if isinstance(value, int | float):
        if column.dash and not value:
            return "–"
        return figure(value, decimals or 0, signed=column.signed)
    if isinstance(value, Estimate) and not (value.mean or value.se):
        return "0"
    return "" if value is None else str(value)
