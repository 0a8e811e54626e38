"""Year over year: why each floor, each LCR, the cost and the IRM moved, in parts that add up."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle
from statistics import fmean

from solver.case_model import Workbench
from solver.codes import CycleNote, Task
from solver.cycle.differences import Difference, differences
from solver.cycle.inputs import TRIGGERING_STATUS, Group, Inputs, Pair, without_noise
from solver.disclosure import prefix_message
from solver.floors import Case
from solver.irm.adjustment import as_found_warnings
from solver.irm.result import IrmResult
from solver.irm.study import irm_study
from solver.progress import report
from solver.result import NoSolution, Result
from solver.session import Session

type Measure[Key] = Callable[[frozenset[str]], Mapping[Key, float] | None]
"""The figures with these inputs new and the rest old. None where that mixture has no answer."""

_COST = None
"""Stands where a Locality's name would, in the key of a case's cost."""

Benches = Callable[[int], Workbench]
"""One for each seed, since the two years may differ in it."""


@dataclass(frozen=True)
class Waterfall:
    old: float
    new: float
    parts: Mapping[str, float]
    """By input. They add up to `new - old`."""


def attribute[Key: Hashable](
    orders: Sequence[Sequence[str]], measure: Measure[Key]
) -> dict[Key, Waterfall]:
    """Change the inputs one at a time in each order, and average each input's steps.

    One order gives an interaction to the later input. An order and its reverse split the
    interaction of any two inputs equally, as the Shapley value does at far greater cost.
    """
    inputs = orders[0]
    old, new = measure(frozenset()), measure(frozenset(inputs))
    if old is None or new is None:
        return {}
    walks = [_walk(order, old, measure) for order in orders]
    return {
        key: Waterfall(old[key], new[key], {i: fmean(w[i][key] for w in walks) for i in inputs})
        for key in old
    }


def _walk[Key: Hashable](
    order: Sequence[str], before: Mapping[Key, float], measure: Measure[Key]
) -> dict[str, dict[Key, float]]:
    """Each input's step. Inputs that have no answer until a later one joins them share its step."""
    steps: dict[str, dict[Key, float]] = {}
    for count in range(1, len(order) + 1):
        if (after := measure(frozenset(order[:count]))) is not None:
            together = order[len(steps) : count]
            step = {key: (after[key] - before[key]) / len(together) for key in before}
            steps |= dict.fromkeys(together, step)
            before = after
    return steps


@dataclass(frozen=True)
class CaseChange:
    name: str
    floor_pct: Mapping[str, Waterfall]
    lcr_pct: Mapping[str, Waterfall]
    cost_musd: Waterfall


@dataclass(frozen=True)
class IrmChange:
    irm_pct: Waterfall
    """Of the unrounded Tan 45 IRM."""
    old: IrmResult
    new: IrmResult


@dataclass(frozen=True)
class Comparison:
    old: Result
    new: Result
    differences: tuple[Difference, ...]
    cases: tuple[CaseChange, ...]
    irm: IrmChange | None
    warnings: tuple[str, ...]
    against: Case | None = None
    """Where the Triggering Resources differ, the old case that each new one is set against."""


