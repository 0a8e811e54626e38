"""Each area's requirement beside the capacity that it has: Table 1 of NYISO's report."""

from collections.abc import Mapping
from dataclasses import dataclass

from solver.adequacy.system import System
from solver.cost import cost_build_up
from solver.study import NYCA, Study


@dataclass(frozen=True)
class AreaSupply:
    peak_mw: float
    requirement_pct: float
    required_mw: float
    available_mw: float
    expected_mw: float
    typed: bool
    """Whether the study gave either figure. Otherwise both are the system's ICAP as found."""
    period: str = ""
    """The Capability Period. Empty for Table 1's figures, which are of the month of NYCA's peak."""

    @property
    def surplus_mw(self) -> float:
        return self.expected_mw - self.required_mw

    @property
    def is_deficient(self) -> bool:
        """To the 0.1 MW that Table 1 shows."""
        return round(self.surplus_mw, 1) < 0


def area_supplies(
    study: Study,
    lcr_pct: Mapping[str, float],
    found_mw: Mapping[str, float],
    base_found_mw: Mapping[str, float],
) -> dict[str, AreaSupply]:
    """Each Locality, then NYCA, from the system's ICAP in one case and in the base case.

    Typed ICAP is the base case's, and one figure stands for both.
    """
    typed_mw = typed_icap_mw(study)
    supplies = {}
    for line in cost_build_up(study, lcr_pct):
        given_mw = typed_mw[line.area]
        resource_mw = found_mw[line.area] - base_found_mw[line.area]
        icap_mw = [mw + resource_mw for mw in given_mw] or [found_mw[line.area]]
        supplies[line.area] = AreaSupply(
            peak_mw=line.peak_mw,
            requirement_pct=line.requirement_pct,
            required_mw=line.requirement_mw,
            available_mw=icap_mw[0],
            expected_mw=icap_mw[-1],
            typed=bool(given_mw),
        )
    return supplies


def area_zones(study: Study, system: System) -> dict[str, tuple[str, ...]]:
    """Each Locality's, then NYCA's."""
    return {each.name: each.zones for each in study.localities} | {NYCA: system.internal_zones}


def typed_icap_mw(study: Study) -> dict[str, list[float]]:
    """By area, whichever are given of its available and its expected ICAP, in that order."""
    typed = {
        each.name: (each.available_icap_mw, each.expected_icap_mw) for each in study.localities
    }
    typed[NYCA] = (study.nyca_available_icap_mw, study.nyca_expected_icap_mw)
    return {area: [mw for mw in pair if mw is not None] for area, pair in typed.items()}
