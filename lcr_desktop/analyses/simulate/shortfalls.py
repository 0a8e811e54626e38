"""Shortfall events as exhibits and as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from lcr_desktop.analyses.analysis import Json
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import Cell, Column, Exhibit, Plot, Section, Styled, Trace
from solver.shortfalls import ShortfallEvent, ShortfallHour

SHEET, _NEED = "Shortfalls", "Need before emergency steps"
_HOURS_AROUND, _MAX_HOURS, _MAX_UNITS = 2, 10, 8


def build_event_exhibit(event: ShortfallEvent, *, stand_in: bool) -> Exhibit:
    subject, sections = f"Sampled year {event.sampled_year:,}", _list_event_sections(event, "")
    return Exhibit("A typical shortfall", subject, [_describe(event)], sections, stand_in=stand_in)


def list_sections(events: Sequence[ShortfallEvent]) -> list[Section]:
    """Return the sections of each of `events`, under numbered titles."""
    if not events:
        return [Section(SHEET, SHEET, lead=["No sampled year has such a shortfall."])]
    return [
        section
        for number, event in enumerate(events, 1)
        for section in _list_event_sections(event, f"Shortfall {number}")
    ]


def _list_event_sections(event: ShortfallEvent, title: str) -> list[Section]:
    return [
        _tabulate_hours(event, title),
        *([_tabulate_units(event)] if event.units_out_mw else []),
    ]


def _describe(event: ShortfallEvent) -> str:
    hours = f"{event.hours:,} hour{'s' * (event.hours > 1)}"
    zones = f"zone{'s' * (len(event.zone_mwh) > 1)} {listed(event.zone_mwh)}"
    return (
        f"From {event.start:%H:00} on {event.start.day} {event.start:%B}, "
        f"{event.unserved_mwh:,.0f} MWh is unserved over {hours} in {zones} "
        f"(replication {event.sampled_year:,}, load uncertainty bin {event.load_level})."
    )


def _tabulate_hours(event: ShortfallEvent, title: str) -> Section:
    """Each column is an hour, whose rows sum to what is unserved. Only that row is public."""
    first = max(event.start.hour - _HOURS_AROUND, 0)
    hours = event.hourly[first : event.start.hour + event.hours + _HOURS_AROUND][:_MAX_HOURS]
    balance_mw = [
        ("Load", [hour.load_mw for hour in hours]),
        ("Reserve held back", [hour.reserve_mw for hour in hours]),
        ("Available capacity", [-hour.available_mw for hour in hours]),
        ("Firm imports", [-hour.firm_import_mw for hour in hours]),
        ("Surplus, or cannot be delivered", [hour.unused_mw for hour in hours]),
    ]
    rows: list[list[Cell]] = [[name, *mw] for name, mw in balance_mw if any(map(round, mw))]
    if steps := list(hours[0].step_mw):
        need_mw = (Styled(_sum_need_mw(hour), bold=True) for hour in hours)
        rows.append([Styled(_NEED, bold=True), *need_mw])
        rows += [[name, *(-hour.step_mw[name] for hour in hours)] for name in steps]
    rows.append(["Unserved", *(Styled(h.unserved_mw, alert=h.unserved_mw > 0) for h in hours)])
    section = Section(
        SHEET,
        title,
        [
            Column("MW, by hour beginning"),
            *(Column(f"{h.start:%H:00}", 0, dash=True) for h in hours),
        ],
        rows,
        [_plot_day(event.hourly[:48])],
        f"Ties that bind: {listed(event.binding_interfaces or ['none'])}.",
        lead=[_describe(event)] if title else [],
        has_total=True,
    )
    note = f"{section.note} Load and capacity are withheld."
    return replace(section, redacted=replace(section, rows=rows[-1:], charts=(), note=note))


def _sum_need_mw(hour: ShortfallHour) -> float:
    return sum(hour.step_mw.values()) + hour.unserved_mw


def _plot_day(hours: Sequence[ShortfallHour]) -> Plot:
    x = list(range(len(hours)))
    traces = [Trace("Unserved", x, [hour.unserved_mw for hour in hours])]
    if hours[0].step_mw:
        traces.append(Trace(_NEED, x, list(map(_sum_need_mw, hours)), "line"))
    return Plot("The shortfall through the day", "Hour beginning", "MW", traces)


def _tabulate_units(event: ShortfallEvent) -> Section:
    """The redacted form has only the count of units."""
    units = list(event.units_out_mw.items())
    rows: list[list[Cell]] = [[name, mw] for name, mw in units[:_MAX_UNITS]]
    if others := units[_MAX_UNITS:]:
        rows.append([f"{len(others):,} more", sum(mw for _, mw in others)])
    redacted = Section(SHEET, "", lead=[f"Units out: {len(units):,}. Their names are withheld."])
    return Section(SHEET, "", [Column("Units out"), Column("MW", 0)], rows, redacted=redacted)


def serialise_event(event: ShortfallEvent) -> Json:
    return {
        "sampled_year": event.sampled_year,
        "load_level": event.load_level,
        "start": event.start.isoformat(),
        "hours": event.hours,
        "unserved_mwh": event.unserved_mwh,
        "zones": list(event.zone_mwh),
        "units_out": list(event.units_out_mw),
        "binding_interfaces": list(event.binding_interfaces),
        "hourly": [asdict(hour) | {"start": hour.start.isoformat()} for hour in event.hourly],
    }
