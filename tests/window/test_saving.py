"""Save and reopening, whatever has happened to the files meanwhile, and waiting out a lock."""

import shutil
import threading
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel import saving, source
from lcr_desktop.window import start
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import save_book, write_study
from solver.edits import Edit, Input, Scenario
from tests.support.driving import LI, LIMIT, NYC_IN, write_small_book
from tests.support.saving import (
    edit_in_excel,
    get_names,
    keep_scenario,
    read_names,
    reopen,
    save,
    upload_to_sharepoint,
)


@pytest.fixture(autouse=True)
def nothing_solved(gate, monkeypatch):
    gate.hold()
    monkeypatch.setattr(start, "_RETRY_MS", 20)


@pytest.fixture
def copy(user, book):
    """The copy in which the open workbook, which is the user's own, has saved scenario A."""
    reopen(user, edit_in_excel(book))
    keep_scenario(user, "A", 2575)
    save(user, path := book.with_name("Committee 2026.xlsx"))
    return path


def list_workbooks(directory):
    return {path.name for path in directory.glob("*.xlsx")}


def save_from_another_window(path, name, limit_mw):
    book, scenario = read_book(path), Scenario(name, (Edit(Input.BULK_LIMIT, limit_mw, "K"),))
    staged = path.with_name("staged.xlsx")
    save_book(staged, replace(book, scenarios=(*book.scenarios, scenario)))
    staged.replace(path)


