"""What a scenario changes, in words."""

from collections.abc import Callable, Iterator

from solver.edits import (
    Edit,
    Growth,
    Input,
    Scenario,
    Subject,
    apply_edits,
    build_scenario,
    bulk_limit_edits,
    describe,
    effects,
    implied_edits,
)
from solver.edits.building import BATTERY_EFFICIENCY_PCT, new_unit
from solver.edits.change import find_units
from solver.edits.project import LOADS, RESOURCES, Project, ProjectKind, can_retire, load_areas
from solver.errors import InputError
lazy from lcr_desktop.workbook.book import Book
lazy from solver.adequacy.system import System
lazy from solver.study import Study

Wording = Callable[["Study", "System", Edit], str]
_PUBLIC_SUBJECTS = (Subject.STUDY, Subject.TSL, Subject.AREA, Subject.CURVE_POINT)
_IRM_FOLLOWS = "IRM: by as much as the Tan 45 IRM moves"


def changes_in_words(
    study: Study,
    system: System,
    scenario: Scenario,
    words: Wording = describe,
) -> list[str]:
    """A scenario's edits and those that follow from them, then its projects likewise."""
    linked, edits = implied_edits(study, system, scenario), scenario.without_projects
    has_projects = any(project.irm_follows for project in scenario.projects) or scenario.growth
    return [
        *(words(study, system, edit) for edit in scenario.edits),
        *(f"{words(study, system, edit)} (linked)" for edit in linked),
        *[f"{_IRM_FOLLOWS} (linked)"] * (edits.at_held_irm != edits and not has_projects),
        *projects_in_words(study, system, scenario),
    ]


def projects_in_words(study: Study, system: System, scenario: Scenario) -> list[str]:
    """Any growth and each project with its defaults, then every input that they move."""
    if not (scenario.projects or scenario.growth):
        return []
    start = apply_edits(study, system, scenario.without_projects)
    built = build_scenario(study, system, scenario)
    links = [describe(*start, edit) for edit in built.links]
    links += map(describe_effect, effects.list_effects(*start, built))
    if scenario.growth or any(project.irm_follows for project in built.projects):
        links.append(_IRM_FOLLOWS)
    return [
        *([describe_growth(scenario.growth)] if scenario.growth else []),
        *(f"{project_title(p)} ({', '.join(_list_details(*start, p))})" for p in built.projects),
        *(f"{link} (linked)" for link in links),
    ]


def describe_growth(growth: Growth) -> str:
    """Return a phrase such as "Load of 2031 (Higher forecast)"."""
    return f"Load of {growth.year} ({growth.forecast or 'baseline'} forecast)"


def project_title(project: Project) -> str:
    """In a few words: "800 MW of offshore wind in K"."""
    kind, size = project.kind, f"{project.mw or 0:,.10g} MW"
    if kind is ProjectKind.RETIREMENT and project.name:
        return f"Retire {f'{size} of ' * (project.mw is not None)}{project.name}"
    if kind is ProjectKind.RETIREMENT:
        return f"Retire {size} in {project.zone}"
    if kind is ProjectKind.LINE:
        return f"{size} line from {project.from_zone} to {project.zone}"
    joint = "" if kind in (ProjectKind.GENERATOR, ProjectKind.BATTERY) else " of"
    return f"{size}{joint} {kind.lower()} in {project.zone}"


def _list_details(study: Study, system: System, project: Project) -> Iterator[str]:
    """Yield each default of one of `Built.projects`, which was built on `study` and `system`."""
    kind = project.kind
    if kind is ProjectKind.RETIREMENT and project.name:
        yield _describe_retired(study, system, project.name)
    elif kind is ProjectKind.RETIREMENT:
        yield "the same share of each conventional unit"
    elif project.name:
        yield f"“{project.name}”"
    if kind is ProjectKind.DEMAND_RESPONSE:
        yield "called with the Special Case Resources"
    if kind in LOADS:
        yield "in every hour" + " from November to April" * (kind is ProjectKind.WINTER_LOAD)
        if len(load_areas(study, system)[str(project.zone)]) > 1:
            yield "spread over the zones by their load"
    if project.hours:
        yield f"{project.hours:g} hours, {BATTERY_EFFICIENCY_PCT:g}% round trip"
    if project.circuits:
        yield "one circuit" if project.circuits == 1 else f"{project.circuits:g} circuits"
    if project.eford_pct is not None:
        yield f"EFORd {project.eford_pct:g}%"
    if kind in RESOURCES:
        unit, typed_pct = new_unit(system, project), project.accreditation_pct
        if unit.profile:
            yield f"profile “{unit.profile}”"
        default_pct = effects.accreditation_pct(system, unit, study.first_year)
        yield f"accreditation {default_pct if typed_pct is None else typed_pct:.3g}%"
    if not project.irm_follows:
        yield "the IRM does not follow"


