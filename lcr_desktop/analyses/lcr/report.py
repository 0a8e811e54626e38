"""The results workbook, in the order of NYISO's LCR report, with its summary and its inputs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from lcr_desktop.analyses.lcr import answer, causes, exhibits, narrative
from lcr_desktop.analyses.lcr.brief import TITLE, add_brief
from lcr_desktop.analyses.lcr.changes import changes_to_share, holds_system_figures
from lcr_desktop.analyses.lcr.contents import DEFAULT_CONTENTS, Appendix, Contents
from lcr_desktop.analyses.lcr.findings import Findings
from lcr_desktop.analyses.lcr.formulas import add_cost, add_curves, add_requirements
from lcr_desktop.analyses.lcr.redaction import redact_book, redact_findings
from lcr_desktop.analyses.lcr.what_ifs import (
    add_causes,
    add_insights,
    add_optimiser,
    add_prices,
    add_scenarios,
    add_sweeps,
)
from lcr_desktop.analyses.market.reader import has_market, read_market
from lcr_desktop.analyses.market.report import add_market_sheets
from lcr_desktop.analyses.simulate.report import add_index_sheets, system_facts
from lcr_desktop.bundled import STAND_IN
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.words import listed, name_key
from lcr_desktop.exhibit.disclosure import get_disclosure
from lcr_desktop.exhibit.report import (
    Report,
    SheetWriter,
    add_run_sheet,
    mark_subject,
    new_report,
    set_up_printing,
)
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.study.plan import add_outlook_sheets
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.writer import add_study_sheets, add_tsl_sheet
from lcr_desktop.workbook.system.writer import add_system_sheets
from solver import progress
from solver.calibration.evidence import record_baseline
from solver.disclosure import Confidential, Message
from solver.edits import (
    Scenario,
    Subject,
    apply_edits,
)
from solver.edits.project import RESOURCES, UNIT_KINDS
from solver.errors import InputError
from solver.floors import TslTable
from solver.insights.sweep import Sweep
from solver.market.what_if import changes_between
from solver.study import Study

_UNCHANGED = Scenario()
REPORTED = "As reported"
WHAT_IF_TSL = "What-if Floors"


def add_summary(report: Report, book: Book, findings: Findings, changes: Sequence[str]) -> None:
    result, base = findings.result, findings.base if findings.unedited else None
    page = report.page("Summary", TITLE)
    notices = [book.system.fleet_source, *report.disclosure.filter_warnings(book.notices)]
    notices += [f"This is a what-if. {'; '.join(changes)}."] * bool(changes)
    for notice in filter(None, [*notices, *answer.list_alerts(result)]):
        page.notice(notice)
    page.headline(answer.summarize_answer(result, base, 0))
    cases = exhibits.tabulate_cases(result, base)
    if base:
        cases = exhibits.without(cases, answer.BEFORE, *answer.PRICES)
    page.table_of(cases)
    totals = exhibits.tabulate_totals(result, book.my_load)
    page.table_of(exhibits.span_columns(totals, len(cases.columns)))
    for sentence in filter(None, map(narrative.cheaper_point, result.cases)):
        page.text(sentence)
    if lole := causes.tabulate_case_lole(result):
        page.text(lole.lead[0])
    page.heading("Method")
    for note in answer.list_method_notes(result):
        page.note(note)


class SolvedInputs:
    """The workbook's own inputs, with the reported what-if among its scenarios."""

    def __init__(
        self,
        book: Book,
        study: Study,
        edits: Scenario = _UNCHANGED,
        sweeps: Sequence[Sweep] = (),
        *,
        include_system: bool = False,
        with_units: bool = True,
        command: str = "solve",
    ) -> None:
        """`study` gives the sampled years and the seed, and `command` what reproduces the run."""
        self._command = command
        self._book, self._is_inside, self._evidence = book, include_system, book.evidence
        self._study = replace(book.study, years=study.years, seed=study.seed)
        self._scenarios = list(book.scenarios)
        self._reported_as = ""
        if not edits.is_empty:
            saved = (s.name for s in book.scenarios if replace(s, name=edits.name) == edits)
            self._reported_as = next(saved, "") or _find_unused_name(REPORTED, book.scenarios)
            if (reported := replace(edits, name=self._reported_as)) not in self._scenarios:
                self._scenarios.append(reported)
        self._sweeps, self._edits = sweeps, edits
        self._withheld = [] if with_units else self._withhold_units()
        is_withheld = not with_units and holds_system_figures(Scenario(projects=book.plan))
        self._plan = () if is_withheld else book.plan

    def _withhold_units(self) -> list[str]:
        """Drop the scenarios that hold system figures, and their runs. Return their names."""

        def tells(scenario: Scenario | None) -> bool:
            return scenario is not None and holds_system_figures(scenario)

        names = [each.name for each in self._scenarios if tells(each)]
        self._scenarios = [each for each in self._scenarios if not tells(each)]
        if evidence := self._evidence:
            names += [run.name for run in evidence.runs if tells(run.scenario)]
            runs = tuple(run for run in evidence.runs if not tells(run.scenario))
            self._evidence = replace(evidence, runs=runs)
        return names

    def list_facts(self, report: Report, *, has_sheets: bool) -> list[tuple[str, str]]:
        """For the Run sheet. `has_sheets` says whether the workbook will hold the inputs."""
        curves = self._book.demand_curves
        steps = self._list_steps(report.workbook.destination.name if has_sheets else None)
        return [
            ("Study", self._book.path.name),
            ("Study checksum", fingerprint(self._study)),
            *[("Demand curves' checksum", fingerprint(curves))] * bool(curves),
            *system_facts(self._book.system, self._book.system_path, report.disclosure),
            ("Net CONE read at", self._study.curve_axis.value),
            *(("To run it again" * (not index), step) for index, step in enumerate(steps)),
        ]

    def add_sheets(self, report: Report) -> None:
        """All but the TSL sheet, which belongs to the report proper."""
        is_outside, held = (
            not self._is_inside,
            self._book.dated_inputs() if self._book.carried else {},
        )
        add_study_sheets(
            report.workbook,
            self._study,
            system_path=self._book.system_path if is_outside else None,
            system_fingerprint=fingerprint((self._book.typed or self._book).system)
            if is_outside
            else None,
            scenarios=self._scenarios,
            evidence=self._evidence,
            # A digest of a load that stays behind could be matched by trial.
            carried=[e for e in self._book.carried if e.item in held],
            with_tsl=False,
        )
        add_price_sheets(report.workbook, self._book.demand_curves, self._book.my_load)
        add_outlook_sheets(report.workbook, self._book.forecasts, self._plan)
        if self._is_inside:
            baseline = record_baseline(self._study, self._book.system, self._evidence)
            add_system_sheets(report.workbook, self._book.system, baseline=baseline)

    def _list_steps(self, own_name: str | None) -> Iterator[str]:
        """Yield the commands that reproduce the results, and what they need or cannot give.

        `own_name` is this workbook's file name, if it holds the inputs.
        """
        book, study, reported = self._book, self._study, self._reported_as
        arguments = f'"{own_name or book.path.name}" --years {study.years} --seed {study.seed}'
        is_lost = bool(own_name) and reported in self._withheld
        # A sweep's options can alter the links of the saved scenario that it starts from.
        key = self._edits.name, self._edits.edits, self._edits.projects
        is_saved = key in ((each.name, each.edits, each.projects) for each in book.scenarios)
        start = self._edits.name if is_saved and not own_name else reported
        yield f"lcr {self._command} {arguments}"
        for sweep in () if is_lost else self._sweeps:
            yield f"lcr sweep {arguments} {self._format_sweep_options(sweep, start)}"
        if not own_name:
            yield "This workbook does not hold its inputs: use the study with the checksums above."
            if self._scenarios or self._withheld:
                yield "Save every scenario in it first: the window or a script may not have."
        elif book.system_path and not self._is_inside:
            yield f"It needs the system in {book.system_path.name}, at the Study sheet's path."
        if reported and not is_lost:
            yield f"The what-if that is reported here is the scenario {start}."
        if own_name and self._plan != book.plan:
            yield "The Plan sheet is left out, to withhold the system's figures."
        if own_name and self._withheld:
            names = listed(self._withheld, most=len(self._withheld))
            yield f"The Scenarios sheet leaves out {names}, to withhold the system's figures."
            yield "Only the original study can reproduce those."

    def _format_sweep_options(self, sweep: Sweep, scenario_name: str) -> str:
        changes_mw = sorted(point.change_mw for point in sweep.points)
        step_mw = changes_mw[1] - changes_mw[0] if changes_mw[1:] else 1.0
        options = [f'--locality "{sweep.locality}"']
        options += [f"--from {changes_mw[0]:.10g} --to {changes_mw[-1]:.10g} --step {step_mw:.10g}"]
        options += [f'--scenario "{scenario_name}"'] * bool(scenario_name)
        options += ["--move-interface" if self._edits.move_interfaces else "--hold-interface"]
        return " ".join([*options, *["--no-link"] * (not self._edits.link_net_flow)])


