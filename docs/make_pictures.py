"""Remake the pictures in docs/images from the samples: python docs/make_pictures.py"""

import argparse
import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtGui import QFont, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from lcr_desktop.bundled import NYISO_STUDY, OUTLOOK_SAMPLE, SAMPLES
from lcr_desktop.window.app import finish, is_settled, start, wait_until
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.main_window import MainWindow
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import save_book
from solver.edits import Project, ProjectKind, bulk_limit_edits

SIZE = (1366, 768)
FONTS = ["Segoe UI", "Open Sans", "Helvetica Neue", "DejaVu Sans"]


def prepare_sample(path: Path, directory: Path, years: int | None) -> Path:
    """Return `path`, or if `years` is given, a copy in `directory` with that many sampled years."""
    if years is None:
        return path
    book = read_book(path)
    save_book(directory / path.name, replace(book, study=replace(book.study, years=years)))
    return directory / path.name


def in_256_colours(image: QImage) -> QImage:
    """The commonest ones. That is a third of the size, and looks the same."""
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(image.constBits(), np.uint32), return_counts=True)
    return image.convertToFormat(
        QImage.Format.Format_Indexed8, colours[np.argsort(-counts)[:256]].tolist()
    )


def take_pictures(
    window: MainWindow, this_year: Path, next_year: Path, outlook: Path, images: Path
) -> None:
    def save(widget: QWidget, name: str) -> None:
        wait_until(lambda: is_settled(window))
        QTest.qWait(200)
        if not in_256_colours(widget.grab().toImage()).save(str(images / name), quality=0):
            raise OSError(f"{images / name} could not be written.")
        print(images / name)

    def open_study(path: Path) -> None:
        window.open(path)
        wait_until(lambda: is_settled(window))
        if window.shown is not window.study:
            raise ValueError("\n".join(window.problems.problems.lines))

    def raise_limit(locality: str, mw: float) -> None:
        document.edit(bulk_limit_edits(document.study, locality, mw))

    open_study(outlook)
    window.study.tabs.choose("Outlook")
    save(window, "outlook.png")

    open_study(next_year)
    window.study.tabs.choose("IRM study")
    page = window.study.pages["IRM study"]
    page.tabs.setCurrentIndex([part.name for part in page.parts].index("Year over year"))
    page.part.old.pick(this_year)
    page.start()
    save(window.study.tabs, "years.png")

    open_study(this_year)
    study, document = window.study, window.study.document
    raise_limit("J", 900)
    study.inputs.limits.sliders["J"].setFocus()
    study.results.tabs.choose("Bulk limit")
    save(window, "window.png")
    study.results.tabs.choose("Trade-off")
    save(study.results.tabs, "trade-off.png")

    document.reset()
    document.set_projects([Project(ProjectKind.OFFSHORE_WIND, "K", 800)], "adding a project")
    study.results.tabs.choose("Why?")
    save(window, "project.png")

    for name, locality, interfaces in (
        ("NYC +300", "J", True),
        ("LI +300", "K", True),
        ("LI +300, on paper", "K", False),
    ):
        document.reset()
        raise_limit(locality, 300)
        document.set_links(link_net_flow=True, move_interfaces=interfaces)
        document.keep(name)
    study.tabs.choose("Scenarios")
    study.scenarios.choose(name)
    save(study.tabs, "scenarios.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, help="in place of the default precision")
    parser.add_argument("--to", type=Path, default=Path(__file__).with_name("images"))
    arguments = parser.parse_args()
    arguments.to.mkdir(exist_ok=True)
    os.environ.update(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="2")
    app = QApplication([])
    app.setFont(QFont(FONTS, 9))
    with tempfile.TemporaryDirectory() as name:
        directory = Path(name)
        preferences = Preferences(directory / "window.ini")
        preferences.theme = "Light"
        window = start(app, preferences)
        window.showNormal()
        window.resize(*SIZE)
        samples = (NYISO_STUDY, SAMPLES / "invented-2027-28.xlsx", OUTLOOK_SAMPLE)
        paths = [prepare_sample(path, directory, arguments.years) for path in samples]
        take_pictures(window, *paths, arguments.to)
        finish(window)


if __name__ == "__main__":
    main()
