"""A template is a format string, or a function of the diagnostic's values.

Text that is `public`, or another `Message`, declares what it quotes. Exports withhold the rest.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from solver.diagnostics import Code
from solver.disclosure import Message

type Template = str | Callable[..., str]
type Templates = dict[Code, Template]


def fill_template(template: Template, values: Mapping[str, Any]) -> str:
    """A format string receives each list, tuple or dict's keys in `values` joined by commas."""
    if not isinstance(template, str):
        return template(**values)
    fields = {
        name: ", ".join(value) if isinstance(value, list | tuple | dict) else value
        for name, value in values.items()
    }
    text = template.format_map(fields)
    if isinstance(template, Message):
        return Message(text, *template.holds, redacted=template.redacted.format_map(fields))
    return text


def join_words(words: Iterable[str]) -> str:
    *others, last = list(words) or [""]
    return " and ".join(filter(None, (", ".join(others), last)))


def format_lcrs(lcr_pct: Mapping[str, float], decimals: int = 1) -> str:
    return ", ".join(f"{name} {pct:.{decimals}f}%" for name, pct in lcr_pct.items())