def test_our_own_workbook_is_saved_in_place_and_undo_outlives_the_save(user, book):
    document = reopen(user, book)
    keep_scenario(user, "City", "2575")
    save(user)
    document.delete("City")
    keep_scenario(user, "More", "2600")
    save(user)
    assert read_names(book) == ["More"]
    user.press("Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert get_names(document.scenarios) == ["City"]
    user.enter(user.tsl, LIMIT, LI, "575")
    save(user)
    user.enter(user.tsl, LIMIT, LI, "600")
    save(user)

    document = reopen(user, book)
    assert get_names(document.scenarios) == ["City"]
    assert user.tsl.texts()[LIMIT][NYC_IN:] == ["2,575", "2,875", "600"]
    assert not document.unsaved
    assert list_workbooks(book.parent) == {book.name}


def test_a_users_workbook_is_untouched_and_its_copy_is_named_once(user, book, copy):
    before = book.read_bytes()
    document = reopen(user, book)
    assert get_names(document.scenarios) == ["A"] and not document.unsaved
    keep_scenario(user, "B", 2600)
    save(user)
    assert read_names(copy) == ["A", "B"]

    edited = edit_in_excel(copy).read_bytes()
    document.delete("A")
    user.press("Ctrl+S")
    assert "edited in another program" in user.answer("Replace it")
    assert "Committee 2026 (old).xlsx" in user.answer("OK")
    assert (book.read_bytes(), read_names(copy)) == (before, ["B"])
    assert copy.with_stem("Committee 2026 (old)").read_bytes() == edited


def test_a_copy_that_was_unreachable_on_opening_keeps_its_scenarios(user, book, copy):
    unreachable = copy.rename(copy.with_suffix(".away"))
    reopen(user, book)
    unreachable.rename(copy)
    keep_scenario(user, "B", 2600)
    save(user)
    assert (
        sorted(read_names(copy)) == sorted(get_names(user.study.document.scenarios)) == ["A", "B"]
    )


def test_a_new_study_under_an_old_name_gets_nothing_of_the_old(user, book, copy):
    before, old_study = copy.read_bytes(), user.study
    book.unlink()
    user.press("Ctrl+N")
    user.choose_file(book)
    user.answer("Not now")
    user.wait(lambda: user.window.shown is user.study and user.study.document.system.stand_in)
    assert not user.study.document.scenarios and user.study is not old_study
    user.click("Continue with it")
    keep_scenario(user, "B", 2600)
    user.press("Ctrl+S")
    assert "holds other inputs" in user.answer("Save as")
    user.choose_file(new := book.with_name("New.xlsx"))
    user.wait(lambda: not user.study.document.unsaved)
    assert copy.read_bytes() == before and "B" in read_names(new)


def test_another_study_put_in_place_of_the_open_one_does_not_replace_the_copy(user, book, copy):
    before, document = copy.read_bytes(), user.study.document
    book.unlink()
    user.wait(user.study.banner.isVisible)
    edit_in_excel(write_small_book(book, document.book.study.with_sampling(None, 7)))
    user.wait(lambda: document.book.study.seed == 7)
    user.press("Ctrl+S")
    assert "holds other inputs" in user.answer("Cancel")
    assert copy.read_bytes() == before


def test_a_deleted_workbook_is_saved_with_its_market_sheets(user, tmp_path):
    original, saved = (
        Path(shutil.copy(SAMPLES / "invented-market.xlsx", tmp_path)),
        tmp_path / "s.xlsx",
    )
    expected = set(openpyxl.load_workbook(original, read_only=True).sheetnames)
    reopen(user, original)
    original.unlink()
    keep_scenario(user, "A", 2575)
    save(user, saved)
    assert expected - set(openpyxl.load_workbook(saved, read_only=True).sheetnames) <= {"Read Me"}
    assert user.window.path == saved


def test_a_save_through_a_symbolic_link_changes_its_target(user, book, tmp_path):
    try:
        (link := tmp_path / "link.xlsx").symlink_to(book)
        link.stat()  # Wine reports success, but creates no link.
    except OSError:
        pytest.skip("this account cannot create links")
    reopen(user, link)
    keep_scenario(user, "A", 2575)
    save(user)
    assert link.is_symlink() and read_names(book) == ["A"]


def test_the_original_shows_what_was_saved_in_the_open_copy(user, book, copy):
    reopen(user, copy)
    keep_scenario(user, "B", 2600)
    save(user)
    assert get_names(reopen(user, book).scenarios) == ["A", "B"]


@pytest.mark.parametrize("is_reloaded", [True, False])
def test_two_windows_scenarios_of_one_name_are_both_kept(user, book, is_reloaded):
    document = reopen(user, book)
    keep_scenario(user, "A", 2575)
    save_from_another_window(book, "A", 400)
    if is_reloaded:
        user.window.reload()
        user.wait(lambda: document.book.scenarios)
    user.press("Ctrl+S")
    user.wait(lambda: not document.unsaved or user.dialogs())
    limits_mw = {each.name: each.edits[0].value for each in read_book(book).scenarios}
    assert limits_mw == {"A": 400, "A (2)": 2575}
    assert is_reloaded or "“A (2)”" in user.answer("OK")
    assert list_workbooks(book.parent) == {book.name}


def test_a_scenario_that_leaves_the_open_workbook_can_be_restored(user, book):
    earlier, document = book.read_bytes(), reopen(user, book)
    keep_scenario(user, "A", 2575)
    save(user)
    book.write_bytes(earlier)
    user.window.reload()
    user.wait(lambda: not document.scenarios)
    user.qtbot.wait(1)
    user.click("Restore")
    assert get_names(document.scenarios) == ["A"] and document.unsaved


def test_a_moved_directory_keeps_the_workbook_and_its_copy_together(user, book, copy, tmp_path):
    user.window.close_study()
    (moved := tmp_path / "moved").mkdir()
    new_book, new_copy = (path.rename(moved / path.name) for path in (book, copy))
    assert get_names(reopen(user, new_book).scenarios) == ["A"]
    keep_scenario(user, "B", 2600)
    save(user)
    assert read_names(new_copy) == ["A", "B"]


def test_a_workbook_that_sharepoint_has_added_to_is_saved_in_place(user, book):
    upload_to_sharepoint(book)
    reopen(user, book)
    keep_scenario(user, "A", 2575)
    save(user)
    assert read_names(book) == ["A"] and list_workbooks(book.parent) == {book.name}


def test_escape_during_a_save_reports_the_file_as_written(user, book, monkeypatch):
    entered, may_write, write = threading.Event(), threading.Event(), saving.write_atomically

    def write_when_allowed(path, content):
        if path == book:
            entered.set()
            assert may_write.wait(30)
        write(path, content)

    monkeypatch.setattr(saving, "write_atomically", write_when_allowed)
    document = reopen(user, book)
    keep_scenario(user, "A", 2575)
    user.press("Ctrl+S")
    user.wait(entered.is_set)
    user.window.worker.cancel()
    may_write.set()
    user.wait(lambda: not user.window.worker.busy)
    assert read_names(book) == ["A"]
    assert user.window.activity.news.startswith("Wrote") and not document.unsaved


def test_restoring_my_load_to_the_workbooks_value_is_a_change(user, copy):
    document = user.study.document
    document.set_my_load({"J": 1000.0})
    save(user)
    document.set_my_load({})
    assert document.unsaved
    save(user)
    assert not read_book(copy).my_load


def test_save_as_moves_to_the_new_name_and_takes_the_market_along(user, book, tmp_path):
    before, market = book.read_bytes(), SAMPLES / "invented-market.xlsx"
    reopen(user, book)
    user.click_tab(user.study.tabs, "Market")
    user.study.pages["Market"].use_workbook(market)
    keep_scenario(user, "City", 2575)
    user.press("Ctrl+Shift+S")
    user.choose_file(moved := tmp_path / "moved.xlsx")
    user.wait(lambda: user.window.path == moved)
    assert book.read_bytes() == before
    for path, expected in ((moved, ["City"]), (book, [])):
        assert get_names(reopen(user, path).scenarios) == expected
        assert user.study.market_path == market

    user.window.close_study()
    reopen(user, edit_in_excel(book))
    assert user.study.market_path is None
    user.click("Use that market")
    user.click_tab(user.study.tabs, "Market")
    assert user.study.pages["Market"].other_workbooks() == [market]


def test_a_scenario_that_cannot_be_read_is_not_dropped_unasked(user, tmp_path):
    sound = read_book(write_small_book(tmp_path / "sound.xlsx"))
    gone = Scenario("Gone", (Edit(Input.CAPACITY, 5, "No such unit"),))
    write_study(book := tmp_path / "own.xlsx", sound.study, sound.system, scenarios=[gone])
    before = book.read_bytes()
    reopen(user, book)
    user.press("Ctrl+S")
    assert "No such unit" in user.answer("Cancel")
    assert book.read_bytes() == before


def test_a_locked_workbook_opens_by_itself_once_it_is_free(user, book, monkeypatch):
    locked, tries, read = {book}, [], Path.read_bytes

    def read_unless_locked(path):
        if path in locked:
            tries.append(path)
            raise PermissionError
        return read(path)

    monkeypatch.setattr(source, "_WAITS_S", ())
    monkeypatch.setattr(source, "read_shared", read_unless_locked)
    user.window.open(book)
    user.wait(lambda: len(tries) > 2)
    assert "once the file is free" in user.window.problems.hint.text()
    locked.clear()
    user.wait_for_study()

    locked.add(book)
    user.window.reload()
    user.wait(user.window.problems.isVisible)
    user.click("Back")
    tries.clear()
    user.wait(lambda: len(tries) > 2)
    assert user.study.banner.isVisible()
    locked.clear()
    user.wait(lambda: not user.study.banner.isVisible())
    assert user.window.shown is user.study


def test_a_limit_is_typed_beside_its_slider(user, book):
    reopen(user, book)
    limits = user.study.inputs.limits
    for typed, refusal in (("2,612.3", ""), ("lots", "number"), ("+300", "change"), ("-5", "0")):
        limits.sliders["J"].reading.setFocus()
        limits.sliders["J"].reading.selectAll()
        user.type(typed)
        user.press("Return")
        assert user.tsl.texts()[LIMIT][NYC_IN:LI] == ["2,612.3", "3,012.3"]
        assert limits.remark.isVisible() == bool(refusal) and refusal in limits.remark.text()
    user.study.document.history.undo()
    assert limits.sliders["J"].reading.text() == "2,475"
