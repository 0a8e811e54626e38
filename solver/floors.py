"""Transmission security limit (TSL) floors: Table 1 of NYISO's LCR Determination Process."""

from dataclasses import dataclass

from solver.precision import round_half_up


@dataclass(frozen=True)
class TslColumn:
    """One Locality's inputs to the TSL table, and the rows derived from them."""

    locality: str
    load_forecast_mw: float
    bulk_limit_mw: float
    derating_pct: float
    net_flow_mw: float = 0.0
    offshore_wind_mw: float = 0.0
    scr_mw: float = 0.0
    resource_in: bool | None = None
    """The Triggering Resource's status in this column. None serves both cases."""

    @property
    def ucap_mw(self) -> float:
        return self.load_forecast_mw - self.bulk_limit_mw + self.net_flow_mw + self.offshore_wind_mw

    @property
    def ucap_pct(self) -> float:
        return 100 * self.ucap_mw / self.load_forecast_mw

    @property
    def icap_mw(self) -> float:
        return self.ucap_mw / (1 - self.derating_pct / 100) + self.scr_mw

    @property
    def unrounded_floor_pct(self) -> float:
        return 100 * self.icap_mw / self.load_forecast_mw

    @property
    def floor_pct(self) -> float:
        return round_half_up(self.unrounded_floor_pct, 1)


@dataclass(frozen=True)
class Case:
    name: str
    resource_in: bool | None = None
    """The Triggering Resource's status, or None in a study that has none."""


@dataclass(frozen=True)
class TslTable:
    columns: tuple[TslColumn, ...]
    triggering_resource: str | None = None
    base_resource_in: bool = True

    @property
    def cases(self) -> tuple[Case, ...]:
        """The base case, then the one that flips the Triggering Resource."""
        if self.triggering_resource is None:
            return (Case("Base"),)
        return tuple(
            Case(f"{self.triggering_resource} {'In' if status else 'Out'}", status)
            for status in (self.base_resource_in, not self.base_resource_in)
        )

    def for_case(self, case: Case) -> dict[str, TslColumn]:
        """Each Locality's column in one case."""
        return {c.locality: c for c in self.columns if c.resource_in in (None, case.resource_in)}