def _describe_retired(study: Study, system: System, name: str) -> str:
    try:
        units = [each for each in find_units(system, name)[1] if can_retire(study, system, each)]
    except InputError:
        units = []
    if not units:
        return "another project"
    zones = " and ".join(sorted({unit.zone for unit in units}))
    size = f"{sum(unit.summer_rating_mw for unit in units):,.1f} MW in {zones}"
    return f"{len(units)} units, {size}" if units[1:] else size


def describe_effect(effect: effects.Effect) -> str:
    match effect:
        case effects.FloorChange(locality, case, old_pct, new_pct):
            return f"{locality} floor{f' ({case})' * bool(case)}: {old_pct:.1f}% to {new_pct:.1f}%"
        case effects.SupplyChange(seasons, change_mw):
            label = f"{' and '.join(seasons).capitalize()} UCAP" if seasons else "Expected ICAP"
            changes = (f"{area} {mw:+,.1f} MW" for area, mw in change_mw.items())
            return f"{label}: {', '.join(changes)}"
        case effects.OffshoreRowHeld(locality):
            return f"{locality} Offshore Wind: held, since the table gives no ratio to follow"
        case effects.WinterPeakChange(area, old_mw, new_mw, summer_mw):
            against = f"still under summer's {summer_mw:,.0f} MW"
            if new_mw > summer_mw:
                against = "past summer's, so every load shape is scaled to it"
            return f"{area} winter peak: {old_mw:,.0f} to {new_mw:,.0f} MW, {against}"
        case effects.DerateThresholdsRaised():
            return "Derates: each threshold rises with the load, since the weather is the same"


def _is_public(edit: Edit) -> bool:
    return edit.input.subject in _PUBLIC_SUBJECTS or edit.input is Input.IN_SERVICE


def _is_partial_retirement(project: Project) -> bool:
    return project.kind is ProjectKind.RETIREMENT and bool(project.name) and project.mw is not None


def holds_system_figures(scenario: Scenario) -> bool:
    """Whether the scenario's own rows give a unit's figure or an emergency transfer limit."""
    return not all(map(_is_public, scenario.edits)) or any(
        map(_is_partial_retirement, scenario.projects)
    )


def changes_to_share(
    book: Book, scenario: Scenario, *, with_units: bool, linked: bool = True
) -> list[str]:
    """As `changes_in_words`. With `with_units` false, no figure of the system is quoted.

    With `linked` false, it lists only the scenario's own edits and its projects' titles.
    """

    def describe_redacted(study: Study, system: System, edit: Edit) -> str:
        if with_units or _is_public(edit):
            return describe(study, system, edit)
        return f"{edit.name} {edit.input.label}: changed, figures withheld"

    study, system = book.study, book.system
    try:
        if with_units and linked:
            return changes_in_words(study, system, scenario)
        edits = [describe_redacted(study, system, edit) for edit in scenario.edits]
        # The links of a unit, an interface or a resource are computed from the system's figures.
        if (
            linked
            and all(each.kind in LOADS for each in scenario.projects)
            and all(edit.input.subject in _PUBLIC_SUBJECTS for edit in scenario.edits)
        ):
            return changes_in_words(study, system, scenario, describe_redacted)
    except InputError:
        return ["it does not fit the study"]
    projects = (
        f"Retire part of {each.name}"
        if _is_partial_retirement(each) and not with_units
        else project_title(each)
        for each in scenario.projects
    )
    return [*edits, *([describe_growth(scenario.growth)] if scenario.growth else []), *projects]


def links_in_words(book: Book, scenario: Scenario, locality: str) -> str:
    """What moves along with a bulk limit that is swept from where `scenario` leaves it."""
    study, _ = apply_edits(book.study, book.system, scenario.without_projects)
    nudged = scenario.with_edits(*bulk_limit_edits(study, locality, 1.0))
    before, after = (implied_edits(book.study, book.system, each) for each in (scenario, nudged))
    moved = dict.fromkeys(f"{e.name} {e.input.label}" for e in after if e not in before)
    return f"Linked to this limit: {', '.join(moved)}." if moved else "No other input is linked."