def _add_floors(report: Report, table: TslTable, subject: str, *, is_what_if: bool) -> None:
    subject = mark_subject(subject, is_what_if=is_what_if)
    sheet = add_tsl_sheet(report.workbook, table, subject, WHAT_IF_TSL * is_what_if)
    set_up_printing(sheet, is_what_if=is_what_if)


def _find_unused_name(name: str, scenarios: Sequence[Scenario]) -> str:
    taken = {name_key(each.name) for each in scenarios}
    names = (name, *(f"{name} {number}" for number in range(2, len(taken) + 2)))
    return next(each for each in names if name_key(each) not in taken)


def market_sheets(
    book: Book, findings: Findings, source: Source | None
) -> tuple[list[SheetWriter], list[str]]:
    """What the study's own workbook adds at the solved LCRs, and its warnings.

    A problem in the market's sheets does not cost the user the study's results.
    """
    try:
        source = source.with_problems(Problems()) if source else book.open_source()
        if not has_market(source):
            return [], []
        market = read_market(source, book.study)
        edited = apply_edits(book.study, book.system, findings.edits)
        changes = changes_between(book.study, book.system, *edited)
        allocation = market.at_solved(findings.result, changes)
    except InputError as error:
        first = str(error).splitlines()[0]
        return [], [f"The market's sheets are left out, until this is mended. {first}"]
    warnings = [str(warning) for warning in market.warnings]
    if any(project.kind in RESOURCES for project in findings.edits.projects):
        warnings.append("The market's sheets do not list the resources that the projects add.")
    if market.typed.lcr_pct:
        warnings.append(
            "The market's sheets use the solved LCRs. `lcr market` uses the typed ones."
        )
    return [partial(add_market_sheets, allocation=allocation)], warnings


