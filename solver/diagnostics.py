"""Typed diagnostics: a code from `solver.codes`, and the values that go with it.

The solver holds no text for them. As with `gettext`, the application installs a formatter.
"""

from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any

from solver.disclosure import Confidential, Message

type Formatter = Callable[[Code, Mapping[str, Any]], str]


class Diagnostic(Message):
    """A `code` and its `values`. It is a `str` because the API's warnings and errors are text."""

    code: Code
    values: Mapping[str, Any]


class Code(Enum):
    """The base of every enum of codes. Calling a member makes its `Diagnostic`."""

    def __call__(self, **values: Any) -> Diagnostic:
        text = _formatter(self, values)
        declared = text if isinstance(text, Message) else Message(text, *Confidential)
        diagnostic = Diagnostic(declared, *declared.holds, redacted=declared.redacted)
        diagnostic.code, diagnostic.values = self, values
        return diagnostic


class Alert(Code):
    """The base of the codes that could change a decision. Other warnings are notes on method."""


def get_code(message: object) -> Code | None:
    """Return the code of a warning, or of an exception's message. None where it is plain text."""
    return getattr(str(message), "code", None)


def is_alert(warning: object) -> bool:
    return isinstance(get_code(warning), Alert)


def set_formatter(formatter: Formatter) -> None:
    """Text that `formatter` returns as a plain `str` counts as holding every confidential kind."""
    global _formatter
    _formatter = formatter


def _format_plainly(code: Code, values: Mapping[str, Any]) -> str:
    return f"{code} {values}"


_formatter: Formatter = _format_plainly
