"""The brief of an outlook: the first deficiency, and one table of the years."""

from lcr_desktop.analyses.lcr.contents import Contents
from lcr_desktop.analyses.lcr.redaction import redact_book
from lcr_desktop.analyses.outlook.exhibits import Topic, list_topics, tabulate_topic
from lcr_desktop.analyses.outlook.report import TITLE, add_outlook_pages, list_alerts
from lcr_desktop.analyses.outlook.run import OutlookRun
from lcr_desktop.analyses.outlook.wording import summarize_outlooks
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.report import Report

_QUESTION = "What happens to the LCRs and the surplus each year, and when is an area first short?"
_LEFT_OUT = ("Floor", "Peak")


def add_outlook_brief(report: Report, contents: Contents, run: OutlookRun) -> None:
    """Add the Brief sheet, for the first outlook of `run`, and then the outlook's own pages."""
    book, outlook = redact_book(run.book, report.disclosure), run.outlooks[0]
    title, byline = contents.title.strip() or TITLE, contents.author.strip()
    page = report.page("Brief", title, simulated=False, byline=byline)
    for paragraph in filter(str.strip, contents.paragraph.splitlines() or [_QUESTION]):
        page.text(paragraph)
    answer, *details = summarize_outlooks(run.outlooks)
    page.headline(answer)
    page.text(" ".join(details))
    if alerts := report.disclosure.filter_warnings(list_alerts(run.warnings)):
        page.notice(" ".join(alerts))
    surplus, requirements, _, *prices = list_topics(
        book.study, has_prices=bool(book.demand_curves), my_load=book.my_load
    )
    measures = [each for each in requirements.measures if each.title not in _LEFT_OUT]
    measures += [measure for bills in prices[-1:] for measure in bills.measures]
    payments_note = " ".join(bills.note for bills in prices[-1:])
    for topic in (surplus, Topic("Requirements and payments", measures, payments_note)):
        page.heading((table := tabulate_topic(outlook, topic)).title)
        page.table_of(table)
        if topic.note:
            page.note(topic.note)
    if run.stand_in:
        page.note(STAND_IN_NOTICE)
    add_outlook_pages(report, run)
