"""The cells of a CSV file."""

import csv
import io

from lcr_desktop.excel.problems import file_error

_DELIMITERS = "\t;|,"
"""In order of preference. Beside another delimiter, a comma is a decimal mark."""
_SAMPLE_CHARACTERS = 20_000


def decode_csv(name: str, content: bytes) -> tuple[str, str]:
    """Return the text of UTF-8 `content`, without any BOM, and its delimiter.

    `name` identifies the file in the `WorkbookError` that any other content raises.
    """
    advice = 'Open it in Excel, and save it as "CSV UTF-8 (Comma delimited)".'
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        raise file_error(f"{name} is not UTF-8 text. {advice}") from None
    lines = list(filter(None, text[:_SAMPLE_CHARACTERS].splitlines()))
    # The sample omits titles and notes, which have fewer delimiters than the table's rows.
    counts = {line: max(map(line.count, _DELIMITERS)) for line in lines}
    threshold = sorted(counts.values())[len(counts) * 2 // 3] if counts else 0
    sample = "\n".join(line for line in lines if counts[line] >= threshold)
    sniffer = csv.Sniffer()
    sniffer.preferred = list(_DELIMITERS)
    try:
        return text, sniffer.sniff(sample, _DELIMITERS).delimiter
    except csv.Error:
        fault = "has no columns separated by commas, semicolons or tabs"
        raise file_error(f"{name} {fault}. {advice}" if lines else f"{name} is empty.") from None


def read_csv_rows(name: str, content: bytes) -> tuple[list[list[str]], str]:
    """Return the rows of `content` and its delimiter. `name` identifies it in an error."""
    text, delimiter = decode_csv(name, content)
    lines = io.StringIO(text, newline="")
    try:
        return list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True)), delimiter
    except csv.Error as error:
        raise file_error(f"{name} is not a valid CSV file: {error}.") from None
