"""What a change does to the same guarantee, and what the operator's rules do, as summaries and tables."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from ccuc_core.charts import formatting
from ccuc_core.charts.comparisons import side_by_side
from ccuc_core.charts.what_if import two_curves
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.notes import worded
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.reports.page import Section
from ccuc_core.reports.tables import readable
from ccuc_core.studies.evidence import NOTICEABLE_COST, CostRange, extra_cost, unreached_target
from ccuc_core.studies.what_if import Answer, WhatIf, has_co2
from ccuc_core.text import amount, capitalised, change_size, dollars, listed, odds, percent


def _parts(change: WhatIf) -> list[str]:
    """Each part of the change, as the subject of a sentence."""
    parts = [
        change.battery_mw and f"a {change.battery_mw:,g} MW, {change.battery_hours:g}-hour battery",
        change.retire and f"retiring {listed(change.retire, 3, last=' and ')}",
        change.load_scale != 1 and f"load at {percent(change.load_scale, 4)}",
        change.wind_scale != 1 and f"wind at {percent(change.wind_scale, 4)}",
        change.carbon_price and f"carbon at ${change.carbon_price:,g} a tonne",
    ]
    return [part for part in parts if part]


def described(change: WhatIf) -> str:
    """The change as the subject of a sentence."""
    return listed(_parts(change), last=" and ")


def _promise(result: Result) -> str:
    epsilon = result.certificate.epsilon
    return odds(epsilon, formatting.period(result.case), bound=True) if epsilon and epsilon < 1 else ""


def headline(answer: Answer) -> str:
    """What the change does to the total cost, and to the price of the guarantee."""
    missed = unreached_targets(answer.results, {"Before": "before the change", "After": "after the change"})
    return " ".join(filter(None, [_total_cost(answer), _guarantee_price(answer), missed]))


def unreached_targets(results: Mapping[str, Result], places: Mapping[str, str]) -> str:
    """The results share a target. `places` says where each one holds, such as "after the change"."""
    missed = {places[name]: target for name, result in results.items() if (target := unreached_target(result))}
    if not missed:
        return ""
    where = "either way" if len(missed) > 1 else next(iter(missed))
    return f"{capitalised(formatting.out_of_reach(max(missed.values())))} {where}."


def _total_cost(answer: Answer) -> str:
    before, after = answer.before, answer.after
    subject, s = capitalised(described(answer.change)), "s" if len(_parts(answer.change)) == 1 else ""
    if not isinstance(after, Result):
        if not isinstance(after, InfeasibleError):
            return f"{subject}: there is no result."
        nor = "" if isinstance(before, Result) else " Nor is there one without the change."
        return f"{subject} leave{s} no schedule that meets this setting.{nor}"
    noun = formatting.period(after.case)
    if not isinstance(before, Result):
        without = "no schedule can meet this setting" if isinstance(before, InfeasibleError) else "there is no result"
        return f"{subject} give{s} a plan for {dollars(after.cost)} per {noun}. Without the change, {without}."
    extra = extra_cost(after, before)
    if extra.is_proven:
        verb, size = "cut" if extra.found < 0 else "raise", dollars(abs(extra.found))
        share = change_size(after.cost, before.cost)
        return f"{subject} {verb}{s} the total cost by {size} per {noun}, or {share}."
    if extra.is_zero:
        return f"{subject} leave{s} the total cost as it is{_as_far_as_known(extra)}."
    return (
        f"{subject} change{s} the total cost by less than the solver's gap can tell: "
        f"{formatting.more_or_less(extra.found)} per {noun}."
    )


def _as_far_as_known(difference: CostRange) -> str:
    return ", within the solver's gap" if difference.high - difference.low > 2 * NOTICEABLE_COST else ""


def _guarantee_price(answer: Answer) -> str:
    promises, prices = {side: _promise(result) for side, result in answer.results.items()}, answer.prices
    amounts = {side: dollars(price.found) for side, price in prices.items()}
    if len(set(promises.values())) > 1:
        sides = [
            f"{promise or 'none'} {side.lower()}" + (f", at a price of {amounts[side]}" if side in amounts else "")
            for side, promise in promises.items()
        ]
        return f"The guarantee differs: {'; '.join(sides)}."
    if "After" not in prices:
        return ""
    subject = f"The price of the guarantee, {promises['After']},"
    if "Before" not in prices:
        return f"{subject} is {amounts['After']} with the change."
    extra, span = prices["After"] - prices["Before"], f"from {amounts['Before']} to {amounts['After']}"
    if extra.is_proven:
        return f"{subject} {'falls' if extra.found < 0 else 'rises'} {span}."
    if extra.is_zero:
        return f"{subject} stays at {amounts['After']}{_as_far_as_known(extra)}."
    return f"{subject} goes {span}, which the solver's gaps cannot tell apart."


def details(answer: Answer) -> list[str]:
    """What the headline's figure is made of, and what it leaves out."""
    change, before, after = answer.change, answer.before, answer.after
    if not isinstance(after, Result):
        return []
    said = []
    if answer.prices:
        said.append("The price of the guarantee is what the plan costs over a plan for the forecast alone.")
    if isinstance(before, Result) and before.adequacy and after.adequacy:
        old, new = (amount(adequacy.per_year["lolh"]) for adequacy in (before.adequacy, after.adequacy))
        hours = f"stay at {new}" if old == new else f"go from {old} to {new}"
        said.insert(0, f"The hours a year in which customers lose power {hours}.")
    if isinstance(before, Result) and (payment := after.costs.carbon - before.costs.carbon) >= 0.5:
        rest = after.cost - before.cost - payment
        uncertainty = sum(side.cost - side.lower_bound for side in (before, after))
        unsure = ", which is within the solver's gap" if 0.5 <= abs(rest) <= uncertainty else ""
        fleet = formatting.more_or_less(rest) if abs(rest) >= 0.5 else "the same"
        said.append(f"The carbon payment is {dollars(payment)}. Running the fleet costs {fleet}{unsure}.")
    if change.carbon_price and not has_co2(after.case):
        said.append("No unit has a CO₂ rate, so the carbon price changes nothing.")
    if change.battery_mw or change.retire or change.wind_scale != 1:
        said.append("Only operating cost counts, not that of building or maintaining a plant.")
    return said


