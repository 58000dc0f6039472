"""What a change does to the same guarantee, and what the operator's rules do, in sentences and tables."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from ccuc_core.charts import words
from ccuc_core.charts.comparisons import side_by_side
from ccuc_core.charts.what_if import two_curves
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.planning.result import Result
from ccuc_core.reports import sentences
from ccuc_core.reports.flags import without_flags
from ccuc_core.reports.page import Section
from ccuc_core.reports.tables import readable
from ccuc_core.studies.what_if import Answer, WhatIf, has_co2, is_proven


def _parts(change: WhatIf) -> list[str]:
    """Each part of the change, as the subject of a sentence."""
    parts = [
        change.battery_mw and f"a {change.battery_mw:,g} MW, {change.battery_hours:g}-hour battery",
        change.retire and f"retiring {words.listing(change.retire, 3)}",
        change.load_scale != 1 and f"load at {words.percent(change.load_scale, 4)}",
        change.wind_scale != 1 and f"wind at {words.percent(change.wind_scale, 4)}",
        change.carbon_price and f"carbon at ${change.carbon_price:,g} a tonne",
    ]
    return [part for part in parts if part]


def described(change: WhatIf) -> str:
    return words.listing(_parts(change), 5)


def _promise(result: Result) -> str:
    epsilon = result.certificate.epsilon
    return words.odds(epsilon, words.period(result.case), bound=True) if epsilon and epsilon < 1 else ""


def _more_or_less(amount: float) -> str:
    return f"{words.dollars(abs(amount))} {'less' if amount < 0 else 'more'}"


def headline(answer: Answer) -> str:
    listed, before, after = described(answer.change), answer.before, answer.after
    subject, s = listed[:1].upper() + listed[1:], "s" * (len(_parts(answer.change)) == 1)
    if not isinstance(after, Result):
        if not isinstance(after, InfeasibleError):
            return f"{subject}: there is no result."
        nor = "" if isinstance(before, Result) else " Nor is there one without the change."
        return f"{subject} leave{s} no schedule that meets this setting.{nor}"
    noun = words.period(after.case)
    if not isinstance(before, Result):
        without = "no schedule can meet this setting" if isinstance(before, InfeasibleError) else "there is no result"
        return f"{subject} give{s} a plan for {words.dollars(after.cost)} per {noun}. Without the change, {without}."
    same = _promise(before) == _promise(after)
    price = f"the price of {_promise(after)}" if same and _promise(after) else "the plan's cost"
    extra = after.cost - before.cost
    if is_proven(before, after):
        share = words.change(after.cost, before.cost).split()[0]
        verb = "cut" if extra < 0 else "raise"
        said = f"{subject} {verb}{s} {price} by {words.dollars(abs(extra))} per {noun}, or {share}."
    elif abs(extra) < 0.5:
        said = f"{subject} leave{s} {price} as it is."
    else:
        said = f"{subject} change{s} {price} by less than the solver's gap can tell: {_more_or_less(extra)} per {noun}."
    if not same:
        said += f" The guarantee differs: {_promise(before) or 'none'} before, {_promise(after) or 'none'} after."
    return said


def details(answer: Answer) -> list[str]:
    """What the headline's figure is made of, and what it leaves out."""
    change, before, after = answer.change, answer.before, answer.after
    if not isinstance(after, Result):
        return []
    said = []
    if isinstance(before, Result) and (payment := after.costs.carbon - before.costs.carbon) >= 0.5:
        rest = after.cost - before.cost - payment
        doubt = sum(side.cost - side.lower_bound for side in (before, after))
        unsure = ", which is within the solver's gap" * (0.5 <= abs(rest) <= doubt)
        fleet = _more_or_less(rest) if abs(rest) >= 0.5 else "the same"
        said.append(f"The carbon payment is {words.dollars(payment)}. Running the fleet costs {fleet}{unsure}.")
    if change.carbon_price and not has_co2(after.case):
        said.append("No unit has a CO₂ rate, so the carbon price changes nothing.")
    if change.battery_mw or change.retire or change.wind_scale != 1:
        said.append("Only operating cost counts, not that of building or keeping a plant.")
    return said


