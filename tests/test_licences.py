import re
from importlib import metadata

from lcr_desktop import licences
from tests.test_imports import declared, library


def test_every_library_has_its_terms_in_the_notices():
    _, *parts = licences.notices().split("=" * 78 + "\n")
    terms = {library(title): text for title, text in zip(parts[::2], parts[1::2], strict=True)}
    assert terms.keys() >= {*declared(), "shiboken6", "python-dateutil", "python"}
    assert "pytest" not in terms
    assert terms.keys() >= {"cpsat-logutils", "orloge", "pydantic", "pydantic-core"}  # PuLP's.
    for name in terms.keys() - {"pyside6-essentials", "shiboken6"}:
        assert "copyright" in terms[name].casefold(), name
    for name in declared():
        assert f"{metadata.version(name)}\n" in "".join(parts[::2])


def test_code_that_is_compiled_into_a_library_has_its_notice_too():
    text = licences.notices()
    for words in ("The FreeType Project", "Independent JPEG Group", "University of Cambridge"):
        assert words in text
    assert re.search(r"^quick-xml [\d.]+: MIT$", text, re.MULTILINE)
    for library_name, crate in (("PuLP", "pyo3"), ("pydantic_core", "jiter")):
        terms = text.split(f"=\n{library_name} ")[1].split("=" * 78)[1]
        assert re.search(rf"^{crate} [\d.]+\b.*: MIT", terms, re.MULTILINE)
    assert "Copyright (c) 2016 Johann Tuffe" in text and "WHATWG" in text


def test_qt_has_the_notice_and_both_texts_that_the_lgpl_asks_for():
    text = licences.notices()
    assert licences.QT_NOTICE in text
    assert "4. Combined Works." in text and "17. Interpretation of Sections 15 and 16." in text