def change_assumptions(change: WhatIf, after: Result) -> list[str]:
    """How the change is modelled."""
    said = []
    if change.battery_mw:
        battery = after.case.storage[-1]
        place = f" at bus {battery.bus}" if after.settings.network != "off" else ""
        said.append(
            f"The battery{place} returns {percent(battery.efficiency)} of what it takes. It starts half full, "
            "and ends at least half full."
        )
    if change.rescales:
        said.append("Forecast errors are scaled with the load and the wind.")
    return said


def spilled(result: Result) -> tuple[str, float]:
    """The energy that serves no load, in MWh, under the name that it has by the result's rules."""
    if result.options.is_operator:
        return "Curtailed", float(result.curtailment_mw.sum())
    return "Surplus", float(result.surplus_mw.sum())


def figures(results: Mapping[str, Result], index: str, prices: Mapping[str, CostRange] | None = None) -> pd.DataFrame:
    """The results side by side, as text. `prices` are those of their guarantees."""
    table = side_by_side(results, index).drop(columns="cover", errors="ignore")
    if prices is not None:  # With their column too, the table would be wider than the brief.
        table = table.drop(columns=["violation_shortfall", "violation_surplus"], errors="ignore")
    energy = pd.DataFrame([dict([spilled(result)]) for result in results.values()], table.index)
    if prices:
        price = [dollars(prices[name].found) if name in prices else "–" for name in results]
        table.insert(1, "price_of_the_guarantee", price)
    return readable(
        table.rename(columns={"cost": "total_cost"}).join(energy.map("{:,.0f} MWh".format, na_action="ignore"))
    )


