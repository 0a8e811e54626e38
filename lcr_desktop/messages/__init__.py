"""The text of every diagnostic in `solver.codes`."""

from collections.abc import Mapping
from typing import Any

from lcr_desktop.messages import calibration, cycle, edits, inputs, irm, market, progress, results
from lcr_desktop.messages.templates import Templates, fill_template
from solver.diagnostics import Code

TEMPLATES: Templates = {
    code: template
    for module in (calibration, cycle, edits, inputs, irm, market, progress, results)
    for code, template in module.TEMPLATES.items()
}


def format_message(code: Code, values: Mapping[str, Any]) -> str:
    return fill_template(TEMPLATES[code], values)