def write_results(
    path: Path,
    book: Book,
    findings: Findings,
    *,
    contents: Contents = DEFAULT_CONTENTS,
    include_system: bool = False,
    extra_sheets: Iterable[SheetWriter] = (),
    source: Source | None = None,
    add_own_brief: Callable[[Report, Contents], None] | None = None,
) -> list[str]:
    """`book` is as it was read, from `source` if that is still open.

    `add_own_brief` replaces the usual brief. Returns the warnings that writing added.
    """
    progress.report("Writing the results")
    disclosure = get_disclosure([book], contents.released)
    if include_system:
        contents = replace(contents, appendices=contents.appendices | {Appendix.INPUTS})
        disclosure = disclosure.release([Confidential.UNITS])
    book, findings = redact_book(book, disclosure), redact_findings(findings, disclosure)
    result, study = findings.result, findings.result.study
    with_units, with_inputs = disclosure.allows(Confidential.UNITS), Appendix.INPUTS in contents
    inputs = SolvedInputs(
        book,
        replace(study, years=result.years),
        findings.edits,
        findings.sweeps,
        include_system=include_system,
        with_units=with_units,
    )
    with_market = Confidential.MARKET in contents.released
    market, market_warnings = market_sheets(book, findings, source) if with_market else ([], [])
    warnings = disclosure.filter_warnings([*book.warnings, *findings.warnings])
    warnings += [Message(text, Confidential.MARKET) for text in market_warnings]
    changes = changes_to_share(book, findings.edits, with_units=with_units)
    units_edited = any(edit.input.subject is Subject.UNIT for edit in findings.edits.edits)
    units_edited |= any(each.kind in UNIT_KINDS for each in findings.edits.projects)
    is_what_if = not findings.edits.is_empty
    subject = f"{study.capability_year} Capability Year"
    protected = (book.path, book.system_path or STAND_IN)
    with new_report(
        path, subject, stand_in=result.stand_in, inputs=protected, disclosure=disclosure
    ) as report:
        if add_own_brief:
            add_own_brief(report, contents)
        else:
            add_brief(report, book, findings, contents, len(warnings))
        report.is_what_if = is_what_if
        if Appendix.REQUIREMENTS in contents:
            add_summary(report, book, findings, changes)
            add_requirements(report, result, units_edited=units_edited)
            _add_floors(report, study.tsl, subject, is_what_if=is_what_if)
            add_cost(report, result, add_curves(report, result))
        if Appendix.INSIGHTS in contents:
            add_insights(report, result)
        if Appendix.WHAT_IFS in contents:
            add_scenarios(report, book, findings)
            add_causes(report, findings)
            add_sweeps(report, book, findings)
        if Appendix.PRICES in contents:
            add_prices(report, book, findings)
        cases = {case.case.name: case.indices for case in result.cases if case.indices}
        if cases and Appendix.RELIABILITY in contents:
            add_index_sheets(report, cases, "At the approved IRM and each case's official LCRs.")
        if Appendix.OPTIMISER in contents:
            add_optimiser(report, result)
        for add_sheets in (*extra_sheets, *market):
            add_sheets(report)
        facts = inputs.list_facts(report, has_sheets=with_inputs)
        add_run_sheet(report, facts, years=result.years, seed=study.seed, warnings=warnings)
        if with_inputs:
            if is_what_if or Appendix.REQUIREMENTS not in contents:
                _add_floors(report, book.study.tsl, subject, is_what_if=False)
            inputs.add_sheets(report)
    return market_warnings
