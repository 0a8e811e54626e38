"""What solving a study gives, with the insights that go beyond NYISO's report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from solver.adequacy.indices import Indices
from solver.auction import Spot
from solver.estimate import Z_90, Estimate
from solver.floors import Case
from solver.requirements import AreaSupply
from solver.study import Study

_STEADY_SE_PCT = 0.15
NEAR_OPTIMAL_SHARE = 0.001
"""A point is near-optimal when it costs no more than this share above the optimum."""

Segment = tuple[tuple[float, float], tuple[float, float]]
"""A straight piece of a line on a chart, from one (x, y) to another."""


@dataclass(frozen=True)
class LcrRange:
    low_pct: float
    high_pct: float


@dataclass(frozen=True)
class LimitValue:
    """What a Locality's bulk power transmission limit is worth, on unrounded floors."""

    limit_mw: float
    saving_usd_per_mw_year: float
    """Of one more MW, on the emergency limit too if that moves.

    It is negative where the linked rise in G-J's floor costs more.
    """
    saves_nothing_past_mw: float
    """Where the floor stops binding. No more than `limit_mw` where it does not bind now."""
    whole_saving_usd_per_year: float
    """Of raising the limit that far. Later MW save less than the first, so it is no product."""


@dataclass(frozen=True)
class CaseInsights:
    """Each is keyed by Locality."""

    limit_values: Mapping[str, LimitValue]
    intervals: Mapping[str, LcrRange]
    """95% intervals, from resampling the simulated years."""
    near_optimal: Mapping[str, LcrRange]
    """The LCRs that meet the target within 0.1% of the optimum's cost, as the others move too."""


@dataclass(frozen=True)
class CostRange:
    low_musd: float
    high_musd: float


@dataclass(frozen=True)
class Influence:
    """An uncertain input, and how much of the spread among models goes with it."""

    kind: str
    """`Zone` or `Interface`."""
    name: str
    share: float
    """Of the variance. Inputs that the reference runs tie together each claim the same part."""


@dataclass(frozen=True)
class ModelRange:
    """The central 90% of the answers of models that fit the reference runs equally well.

    Each range is stretched, where need be, to take in the answer itself.
    """

    lcr_pct: Mapping[str, LcrRange]
    cost: CostRange
    floors_decide: bool
    """Whether every model has every LCR on its floor, so that the model does not matter."""
    unsolved_share: float
    """Of the models, those in which no LCRs meet the target. The ranges are of the others."""
    widest: tuple[Influence, ...]
    """The few inputs that most widen the range of the saving, or else of the cost."""
    published: bool
    """Whether the runs are the stand-in's, and not the workbook's."""
    saving: CostRange | None = None
    """Of a what-if's fall in cost from the unchanged study, taken model by model."""
    answers: tuple[Mapping[str, float] | None, ...] = field(default=(), compare=False, repr=False)
    """Each model's LCRs, or None where it has none. Every what-if has the models in one order."""
    doubted: tuple[str, ...] = ()
    """The workbook's runs that the system misses, or that need implausible offsets."""


@dataclass(frozen=True)
class Contour:
    cost_musd: float
    segments: tuple[Segment, ...]


@dataclass(frozen=True)
class TradeOff:
    """The plane of two LCRs around the optimum. Every pair is (x, y), in per cent."""

    localities: tuple[str, str]
    held_pct: Mapping[str, float]
    """The other Localities, at their unrounded optimum."""
    x_range: LcrRange
    y_range: LcrRange
    floors_pct: tuple[float, float]
    unrounded_pct: tuple[float, float]
    official_pct: tuple[float, float]
    boundary: tuple[Segment, ...]
    """Where LOLE crosses the target. Empty where it does not within the ranges."""
    misses: tuple[tuple[float, float], ...]
    """The simulated points that miss the target, for shading that side."""
    contours: tuple[Contour, ...]
    """Lines of equal cost, cheapest first."""


class SetBy(StrEnum):
    FLOOR = "floor"
    LOLE = "lole"
    NESTING = "nesting"
    COST = "cost"


class CauseKind(StrEnum):
    """The first six are the rows of the TSL table."""

    LOAD_FORECAST = "load_forecast"
    BULK_LIMIT = "bulk_limit"
    NET_FLOW = "net_flow"
    OFFSHORE_WIND = "offshore_wind"
    DERATING = "derating_factor"
    SCR = "special_case_resources"
    ROUNDING = "rounding"
    """Of the floor, to 0.1 point."""
    SLACK = "floor_not_binding"
    """Cancels the part of the floor's change over which the floor does not set the LCR."""
    TRADE = "trade"
    """The optimiser's response to the floors of other Localities."""
    NET_CONE = "net_cone"
    SYSTEM = "system"
    """The simulated system and its peak loads."""
    IRM = "irm"
    TARGET = "target"
    RELIABILITY = "reliability"
    """The five before it together, where they have not been separated."""


@dataclass(frozen=True)
class Cause:
    kind: CauseKind
    change_pct: float
    """In points of LCR."""
    before: float | None = None
    after: float | None = None
    """The input's values, where it is one number."""


class TargetSource(StrEnum):
    TYPED = "typed"
    PRELIMINARY = "preliminary"
    """The LOLE at the approved IRM and the preliminary LCRs."""
    CRITERION = "criterion"


@dataclass(frozen=True)
class Target:
    lole: float
    source: TargetSource
    preliminary_lole: Estimate | None = None


