import re

from PySide6.QtCore import QUrl

from lcr_desktop.window.manual import _blocks, pages


def test_f1_opens_the_manual_whose_links_and_search_work(user):
    user.press("F1")
    manual = user.window.manual
    assert manual.isVisible() and manual.text.toPlainText().startswith("Try a what-if")
    links = re.findall(r"\]\(([^)]*#[^)]*)\)", manual.page.read_text(encoding="utf-8"))
    assert links
    for link in dict.fromkeys(links):
        manual.follow(QUrl(link))
        spans = (span for block in _blocks(manual.text.document()) for span in block.textFormats())
        assert link.partition("#")[2] in {n for span in spans for n in span.format.anchorNames()}
        manual.back.click()
    assert manual.page == pages()[0]
    manual.search.setText("tan 45")
    assert manual.text.textCursor().selectedText() == "Tan 45"
    manual.follow(QUrl("../../samples"))
    assert manual.remark.isVisible()
    manual.close()
