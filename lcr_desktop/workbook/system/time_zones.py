"""The time zone that the header of a column of timestamps states."""

import re

from lcr_desktop.excel.numerals import ZONE_PATTERN, utc_offset_h


def offset_in_header_h(header: str) -> float | None:
    """Of `Time Stamp (UTC)` or `time_est`."""
    named = re.search(rf"[ _(\[]({ZONE_PATTERN})[)\]]?$", header, re.IGNORECASE)
    return utc_offset_h(named[1].strip()) if named else None


def zone_in_header(header: str) -> str:
    """Any word for a time zone but New York's own, whether or not its offset is known."""
    named = re.search(
        r"\b(utc|gmt|[acmp][sdp]?t|[cew]es?t|bst|central|mountain|pacific|atlantic)\b",
        header.replace("_", " "),
        re.IGNORECASE,
    )
    return named[0] if named and named[0].lower() != "at" else ""


def agreed_offset_h(*stated_h: float | None) -> float | None:
    """The offset that a timestamp, its row and its header state. Raises `ValueError` if two do."""
    offsets_h = sorted({each for each in stated_h if each is not None})
    if offsets_h[1:]:
        raise ValueError(
            f"This time is marked both UTC{offsets_h[0]:+g} and UTC{offsets_h[-1]:+g}. Make the "
            "timestamp, its header and its Time Zone agree."
        )
    return offsets_h[0] if offsets_h else None
