"""The command that any analysis gets."""

from pathlib import Path
from typing import Any

import click

from lcr_desktop.analyses import options
from lcr_desktop.analyses.analysis import NO_SOLUTION, Analysis
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.terminal import print_json, progress_bar, say, show_exhibit, warn


def command_for(analysis: Analysis[Any]) -> click.Command:
    books = options.parameters(analysis.books)

    def command(as_json: bool, **chosen: Any) -> None:
        given = [chosen.pop(str(each.name)) for each in books]
        paths = [path for each in given for path in (each if isinstance(each, tuple) else [each])]
        shared = {name: chosen.pop(name, None) for name in ("output", *options.SAMPLING_RANGES)}
        shared["released"] = chosen.pop("released", ())
        _run(analysis, Request(*filter(None, paths), tell=warn, **shared), chosen, as_json=as_json)

    common = [
        *([options.output_option(analysis.output_help)] if analysis.save else []),
        *([options.confidential_option] if analysis.save and analysis.exports else []),
        *([options.simulation_options] if analysis.simulates else []),
        options.json_option,
    ]
    parameters = [*books, *options.parameters([*analysis.options, *common])]
    return click.Command(None, callback=command, params=parameters, help=analysis.run.__doc__)


def _run(
    analysis: Analysis[Any], request: Request, chosen: dict[str, Any], *, as_json: bool
) -> None:
    """The exhibit comes before the workbook, so that a failed save does not lose it."""
    with progress_bar():
        result = analysis.run(request, **chosen)
    exhibit = analysis.exhibit(result)
    warn(exhibit.warnings)
    if not as_json:
        show_exhibit(exhibit)
    output: Path | None = request.output
    if output and analysis.save:
        analysis.save(output, request, result, exhibit)
    if as_json:
        common = {
            "years": exhibit.years,
            "seed": exhibit.seed,
            "stand_in": exhibit.stand_in,
            "warnings": [*request.warnings, *exhibit.warnings],
            "output": output and str(output),
        }
        kept = {key: value for key, value in common.items() if key not in analysis.json_omits}
        print_json(analysis.json(result) | kept)
    elif output:
        say(f"\nWrote {output}")
    if analysis.failed(result):
        raise click.exceptions.Exit(NO_SOLUTION)