def small_print(change: WhatIf, after: Result) -> list[str]:
    """What the change is taken to mean."""
    said = []
    if change.battery_mw:
        battery = after.case.storage[-1]
        place = f" at bus {battery.bus}" * (after.settings.network != "off")
        said.append(
            f"The battery{place} returns {words.percent(battery.efficiency)} of what it takes. It starts half full "
            "and ends no emptier."
        )
    if change.rescales:
        said.append("Forecast errors are scaled with the load and the wind.")
    return said


def spilled(result: Result) -> tuple[str, float]:
    """The energy that serves no load, in MWh, under the name that it has by the result's rules."""
    if result.options.is_operator:
        return "Curtailed", float(result.curtailment_mw.sum())
    return "Surplus", float(result.surplus_mw.sum())


def figures(results: Mapping[str, Result], index: str) -> pd.DataFrame:
    table = side_by_side(results, index).drop(columns=["cover", "unserved_mwh"], errors="ignore")
    energy = pd.DataFrame([dict([spilled(result)]) for result in results.values()], table.index)
    return readable(table.join(energy.map("{:,.0f} MWh".format, na_action="ignore")))


def brief_section(answer: Answer) -> Section:
    results, chart = answer.results, two_curves(answer)
    reasons = [without_flags(str(side)) for side in (answer.before, answer.after) if not isinstance(side, Result)]
    rules = [f"Both sides follow the same rules. {side.options.cover_rule.sentence}" for side in results.values()][:1]
    if answer.change.battery_mw:
        rules.insert(0, "A battery needs the operator's rules, whichever the rest of this brief follows.")
    if "After" in results:
        rules += small_print(answer.change, results["After"])
    known = sentences.warnings(results["Before"]) if "Before" in results else []
    new = [note for note in sentences.warnings(results["After"]) if note not in known] if "After" in results else []
    text = [" ".join([headline(answer), *details(answer)]), *reasons, *new, " ".join(rules), chart and chart.takeaway]
    return Section("What if", [part for part in text if part], chart, figures(results, "plan") if results else None)


def rules_headline(paper: Result, operator: Result) -> str:
    extra, noun = operator.cost - paper.cost, words.period(paper.case)
    plan = _promise(operator) if _promise(operator) == _promise(paper) else ""
    said = f"Under the operator's rules, {plan or 'the plan'} costs {_more_or_less(extra)} per {noun}"
    said += f" than under the paper's: {words.change(operator.cost, paper.cost)}."
    return said + " That is within the solver's gap." * (not is_proven(paper, operator))


def rules_reasons(paper: Result, operator: Result) -> list[str]:
    """The differences between the plans that lie behind those in cost."""

    def both(figure: str, unit: str) -> str:
        ours, theirs = (getattr(result, figure).to_numpy().sum() for result in (operator, paper))
        return f"{ours:,.0f} {unit} against {theirs:,.0f}"

    standby = (operator.reserve_up_mw * (1 - operator.commitment)).sum().mean()
    stored = operator.storage_mw.clip(lower=0).to_numpy().sum()
    return [
        f"Energy: the operator's units generate {both('generation_mw', 'MWh')}. The paper's plan schedules "
        f"{paper.requirement.margin_mw.sum():,.0f} MWh of margin as energy, and leaves a surplus of "
        f"{spilled(paper)[1]:,.0f} MWh beyond it. The operator's meets the load exactly, and curtails "
        f"{spilled(operator)[1]:,.0f} MWh."
        + f" Its storage, which the paper leaves out, gives back {stored:,.0f} MWh."
        * bool(stored >= 0.5),
        f"No-load and starts: the operator's units are on for {both('commitment', 'hours')}."
        + f" Fast starts that are off hold {standby:,.0f} MW of reserve on average." * bool(standby >= 0.5),
        f"Reserve: the operator's units hold {operator.reserve_up_mw.sum().mean():,.0f} MW up and "
        f"{operator.reserve_down_mw.sum().mean():,.0f} MW down on average, for errors and trips, within their ramps. "
        f"The paper's hold {paper.reserve_mw.sum().mean():,.0f} MW, for outages alone.",
        "The promises differ too. The operator's counts an oversupply as a failure, and the paper's only a shortfall."
        + " The operator's holds for a trip at any hour, and the paper's for an outage known from hour 1."
        * bool(paper.options.outages),
    ]