def brief_section(answer: Answer) -> Section:
    """The what-if's section of the brief."""
    results, chart = answer.results, two_curves(answer)
    reasons = [side.worded_for("report") for side in (answer.before, answer.after) if not isinstance(side, Result)]
    rules = [f"Both sides follow the same rules. {side.options.cover_rule.sentence}" for side in results.values()][:1]
    if answer.change.battery_mw:
        rules.insert(0, "A battery needs the operator's rules, whichever the rest of this brief follows.")
    if "After" in results:
        rules += change_assumptions(answer.change, results["After"])
    known = summaries.warnings(results["Before"]) if "Before" in results else ()
    after = summaries.warnings(results["After"]) if "After" in results else ()
    new = worded((each for each in after if each not in known), "report")
    text = [" ".join([headline(answer), *details(answer)]), *reasons, *new, " ".join(rules), chart and chart.takeaway]
    table = figures(results, "plan", answer.prices) if results else None
    return Section("What if", [part for part in text if part], chart, table)


def rules_headline(paper: Result, operator: Result) -> str:
    """The difference in total cost, and whether either set of rules misses the target."""
    extra, promise = extra_cost(operator, paper), _promise(operator)
    plan = f"the whole plan for {promise}" if promise and promise == _promise(paper) else "the whole plan"
    said = f"Under the operator's rules, {plan} costs the same as under the paper's{_as_far_as_known(extra)}."
    if not extra.is_zero:
        said = (
            f"Under the operator's rules, {plan} costs {formatting.more_or_less(extra.found)} "
            f"per {formatting.period(paper.case)} "
            f"than under the paper's: {formatting.change(operator.cost, paper.cost)}{formatting.gap_proviso(extra)}."
        )
    places = {"paper": "under the paper's rules", "operator": "under the operator's rules"}
    return f"{said} {unreached_targets({'paper': paper, 'operator': operator}, places)}".rstrip()


def rules_reasons(paper: Result, operator: Result) -> list[str]:
    """The differences between the plans that lie behind those in cost."""

    def both(figure: str, unit: str) -> str:
        ours, theirs = (getattr(result, figure).to_numpy().sum() for result in (operator, paper))
        return f"{ours:,.0f} {unit} against {theirs:,.0f}"

    standby = (operator.reserve_up_mw * (1 - operator.commitment)).sum().mean()
    stored = operator.storage_mw.clip(lower=0).to_numpy().sum()
    storage = f" Its storage, which the paper leaves out, gives back {stored:,.0f} MWh." if stored >= 0.5 else ""
    fast = f" Fast starts that are off hold {standby:,.0f} MW of reserve on average." if standby >= 0.5 else ""
    trips = " The operator's holds for a trip at any hour, and the paper's for an outage known from hour 1."
    return [
        f"Energy: the operator's units generate {both('generation_mw', 'MWh')}. The paper's plan schedules "
        f"{paper.requirement.margin_mw.sum():,.0f} MWh of margin as energy, and leaves a surplus of "
        f"{spilled(paper)[1]:,.0f} MWh beyond it. The operator's meets the load exactly, and curtails "
        f"{spilled(operator)[1]:,.0f} MWh.{storage}",
        f"No-load and starts: the operator's units are on for {both('commitment', 'hours')}.{fast}",
        f"Reserve: the operator's units hold {operator.reserve_up_mw.sum().mean():,.0f} MW up and "
        f"{operator.reserve_down_mw.sum().mean():,.0f} MW down on average, for errors and trips, within their ramps. "
        f"The paper's hold {paper.reserve_mw.sum().mean():,.0f} MW, for outages alone.",
        "The promises differ too. The operator's counts an oversupply as a violation, and the paper's does not."
        + (trips if paper.options.outages else ""),
    ]