def compare(
    old: Inputs, new: Inputs, *, with_irm: bool = False, threads: int | None = None
) -> Comparison:
    """Raises `NoSolution` if either year has none."""
    benches = cache(lambda seed: Workbench(seed, threads))
    new = Inputs(new.study, without_noise(old.system, new.system))
    pair = Pair.of(old, new)
    groups = pair.changed
    names = [case.name for case in new.study.cases]
    warnings: list[str] = []
    ends: dict[frozenset[str], Inputs] = {frozenset(): pair.old, frozenset(groups): new}

    @cache
    def solved(taken: frozenset[str]) -> tuple[Result, ...] | None:
        report(
            Task.COMPARING(),
            solved.cache_info().currsize / (2 * len(groups) or 1),
        )
        try:
            return (
                (_solve(ends[taken], benches),) if taken in ends else _mixed(pair, taken, benches)
            )
        except NoSolution:
            if taken in ends:
                raise
            warnings.append(CycleNote.STEP_WITHOUT_LCRS(steps=[g for g in groups if g in taken]))
            return None

    def figures(taken: frozenset[str]) -> dict[tuple[str, str | None], float] | None:
        if (results := solved(taken)) is None:
            return None
        points = {each.case.name: each.official for each in results[0].cases}
        if pair.base_only:
            found = [each.official for result in results for each in result.cases]
            points = dict(zip(names, cycle(found)))  # The old base case stands for both.
        return {
            (case, name): figure
            for case, point in points.items()
            for name, figure in [*point.lcr_pct.items(), (_COST, point.cost_musd)]
        }

    def floors(taken: frozenset[str]) -> dict[tuple[str, str], float]:
        studies = [each.mixed(taken).study for each in (pair, pair.second) if each]
        found = [(case.name, each.floors_pct(case)) for each in studies for case in each.cases]
        if pair.base_only:
            found = [(name, pcts) for name, (_, pcts) in zip(names, found, strict=True)]
        return {(case, name): pct for case, pcts in found for name, pct in pcts.items()}

    orders = (groups, groups[::-1])
    floor_falls, falls = attribute(orders, floors), attribute(orders, figures)
    localities = [each.name for each in new.study.localities]
    cases = tuple(
        CaseChange(
            case,
            {name: floor_falls[case, name] for name in localities},
            {name: falls[case, name] for name in localities},
            falls[case, _COST],
        )
        for case in names
    )
    first, last = ((solved(taken) or ())[0] for taken in (frozenset[str](), frozenset(groups)))
    against = old.study.cases[0] if pair.base_only else None
    if against:
        first = replace(first, cases=(replace(first.cases[0], case=against),))
    for year, result in (("Old", first), ("New", last)) if groups else (("Each", last),):
        warnings += [prefix_message(f"{year} study: ", text) for text in result.warnings]
    irm = _irm_change(pair, warnings, benches) if with_irm else None
    first = replace(first, study=old.study)
    return Comparison(first, last, differences(old, new), cases, irm, tuple(warnings), against)


def _solve(inputs: Inputs, benches: Benches) -> Result:
    return Session(inputs.study, inputs.system, bench=benches(inputs.study.seed)).base


def _mixed(pair: Pair, taken: frozenset[str], benches: Benches) -> tuple[Result, ...]:
    """A second case takes the base case's target and sampled years, as in any solve."""
    base = _solve(pair.mixed(taken), benches)
    if pair.second is None:
        return (base,)
    second = pair.second.mixed(taken)
    study = replace(second.study, target_lole=base.target.lole, years=base.years)
    return base, _solve(Inputs(study, second.system), benches)


def _irm_change(pair: Pair, warnings: list[str], benches: Benches) -> IrmChange | None:
    """Section 3.4 of Policy 5: one input at a time, each added to those before it."""
    for year, inputs in (("Old", pair.old), ("New", pair.new)):
        warnings += [
            prefix_message(f"{year} study's IRM: ", text)
            for text in as_found_warnings(inputs.system)
        ]
    pair = pair.as_found()
    flipped = pair.old.study.cases[0] != pair.new.study.cases[0]
    steps = [
        *([Group.LOAD] if _peaks(pair.old) != _peaks(pair.new) else []),
        *pair.changed_parts,
        *([TRIGGERING_STATUS] if flipped else []),
        *([Group.SAMPLING] if Group.SAMPLING in pair.changed else []),
    ]
    ends = {frozenset(): pair.old, frozenset(steps): pair.new}

    @cache
    def studied(taken: frozenset[str]) -> IrmResult | None:
        inputs = ends.get(taken) or pair.mixed_parts(taken)
        found = (
            irm_study(inputs.study, inputs.system, bench=benches(inputs.study.seed))
            if inputs
            else None
        )
        if found and found.tan45.anchor:
            return found
        if taken in ends:
            year = "new" if taken else "old"
            warnings.append(CycleNote.NO_IRM(year=year, reason=found.failure if found else ""))
        else:
            warnings.append(CycleNote.STEP_WITHOUT_IRM(steps=[s for s in steps if s in taken]))
        return None

    def irm_pct(taken: frozenset[str]) -> dict[str, float] | None:
        anchor = found.tan45.anchor if (found := studied(taken)) else None
        return {Group.IRM: anchor.unrounded_irm_pct} if anchor else None

    first, last = studied(frozenset()), studied(frozenset(steps))
    if not (first and last):
        return None
    return IrmChange(attribute([steps], irm_pct)[Group.IRM], first, last)


def _peaks(inputs: Inputs) -> tuple[float, dict[str, float]]:
    return inputs.study.nyca_peak_mw, {each.name: each.peak_mw for each in inputs.study.localities}
