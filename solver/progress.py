"""Progress reports and cancellation, without a callback in every signature."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
"""Takes what is being done and the fraction finished, or None where that is unknown."""

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_meanwhile: ContextVar[Iterator[str] | None] = ContextVar("meanwhile", default=None)
_notices: ContextVar[Callable[[str], None] | None] = ContextVar("notices", default=None)


class Cancelled(Exception):
    """Raised by a listener to stop the work that reports to it."""


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """Send the reports of all work done on this thread to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(task: str, fraction: float | None = None) -> None:
    """Tell the listener, if there is one. It may raise `Cancelled`."""
    if listener := _listener.get():
        listener(task, fraction)


def announce(notice: str) -> None:
    """Say something that the user should see once, and that should stay in view."""
    if listener := _notices.get():
        listener(notice)


@contextmanager
def announcing_to(listener: Callable[[str], None]) -> Iterator[None]:
    token = _notices.set(listener)
    try:
        yield
    finally:
        _notices.reset(token)


@contextmanager
def meanwhile(notices: Iterator[str]) -> Iterator[None]:
    """What to announce if this work has a long wait before it can begin."""
    token = _meanwhile.set(notices)
    try:
        yield
    finally:
        _meanwhile.reset(token)


def report_wait(task: str) -> None:
    for notice in _meanwhile.get() or ():
        announce(notice)
    report(task)
