"""Decoding a CSV file, and detecting its delimiter."""

import csv
import io
import random

import pytest

from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.csv_rows import decode_csv

TEXT = "Name,MW\nŁódź,5\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
def test_utf_8_is_decoded(encoding):
    assert decode_csv("units.csv", TEXT.encode(encoding)) == (TEXT, ",")


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16", "utf-16-le"])
def test_another_encoding_is_refused_with_advice(encoding):
    with pytest.raises(WorkbookError, match=r"units\.csv is not UTF-8.*CSV UTF-8"):
        decode_csv("units.csv", TEXT.encode(encoding))


@pytest.mark.parametrize(("content", "message"), [(b"", "is empty"), (b"a\nb\n", "no columns")])
def test_a_file_without_columns_is_refused(content, message):
    with pytest.raises(WorkbookError, match=message):
        decode_csv("units.csv", content)


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_the_delimiter_is_detected_despite_titles_notes_and_decimal_commas(delimiter):
    generator = random.Random(delimiter)
    names = ("Mill", "Mill, North", "O'Neil's", 'The "Old" One', "1; 2", "Two\nlines")
    for _ in range(150):
        mark = generator.choice(".,")
        rows = [
            [generator.choice(names), "J", f"{generator.randrange(900)}{mark}5", f"7{mark}25"]
            for _ in range(generator.choice((3, 8, 60)))
        ]
        titles = generator.choice(([], [["Units, as of May 1, 2026"], []], [["Table"], ["(MW)"]]))
        notes = generator.choice(([], [[], ["Source: NYISO; rounded"]]))
        quoting = generator.choice((csv.QUOTE_MINIMAL, csv.QUOTE_ALL))
        writer = csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting)
        writer.writerows([*titles, ["Name", "Zone", "CRIS", "MW"], *rows, *notes])
        assert decode_csv("units.csv", text.getvalue().encode())[1] == delimiter, text.getvalue()
