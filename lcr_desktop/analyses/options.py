"""Options that several commands share. Names and numbers are read as a workbook's are."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

from lcr_desktop.excel.words import key, listed, name_key
from lcr_desktop.exhibit.terminal import KEPT_NOTICES
from lcr_desktop.workbook.names import LEAST_YEARS, MOST_YEARS, locality_name
from solver.adequacy.cache import IS_OFF
from solver.disclosure import Confidential
from solver.edits import Input
from solver.errors import InputError
from solver.study import Study
lazy from lcr_desktop.excel.keeping import kept_notices
lazy from lcr_desktop.exhibit.terminal import warn

JSON_WANTED = "lcr.json"
"""The key under which `click.Context.meta` records `--json`, for reporting a failure."""

FILE = click.Path(path_type=Path, readable=False)
"""A path as typed. The reader, not click, explains what is wrong with it."""

SAMPLING_RANGES = {"years": (LEAST_YEARS, MOST_YEARS), "seed": (0, 2**63 - 1), "threads": (1, 1024)}


Decorator = Callable[[Any], Any]
"""What `click.option` and `click.argument` give."""
Lcrs = dict[str, float]


def parameters(decorators: Sequence[Decorator]) -> list[click.Parameter]:
    def blank() -> None: ...

    for decorator in reversed(decorators):
        decorator(blank)
    return click.command()(blank).params


def _note_json(ctx: click.Context, _option: click.Parameter, wanted: bool) -> bool:
    ctx.meta[JSON_WANTED] = wanted
    return wanted


def _tell_of_kept(ctx: click.Context, _option: click.Parameter, output: Path | None) -> Path | None:
    notices = ctx.meta[KEPT_NOTICES] = ctx.with_resource(kept_notices())
    ctx.call_on_close(lambda: warn(notices))
    return output


def _switch_cache_off(ctx: click.Context, _option: click.Parameter, off: bool) -> None:
    if off:
        ctx.with_resource(IS_OFF.set(True))


book_argument = click.argument("path", metavar="BOOK", type=FILE)
json_option = click.option(
    "--json", "as_json", is_flag=True, callback=_note_json, help="Print one JSON object."
)
confidential_option = click.option(
    "--confidential",
    "released",
    type=click.Choice(Confidential, case_sensitive=False),
    multiple=True,
    help="Let this confidential data into the workbook. May be repeated. Default: none.",
)
include_system_option = click.option(
    "--include-system",
    is_flag=True,
    help="Copy the system sheets, which may be confidential, into the results.",
)


def simulation_options[Command: Callable[..., Any]](command: Command) -> Command:
    """Add `years`, `seed` and `threads`, each None unless it was given, and `--no-cache`."""
    command = click.option(
        "--no-cache",
        is_flag=True,
        expose_value=False,
        callback=_switch_cache_off,
        help="Neither read nor keep answers on disk.",
    )(command)
    options = (
        ("threads", "T", "Threads to use. Default: every core."),
        ("seed", "S", "Seed of the draws. Default: the workbook's, or 2026."),
        ("years", "N", "Years to sample. Default: the workbook's, or enough."),
    )
    for name, metavar, text in options:
        kind = click.IntRange(*SAMPLING_RANGES[name])
        command = click.option(f"--{name}", metavar=metavar, type=kind, help=text)(command)
    return command


def output_option[Command: Callable[..., Any]](
    text: str = "Write a results workbook here.",
) -> Callable[[Command], Command]:
    """Add `-o`, as `output`. The command ends by naming any file that its save kept."""
    return click.option(
        "-o", "--output", metavar="OUT.xlsx", type=FILE, callback=_tell_of_kept, help=text
    )


def beside(path: Path, word: str = "results") -> Path:
    """`NAME results.xlsx`, in the folder of `NAME.xlsx`."""
    return path.with_name(f"{path.stem} {word}.xlsx")


class Number(click.ParamType):  # type: ignore[type-arg]
    """Unlike click's own, it refuses `nan` and `inf`."""

    name = "number"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        try:
            number = float(str(value).strip().removesuffix("%"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


class Percentage(Number):
    """A percentage that is not a fraction typed by mistake."""

    def __init__(self, *, most: float, fraction_below: float) -> None:
        self.most, self.fraction_below = most, fraction_below

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        pct = super().convert(value, param, ctx)
        if 0 < pct < self.fraction_below and not str(value).endswith("%"):
            self.fail(
                f"{value} looks like a fraction. Type {100 * pct:g}, or {pct:g}%.", param, ctx
            )
        if not 0 <= pct <= self.most:
            self.fail(f"{value} is not a percentage from 0 to {self.most:g}.", param, ctx)
        return pct


IRM = Percentage(most=Input.IRM.limits[1], fraction_below=1)
LCR = Percentage(most=Input.NET_CONE_LCR.limits[1], fraction_below=2)


def choose(kind: str, typed: str, names: Sequence[str]) -> str:
    """The one of `names` that was meant, whatever its case and spacing."""
    for name in names:
        if name_key(name) == name_key(typed):
            return name
    advice = f"Choose {listed(names, 'or')}." if names else "The workbook has none."
    raise InputError(f"There is no {kind} named {typed}. {advice}")


def choose_locality(study: Study, typed: str) -> str:
    return choose("Locality", locality_name(typed), [each.name for each in study.localities])


def spelled_case(study: Study, typed: str) -> str:
    """NYISO's report writes `CHPE-In` too. A name that is unknown is left for the solver."""
    return next((each.name for each in study.cases if key(each.name) == key(typed)), typed)


def choose_lcrs(study: Study, typed_pct: Mapping[str, float]) -> Lcrs:
    """The same LCRs, under the study's own names."""
    lcr_pct = {choose_locality(study, name): pct for name, pct in typed_pct.items()}
    if len(lcr_pct) < len(typed_pct):
        raise InputError(f"One Locality is named twice among {', '.join(typed_pct)}.")
    return lcr_pct


def _parse_lcrs(_ctx: click.Context, _option: click.Parameter, pairs: Sequence[str]) -> Lcrs:
    lcr_pct: Lcrs = {}
    for pair in pairs:
        typed, _, figure = pair.rpartition("=")
        name = locality_name(typed)
        if not name:
            raise click.BadParameter(f"Write a Locality and its LCR, as in J=86.4, not {pair}.")
        if name_key(name) in map(name_key, lcr_pct):
            raise click.BadParameter(f"{name} is given twice.")
        lcr_pct[name] = LCR.convert(figure, None, None)
    return lcr_pct


irm_option = click.option("--irm", "irm_pct", metavar="PCT", type=IRM, help="The IRM.")
_lcrs_option = partial(click.option, metavar="NAME=PCT", multiple=True, callback=_parse_lcrs)
lcr_option = _lcrs_option(
    "--lcr", "lcr_pct", help="A Locality's LCR, as in J=86.4. May be repeated."
)
lcr_out_option = _lcrs_option(
    "--lcr-out",
    "out_pct",
    help="A Locality's LCR while the Triggering Resource is out, as in J=82.6. May be repeated.",
)
