"""The input sheets of the annual cycle."""

from lcr_desktop.excel.schema import Sheet, choice, number, percent, text
from lcr_desktop.workbook.sheets.study import EDIT_FIELDS
from solver.cycle.cases import Method, Omission

CURVE_IRM = percent(
    "IRM (%)",
    "The study reserve margin, such as 24.5.",
    aliases=("Reserve Margin (%)", "Installed Reserve Margin (%)", "SRM (%)"),
    at_least=-50,
    below=100,
    fraction_up_to=0.999,
)
CURVE_LCR = percent(
    "Locality", "Its LCR (%) at that reserve margin.", at_least=0, at_most=500, fraction_up_to=2
)
IRM_CURVE = Sheet(
    "IRM Curve",
    "IRM-LCR points from elsewhere, for Tan 45 alone: four or more rows, and a column for each "
    "Locality that has a curve.",
    (CURVE_IRM,),
    unique=(CURVE_IRM,),
    others=CURVE_LCR,
    most_rows=200,
)

SENSITIVITY = text("Sensitivity", "Rows with the same name make one case.")
OMISSION = choice(
    "Leave Out", "A part of the model that the case does without.", Omission
).optional()
METHOD = choice(
    "Method",
    "How the case's IRM is found. Blank is All Zones for a case that leaves something out, and "
    "otherwise Shift.",
    Method,
).optional()
SENSITIVITIES = Sheet(
    "Sensitivities",
    "Sensitivity cases, with a row for each input that is changed or part that is left out.",
    (SENSITIVITY, OMISSION, *EDIT_FIELDS, METHOD),
    most_rows=5000,
)

CHANGES = Sheet(
    "Material Changes",
    "Single changes in generation, CRIS or transfer capability. Each row is tested by itself.",
    EDIT_FIELDS,
    most_rows=5000,
)

LOCATION = text("Location", "A Locality, or NYCA.", aliases=("Locality",))
CURRENT = number(
    "Current Net CONE ($/kW-year)", "This Capability Year's.", at_least=0, at_most=10_000
)
UPCOMING = number("Upcoming Net CONE ($/kW-year)", "The next one's.", at_least=0, at_most=10_000)
UPDATE = Sheet(
    "Net CONE Update",
    "Next year's workbook has each curve moved by the change in its Net CONE.",
    (LOCATION, CURRENT, UPCOMING),
)

SHEETS = (IRM_CURVE, SENSITIVITIES, CHANGES, UPDATE)
