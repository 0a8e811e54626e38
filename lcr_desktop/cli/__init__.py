"""The `lcr` command. Each analysis in the registry is one of its subcommands."""

import atexit
import gc
import io
import sys
from collections.abc import Callable
from typing import Any

import click

from lcr_desktop import __version__, keep_blas_to_one_thread
from lcr_desktop.registry import ANALYSES, load_analysis
lazy from lcr_desktop.cli.command import command_for
lazy from lcr_desktop.cli.failures import plain_failures
lazy from lcr_desktop.cli.workbooks import (
    cache_command,
    check_command,
    import_load_command,
    new_command,
)

_WORKBOOK_COMMANDS: dict[str, tuple[Callable[[], click.Command], str]] = {
    "new": (lambda: new_command, "Start a workbook from a template."),
    "check": (lambda: check_command, "List every problem in a workbook, without solving."),
    "import-load": (
        lambda: import_load_command,
        "Turn NYISO's public load archives into a Load sheet.",
    ),
    "cache": (lambda: cache_command, "Show or clear the answers and compiled code on disk."),
}


def help_sections() -> dict[str, dict[str, str]]:
    """Each command's line, under its heading. Making them imports no command."""
    first, *rest = (
        (heading, {each.command: each.summary for each in section})
        for heading, section in ANALYSES.items()
    )
    workbooks = {name: summary for name, (_, summary) in _WORKBOOK_COMMANDS.items()}
    return dict([first, ("Workbooks", workbooks), *rest])


def _load(name: str) -> click.Command:
    if name in _WORKBOOK_COMMANDS:
        load_command, _ = _WORKBOOK_COMMANDS[name]
        command = load_command()
    else:
        command = command_for(load_analysis(name))
    command.name = name
    return command


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for section in help_sections().values() for name in section]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _load(cmd_name) if cmd_name in self.list_commands(ctx) else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for heading, section in help_sections().items():
            with formatter.section(heading):
                formatter.write_dl([(name.ljust(width), line) for name, line in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        with plain_failures(ctx):
            return super().invoke(ctx)


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="LCR Desktop", message="%(prog)s %(version)s")
def lcr() -> None:
    """New York's Locational Minimum Installed Capacity Requirements (LCRs), from a workbook.

    Start with `lcr new study.xlsx`, then `lcr solve study.xlsx`.
    """


def main() -> None:
    keep_blas_to_one_thread()
    # Looking for garbage among the libraries' objects would take a sixth of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # On Windows, click would take `study [1].xlsx` for a pattern.
    lcr(prog_name="lcr", windows_expand_args=False)