@dataclass(frozen=True)
class Point:
    """A set of LCRs that was priced and simulated."""

    lcr_pct: Mapping[str, float]
    cost_musd: float
    lole: Estimate


@dataclass(frozen=True)
class Step:
    """One iteration of the optimiser, or one step of the rounding."""

    point: Point
    meets_target: bool
    action: str
    bound_musd: float | None = None
    """The MILP's least cost in this iteration, under the cuts found before it."""


@dataclass(frozen=True)
class LocalityResult:
    lcr_pct: float
    unrounded_pct: float
    floor_pct: float
    icap_mw: float
    set_by: SetBy


@dataclass(frozen=True)
class CaseResult:
    case: Case
    localities: Mapping[str, LocalityResult]
    official: Point
    unrounded: Point
    cheapest_grid: Point
    gap_musd: float
    """The official cost less the MILP's bound under the cuts that were found."""
    iterations: tuple[Step, ...]
    rounding: tuple[Step, ...]
    found_icap_mw: Mapping[str, float]
    """The system's ICAP before any shift, for each Locality and NYCA."""
    indices: Indices | None = None
    """At the official LCRs. A quick what-if leaves them out."""
    insights: CaseInsights | None = None
    """A quick what-if leaves them out."""
    grid_checked: int = 0
    """How many grid points that cost less than `cheapest_grid` were simulated, and missed."""
    grid_proved: bool = False
    """Whether those were all the cheaper grid points that there are."""
    official_is_grid: bool = False
    """Whether rounding could not reach the target, so that `cheapest_grid` took its place."""
    supply: Mapping[str, AreaSupply] = field(default_factory=dict)
    """For each Locality, then NYCA, at the official LCRs."""
    spot: Spot | None = None
    """The spot auctions at the official LCRs, where there are demand curves."""
    model_range: ModelRange | None = None
    """It is added after the answer, and only where there are reference runs."""
    supply_by_period: Mapping[str, Mapping[str, AreaSupply]] = field(default_factory=dict)
    """By Capability Period, then as `supply`."""
    causes: Mapping[str, tuple[Cause, ...]] | None = None
    """By Locality, of its LCR's change from the base case. `explain_result` adds them."""
    lcrs_at_irm_ends: Mapping[float, Mapping[str, float]] = field(default_factory=dict)
    """Where the IRM follows, the LCRs at each end of its 90% interval that has a solution.

    `explain_result` adds them, keyed by the IRM.
    """

    @property
    def worst_supply(self) -> dict[str, AreaSupply]:
        """By area, the supply with the least surplus. Table 1's wins a tie, to 0.1 MW."""
        return {
            area: min(
                [own, *(each[area] for each in self.supply_by_period.values())],
                key=lambda each: round(each.surplus_mw, 1),
            )
            for area, own in self.supply.items()
        }


@dataclass(frozen=True)
class FollowedIrm:
    from_pct: float
    change_pct: Estimate
    years: int
    scaled: bool = False
    """The curves have no knee, so the change is that of scaling every requirement alike."""

    @property
    def is_steady(self) -> bool:
        return self.change_pct.se <= _STEADY_SE_PCT

    @property
    def irm_pct(self) -> float:
        """The change is taken to 0.01, since NYSRC's step of 0.1 would hide a small project."""
        return round(self.from_pct + round(self.change_pct.mean, 2), 9)

    @property
    def range_pct(self) -> tuple[float, float]:
        """The 90% interval of `irm_pct`."""
        half_width_pct = Z_90 * self.change_pct.se
        return self.irm_pct - half_width_pct, self.irm_pct + half_width_pct


@dataclass(frozen=True)
class Result:
    study: Study
    """As solved: for a what-if, after its edits."""
    target: Target
    years: int
    cases: tuple[CaseResult, ...]
    stand_in: bool
    warnings: tuple[str, ...] = ()
    premises: tuple[str, ...] = ()
    """Those of the warnings that a what-if's LCRs rest on: how its IRM and its target were set."""
    followed_irm: FollowedIrm | None = None
    """Where the IRM in `study` has followed a scenario's projects."""

    @property
    def irm_pct(self) -> float:
        return self.study.irm_pct

    fit_notes: tuple[str, ...] = ()
    """Those of the warnings that say that the system is fitted to reference runs, and how well."""
    held_limits: tuple[str, ...] = ()
    """The Localities whose bulk limit a what-if moves, but not their emergency transfer limit."""

    def get_case(self, case: Case) -> CaseResult | None:
        return next((each for each in self.cases if each.case == case), None)


@dataclass(frozen=True)
class Reached:
    """How far one case's search has got."""

    case: Case
    point: Point | None = None
    """The cheapest found to meet the target, on the 0.1 grid if any is."""
    is_official: bool = False


@dataclass(eq=False)
class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what had been found by then."""

    reached: tuple[Reached, ...]
    stand_in: bool


@dataclass(eq=False)
class NoSolution(Exception):
    """No LCRs meet the target. The message says why, and what came nearest."""

    message: str
    case: Case
    target_lole: float
    lowest: Point | None = None
    """The lowest LOLE reached. None where the floors do not fit within NYCA's requirement."""
    short_zone: str | None = None
    """The zone with the highest LOLE at that point."""
    stand_in: bool = False
    irm_pct: float | None = None
    """The IRM at which the search was made."""

    def __str__(self) -> str:
        return self.message
