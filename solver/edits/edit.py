"""What can be edited, and the values that each input may take."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from solver.codes import EditError
from solver.errors import InputError
from solver.study import LOLE_CRITERION

EditValue = float | bool | None
MAX_MW = 1e6
LONG_ISLAND, G_TO_J = "K", "G-J"


class Subject(StrEnum):
    """What an edit names, besides its input."""

    STUDY = "study"
    """Nothing: the study has only one."""
    TSL = "TSL column"
    """A Locality, and perhaps a case."""
    AREA = "area"
    """A Locality or NYCA."""
    CURVE_POINT = "curve point"
    """A Locality or NYCA, and a point of its Net CONE curve."""
    INTERFACE = "interface"
    """An interface or an interface group."""
    UNIT = "unit"


class Input(StrEnum):
    """Each value is the label that users see and workbooks store."""

    LOAD_FORECAST = "Load Forecast (MW)"
    BULK_LIMIT = "Bulk Power Transmission Limit (MW)"
    NET_FLOW = "Net Flow Adjustment (MW)"
    OFFSHORE_WIND = "Offshore Wind (MW)"
    DERATING = "Derating Factor (%)"
    SCR = "Special Case Resources (MW)"
    IRM = "Approved IRM (%)"
    TARGET = "Target LOLE (days/year)"
    PEAK = "Peak Load (MW)"
    EXCESS = "Level of Excess (MW)"
    NET_CONE_LCR = "Net CONE LCR (%)"
    NET_CONE_PRICE = "Net CONE Price ($/kW-year)"
    FORWARD_LIMIT = "Forward Limit (MW)"
    REVERSE_LIMIT = "Reverse Limit (MW)"
    IN_SERVICE = "In Service"
    CAPACITY = "Capacity (MW)"
    WINTER_CAPACITY = "Winter Capacity (MW)"
    CRIS = "CRIS (MW)"
    EFORD = "EFORd (%)"

    @property
    def subject(self) -> Subject:
        return _RULES[self].subject

    @property
    def is_of_system(self) -> bool:
        return self.subject in (Subject.INTERFACE, Subject.UNIT)

    @property
    def field(self) -> str:
        """The attribute that holds it, on the TSL column, study, curve, interface or unit."""
        return _RULES[self].field

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value allowed."""
        return _RULES[self].low, _RULES[self].high

    @property
    def label(self) -> str:
        return self.partition(" (")[0]

    @property
    def unit(self) -> str:
        return self.partition(" (")[2].removesuffix(")")


class _Rule(NamedTuple):
    subject: Subject
    field: str
    low: float = 0.0
    high: float = MAX_MW
    may_be_blank: bool = False


_RULES = {
    Input.LOAD_FORECAST: _Rule(Subject.TSL, "load_forecast_mw", low=1),
    Input.BULK_LIMIT: _Rule(Subject.TSL, "bulk_limit_mw"),
    Input.NET_FLOW: _Rule(Subject.TSL, "net_flow_mw", low=-MAX_MW),
    Input.OFFSHORE_WIND: _Rule(Subject.TSL, "offshore_wind_mw", low=-MAX_MW),
    Input.DERATING: _Rule(Subject.TSL, "derating_pct", high=99),
    Input.SCR: _Rule(Subject.TSL, "scr_mw"),
    Input.IRM: _Rule(Subject.STUDY, "irm_pct", high=200),
    Input.TARGET: _Rule(Subject.STUDY, "target_lole", high=LOLE_CRITERION, may_be_blank=True),
    Input.PEAK: _Rule(Subject.AREA, "peak_mw", low=1),
    Input.EXCESS: _Rule(Subject.AREA, "excess_mw"),
    Input.NET_CONE_LCR: _Rule(Subject.CURVE_POINT, "points", high=500),
    Input.NET_CONE_PRICE: _Rule(Subject.CURVE_POINT, "points", high=10_000),
    Input.FORWARD_LIMIT: _Rule(Subject.INTERFACE, "forward_mw"),
    Input.REVERSE_LIMIT: _Rule(Subject.INTERFACE, "reverse_mw"),
    Input.IN_SERVICE: _Rule(Subject.UNIT, "in_service", high=1),
    Input.CAPACITY: _Rule(Subject.UNIT, "capacity_mw"),
    Input.WINTER_CAPACITY: _Rule(Subject.UNIT, "winter_mw", may_be_blank=True),
    Input.CRIS: _Rule(Subject.UNIT, "cris_mw", may_be_blank=True),
    Input.EFORD: _Rule(Subject.UNIT, "eford_pct", high=100),
}


@dataclass(frozen=True)
class Edit:
    """One input and its new value: one worksheet row. A bad one raises `InputError` when made."""

    input: Input
    value: EditValue
    """A number, or True or False for In Service. None blanks a target, CRIS or winter capacity."""
    name: str | None = None
    """The Locality, NYCA, interface, group or unit."""
    resource_in: bool | None = None
    """For a TSL input, the case with the Triggering Resource in or out. None is every case."""
    point: int | None = None
    """For a Net CONE input, which point of the curve, counting from 1."""

    def __post_init__(self) -> None:
        if problem := self._naming_problem() or self._value_problem():
            raise InputError(problem)

    @property
    def key(self) -> tuple[Input, str | None, bool | None, int | None]:
        """Equal for two edits of the same cell."""
        return self.input, self.name, self.resource_in, self.point

    def _naming_problem(self) -> str | None:
        subject = self.input.subject
        if subject is Subject.STUDY and self.name is not None:
            return EditError.NEEDLESS_NAME(edit=self)
        if subject is not Subject.STUDY and not self.name:
            return EditError.NEEDS_NAME(input=self.input)
        if subject is not Subject.TSL and self.resource_in is not None:
            return EditError.NEEDLESS_CASE(edit=self)
        if subject is Subject.CURVE_POINT and self.point is None:
            return EditError.NEEDS_POINT(edit=self)
        if subject is not Subject.CURVE_POINT and self.point is not None:
            return EditError.NEEDLESS_POINT(edit=self)
        return None

    def _value_problem(self) -> str | None:
        rule, value = _RULES[self.input], self.value
        if self.input is Input.IN_SERVICE:
            return None if isinstance(value, bool) else EditError.NOT_A_STATUS(edit=self)
        if value is None and rule.may_be_blank:
            return None
        if value is None or isinstance(value, bool) or not math.isfinite(value):
            return EditError.NOT_A_NUMBER(label=self.input)
        if not rule.low <= value <= rule.high:
            return EditError.OUT_OF_RANGE(
                label=self.input, low=rule.low, high=rule.high, value=value
            )
        if self.input is Input.IRM and 0 < value < 1:
            return EditError.FRACTION(label=self.input, pct=100 * value)
        return None
