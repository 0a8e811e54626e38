"""Turns whatever stops a command into a plain message and an exit status."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import NoReturn

import click

from lcr_desktop.analyses.analysis import BAD_INPUT, FAULT, INTERRUPTED, NO_SOLUTION
from lcr_desktop.analyses.options import JSON_WANTED
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.exhibit.terminal import print_json, tell, warn
from solver.errors import InputError
from solver.result import Interrupted, NoSolution
lazy from lcr_desktop.analyses.lcr.as_json import interrupted_json, no_solution_json
lazy from lcr_desktop.analyses.lcr.narrative import reached_sentence

TRACEBACK_VARIABLE = "LCR_TRACEBACK"


@contextmanager
def plain_failures(ctx: click.Context) -> Iterator[None]:
    def stop(status: int, message: str, answer: Mapping[str, object] | None = None) -> NoReturn:
        tell(message)
        if ctx.meta.get(JSON_WANTED):
            print_json(answer or {"error": message})
        ctx.exit(status)

    try:
        yield
    except click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError:
        raise
    except NoSolution as failure:
        notice = f"\n{STAND_IN_NOTICE}" if failure.stand_in else ""
        stop(NO_SOLUTION, f"{failure}{notice}", no_solution_json(failure))
    except WorkbookError as error:
        warn(problem for problem in error.problems if problem.is_warning)
        problems = [asdict(problem) for problem in error.problems]
        stop(BAD_INPUT, str(error), {"error": str(error), "problems": problems})
    except InputError as error:
        stop(BAD_INPUT, str(error))
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        stop(BAD_INPUT, f"{where}{error.strerror or error}.")
    except MemoryError:
        stop(BAD_INPUT, "There is not enough memory for this run. Try fewer years, with --years.")
    except Interrupted as interruption:
        lines = ["Interrupted."]
        if any(each.point for each in interruption.reached):
            lines += map(reached_sentence, interruption.reached)
            lines += [STAND_IN_NOTICE] * interruption.stand_in
        stop(INTERRUPTED, "\n".join(lines), {"error": lines[0], **interrupted_json(interruption)})
    except KeyboardInterrupt:
        stop(INTERRUPTED, "Interrupted.")
    except Exception as error:
        if os.environ.get(TRACEBACK_VARIABLE):
            raise
        stop(
            FAULT,
            f"LCR Desktop failed through a fault of its own ({type(error).__name__}: {error}). "
            f"For the details to report, run it again with {TRACEBACK_VARIABLE}=1.",
        )
