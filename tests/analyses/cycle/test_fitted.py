"""The annual cycle on a workbook with Fit runs.

Only one limit is uncertain, so the fitted system has a twin with that limit typed in.
"""

from dataclasses import replace

import pytest

from lcr_desktop.analyses.request import Request
from lcr_desktop.workbook.writer import write_study
from solver.calibration.evidence import Evidence, ReferenceRun, uncertain_inputs
from tests.support import exact
from tests.support.cycle import SHEETS, add_sheets, answer

STUDY, SYSTEM = exact.study(years=200), exact.system()
LCRS = {"J": 78.0, "K": 94.2, "G-J": 87.8}
TYPED = [word for name, pct in LCRS.items() for word in ("--lcr", f"{name}={pct}")]
ALIGN = ("--irm", 22, "--base-irm", 26, *TYPED)
OWN_SHEETS = {
    "Sensitivities": SHEETS["Sensitivities"][:2],
    "Material Changes": [("Input", "Name", "Value"), ("Forward Limit (MW)", "Into K", 50)],
}
FITTED = "is fitted to one reference run"


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fitted")

    def written(name, system, evidence=None):
        write_study(folder / f"{name}.xlsx", STUDY, system=system, evidence=evidence)
        return add_sheets(folder / f"{name}.xlsx", OWN_SHEETS)

    lole = exact.lole(24.0, LCRS, limit_mw=exact.LIMIT_MW | {"J": 560.0}).mean
    runs = (ReferenceRun("Real", 24.0, tuple(LCRS.items()), round(lole, 3)),)
    stated = tuple(replace(e, sd_mw=60 * (e.name == "Into J")) for e in uncertain_inputs(SYSTEM))
    fitted = written("fitted", SYSTEM, Evidence(STUDY, SYSTEM, runs, stated))
    twin = Request(fitted, threads=1).book.system.with_fitted_limits()
    assert twin.interfaces[1].forward_mw == pytest.approx(560, abs=15)
    return fitted, written("twin", twin), written("plain", SYSTEM)


def figures(*arguments):
    """What a command found, and whether it said that the system is fitted."""
    found = answer(*arguments, "--threads", 1)
    says_so = any(FITTED in each for each in found.pop("warnings"))
    return found | {"output": None}, says_so


@pytest.mark.parametrize(
    "command", [("irm",), ("align", *ALIGN), ("sensitivities",), ("material",)]
)
def test_each_command_uses_the_fit_and_says_so(books, tmp_path, command):
    fitted, twin = (figures(*command, e, "-o", tmp_path / e.name) for e in books[:2])
    assert fitted[0] == twin[0]
    assert (fitted[1], twin[1]) == (True, False)


def test_a_comparison_takes_each_study_with_its_own_fit(books):
    fitted, twin, plain = books
    (one, says_so), (other, _) = (figures("compare", plain, each) for each in (fitted, twin))
    assert says_so and one["cases"] == other["cases"]
    assert one["cases"] != figures("compare", plain, plain)[0]["cases"]


def test_an_aligned_study_keeps_the_fit_beneath_its_step(books, tmp_path):
    aligned = tmp_path / "aligned.xlsx"
    found = answer("align", books[0], *ALIGN, "-o", aligned)
    again, says_so = figures("simulate", aligned, "--irm", 22, *TYPED)
    assert says_so and again["lole"] == pytest.approx(found["lole_after"])
    assert found["lole_after"]["mean"] < found["lole_before"]["mean"]


def test_a_later_workbook_s_fit_is_no_material_change_and_is_said_to_be_unused(books):
    found = answer("material", books[2], books[0])
    told = " ".join(found["warnings"])
    assert not found["changes"]
    assert "fitted.xlsx: Its reference runs are not used" in told and FITTED not in told
