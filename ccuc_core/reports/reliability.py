"""A schedule's three figures of reliability and the verdict on an alternative, in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from ccuc_core.adequacy.indices import horizons_per_year
from ccuc_core.charts import formatting, palette
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.errors import CcucError, Interface
from ccuc_core.planning.result import Result
from ccuc_core.reports.live.frames import Card
from ccuc_core.reports.page import Section
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.verdict import Alternative, Prices, Verdict, differences
from ccuc_core.text import amount, at_most, capitalised, counted, dollars, listed, plural, round_dollars

FIGURES_TITLE = "How often do the lights go out?"
VERDICT_TITLE = "Is more safety worth its price?"
MEANINGS = {
    "Margin exceeded": "Forecast errors are larger than planned for. This is the risk ε, and it is no blackout.",
    "Reserve shortage": "Errors and breakdowns use up the scheduled reserve, so operators must call on other plants.",
    "Load shed": "Even that is too little, and some customers lose power. Also known as LOLH and EUE.",
}
_COLOURS = (palette.MEASURED, palette.RESERVE, palette.FAILURE)
_HOURS_AND_MWH = (("reserve_shortage_h", "reserve_shortage_mwh"), ("lolh", "eue_mwh"))


def why_no_figures(result: Result) -> str:
    """Why the reserve shortage and load shed are not known. Empty if they are."""
    if result.adequacy:
        return ""
    if not result.case.has_outage_rates:
        return "The units have no outage rates, so reserve shortage and load shed are not known."
    if result.risk is None:
        return "No days are held out for testing, so reserve shortage and load shed are not known."
    return "This schedule was saved without its reserve shortage and load shed."


def basis(result: Result) -> str:
    """What the yearly figures assume."""
    return f"A year is {formatting.year_of(result.case)}. Units break down at random, and the network is ignored."


def _violations(result: Result) -> str:
    """In a year."""
    risk, noun = result.risk, formatting.period(result.case)
    if risk is None:
        return "–"
    horizons = horizons_per_year(result.case.n_hours)
    count = amount(horizons * (risk.rate or risk.interval[1]))
    unit = noun if count == "1" and noun.isalpha() else plural(noun)
    return f"{count} {unit}" if risk.failures else f"0 to {count} {plural(noun)}"


def hours_and_mwh(hours: float, mwh: float) -> str:
    """Such as "12 h, 956 MWh"."""
    return f"{amount(hours)} h, {amount(mwh)} MWh"


def _figures(result: Result) -> list[str]:
    """The three figures for a year, in the order of MEANINGS."""
    if not result.adequacy:
        return [_violations(result), "–", "–"]
    year = result.adequacy.per_year
    return [_violations(result), *(hours_and_mwh(year[h], year[mwh]) for h, mwh in _HOURS_AND_MWH)]


def _hours(hours: float) -> str:
    return "1 hour" if amount(hours) == "1" else f"{amount(hours)} hours"


def finding(result: Result) -> str:
    """How long load is shed and reserve is short, or why that is not known."""
    if not result.adequacy:
        return why_no_figures(result)
    short, shed = (result.adequacy.per_year[hours] for hours, _ in _HOURS_AND_MWH)
    lights = f"Some customers can expect to lose power for {_hours(shed)} a year"
    if shed < 1e-6:
        lights = "Customers can expect to lose power for less than an hour in a million years"
    elif shed < 0.1:
        lights += f", which is one hour in {float(f'{1 / shed:.2g}'):,.0f} years"
    elif shed < 0.95:
        lights += f", which is {60 * shed:.0f} minutes"
    return f"{lights}. Reserve runs short for {_hours(short)} a year."


def figure_cards(result: Result | None) -> list[Card]:
    """The three figures, each with what it means."""
    values = _figures(result) if result else ["–"] * len(MEANINGS)
    return [
        (f"{name}, per year", value, meaning, colour)
        for (name, meaning), value, colour in zip(MEANINGS.items(), values, _COLOURS, strict=True)
    ]


def figures_by_plan(results: Mapping[str, Result], index: str) -> pd.DataFrame:
    """The three figures of each result, as text."""
    rows = [[name, *_figures(result)] for name, result in results.items()]
    return pd.DataFrame(rows, columns=[index, *(f"{name}, per year" for name in MEANINGS)])


def table_note(results: Mapping[str, Result]) -> str:
    """To go with `figures_by_plan`: its terms and assumptions, and why any figures are missing."""
    terms = "An exceeded margin is no blackout. In a reserve shortage operators must call on other plants, and only "
    said = [f"{terms}when load is shed do customers lose power."]
    said += [basis(result) for result in results.values() if result.adequacy]
    said += [f"{name}: {why}" for name, result in results.items() if (why := why_no_figures(result))]
    return " ".join(dict.fromkeys(said))


def figures_section(result: Result) -> Section:
    """The brief's section on one schedule's figures."""
    unbroken = (text.replace(" ", "\u00a0") for text in _figures(result))
    table = pd.DataFrame(
        {"Event": list(MEANINGS), "Per year": list(unbroken), "What it means": list(MEANINGS.values())}
    )
    return Section(FIGURES_TITLE, [finding(result), *([basis(result)] if result.adequacy else [])], table=table)


def plans_section(title: str, results: Mapping[str, Result], index: str) -> list[Section]:
    """The brief's table of several plans' figures, if any has them."""
    if not any(result.adequacy for result in results.values()):
        return []
    return [Section(title, [table_note(results)], table=figures_by_plan(results, index))]


@dataclass(frozen=True)
class Judgement:
    """The verdict in words. `notes` are what it rests on. Without a verdict, the headline says why."""

    headline: str
    detail: str = ""
    cards: list[Card] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def section(self) -> Section:
        """For the brief."""
        table = (
            pd.DataFrame([card[:3] for card in self.cards], columns=["Figure", "Value", "Detail"])
            if self.cards
            else None
        )
        text = [f"{self.headline} {self.detail}".strip(), " ".join(self.notes)]
        return Section(VERDICT_TITLE, [part for part in text if part], table=table)


def judgement(result: Result, alternative: Alternative, prices: Prices, interface: Interface) -> Judgement:
    """Whether switching from the result to the alternative pays."""
    other, name = alternative.solution, alternative.name
    if not result.adequacy:
        return Judgement("There is no verdict.", why_no_figures(result))
    if isinstance(other, InfeasibleError):
        return Judgement(f"Switching to {name} is not possible.", "No schedule of this fleet can meet it at any price.")
    if not isinstance(other, Result):
        why = other.worded_for(interface) if isinstance(other, CcucError) else "that plan has not been solved"
        return Judgement(f"There is no verdict on {name}.", f"{capitalised(why).rstrip('.')}.")
    if (verdict := Verdict.of(result, other, prices)) is None:
        return Judgement(f"There is no verdict on {name}.", why_no_figures(other))
    before = ""
    if unreached_target(other) and other.certificate.epsilon:
        before = f"{capitalised(name)} is out of reach. "
        name = f"the best that these days and this fleet allow (ε = {at_most(other.certificate.epsilon)})"
    if verdict.outcome == "no change":
        return Judgement(f"{before}Switching to {name} changes nothing.", "It costs the same, and avoids nothing.")
    said = "is too close to call" if verdict.outcome == "too close" else verdict.outcome
    notes = [_comparability(result, other), _pricing(prices), basis(result)]
    return Judgement(f"{before}Switching to {name} {said}.", _reasons(verdict), _cards(verdict), notes)


def _reasons(verdict: Verdict) -> str:
    cost, worth, gain = verdict.extra_cost, verdict.worth, verdict.gain
    money = f"{'costs' if cost.found > 0 else 'saves'} {round_dollars(abs(cost.found))} a year"
    money = "costs the same" if cost.is_zero else money + (" more" if cost.found > 0 else "")
    effect = f"avoids shortages worth {round_dollars(worth)}"
    if worth <= -0.5:
        effect = f"adds shortages that cost {round_dollars(-worth)}"
    elif worth < 0.5:
        effect = "changes no shortage that has a price" if verdict.changes_shortage else "avoids nothing"
    if verdict.shortage_avoided_mwh * worth < 0 and abs(worth) >= 0.5:
        effect = f"has less reserve shortage but sheds more load, which on balance costs {round_dollars(-worth)}"
        if worth > 0:
            effect = f"has more reserve shortage but sheds less load, which on balance is worth {round_dollars(worth)}"
    said = f"It {money}, and {effect}."
    if verdict.outcome != "too close":
        return f"{said} That is a net {'gain' if gain.found > 0 else 'loss'} of {round_dollars(abs(gain.found))}."
    if gain.high - gain.low < 1:
        return f"{said} The two cancel out."
    return (
        f"{said} But the solver proves each plan's cost only to within a gap, which allows anything from a loss of "
        f"{round_dollars(max(-gain.low, 0))} to a gain of {round_dollars(max(gain.high, 0))}. A smaller gap can decide."
    )


def _span(low: float, high: float) -> str:
    ends = round_dollars(low), round_dollars(high)
    return "" if ends[0] == ends[1] else f"; {ends[0]} to {ends[1]} within the solver's gaps"


def _cards(verdict: Verdict) -> list[Card]:
    cost, shortage = verdict.extra_cost, verdict.shortage_avoided_mwh
    money = ("Extra cost", round_dollars(cost.found), f"a year{_span(cost.low, cost.high)}")
    if cost.found < 0:
        money = ("Saving", round_dollars(-cost.found), f"a year{_span(-cost.high, -cost.low)}")
    changes = [
        (f"{name} {'added' if mwh < 0 else 'avoided'}", f"{amount(abs(mwh))} MWh", f"a year {meaning}", colour)
        for name, mwh, meaning, colour in (
            ("Reserve shortage", shortage, "that operators must find beyond the reserve", palette.RESERVE),
            ("Load shed", verdict.shed_avoided_mwh, "that customers go without", palette.FAILURE),
        )
    ]
    even = ("None", "the reserve shortage is the same")
    if price := verdict.break_even:
        when = "avoided is worth more" if shortage > 0 else "added costs less"
        even = (f"{round_dollars(price.found)}/MWh", f"it pays if each MWh {when}{_span(price.low, price.high)}")
    elif verdict.changes_shortage:
        even = (
            "None",
            "it has less shortage at no extra cost" if shortage > 0 else "it has more shortage, and no saving",
        )
    return [(*money, palette.COST), *changes, ("Break-even price", *even, palette.COST)]


def _comparability(result: Result, other: Result) -> str:
    if unlike := differences(result, other):
        return (
            f"This is not like for like: the two plans differ in their {listed(unlike, last=' and ')}. "
            "Only operating cost counts."
        )
    days = counted(result.risk.days, "test day") if result.risk else "test days"
    return (
        f"Both plans have the same case, rules, seed and {days}. The solver's gaps bound their costs, not their "
        "shortages: another schedule of nearly the same cost can have more or less."
    )


def _pricing(prices: Prices) -> str:
    return (
        f"A MWh of reserve shortage counts as {dollars(prices.reserve_shortage_price)}, or as "
        f"{dollars(prices.value_of_lost_load)} if load is shed."
    )
