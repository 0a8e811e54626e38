"""LCR Desktop: workbooks, analyses, the command line and the window."""

import os

from solver import __version__
from solver.diagnostics import set_formatter
lazy from lcr_desktop.messages import format_message

__all__ = ["__version__", "keep_blas_to_one_thread"]

set_formatter(lambda code, values: format_message(code, values))


def keep_blas_to_one_thread() -> None:
    """Call before numpy is imported. Idle BLAS threads spin, on cores that the simulator needs."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
