"""Summaries and tables of a replay."""

from __future__ import annotations

import pandas as pd

from ccuc_core.case import BUILTIN_CASES, BUILTIN_HISTORIES
from ccuc_core.charts import formatting
from ccuc_core.charts.chart import day_text
from ccuc_core.charts.policies import daily_margins, failure_calendar, policy_name, running_failure_rate
from ccuc_core.charts.replayed import cost_against_risk
from ccuc_core.guarantees import binomial_interval
from ccuc_core.notes import Note, note, warning, warnings_among, worded
from ccuc_core.replays.period import WARM_UP_DAYS, Replay
from ccuc_core.replays.policies import POLICIES, RiskTarget
from ccuc_core.replays.scorecard import Scorecard
from ccuc_core.replays.tables import Row, summary_table
from ccuc_core.replays.walk_forward import LEAST_DAYS
from ccuc_core.reports import equal_risk
from ccuc_core.reports.page import Section
from ccuc_core.studies.evidence import NOTICEABLE_COST
from ccuc_core.text import at_most, confidence, counted, dollars, percent

_MOST_NOTES = 20
_YEAR_DAYS = 366
_KEY = (
    "A day counts if in some hour the error exceeds the margin, or as much of it as the plan held. That need not shed "
    "load.\nOn one day it can be exceeded both ways. The paper counts only the upward side.\n"
    "A reduced plan holds less than was asked, so the promised risk does not apply to its day."
)


def source(card: Scorecard, builtin: str | None, is_fallback: bool = False) -> str:
    """Where the days come from. `builtin` names the case, if the history is its own."""
    if not builtin:
        return f"The days are those of {card.past.history.name}, on the case {card.past.case.name}."
    title, detail = BUILTIN_HISTORIES[builtin]
    if is_fallback:
        return f"Your case has no history of forecasts, so this is {title}, on its own fleet. {detail}"
    fleet = "" if card.past.case.name == BUILTIN_CASES[builtin] else ", on your edited fleet"
    return f"This is {title}{fleet}. {detail}"


def headline(card: Scorecard) -> str:
    """Whether the calibrated margin would have met its guarantee."""
    if card.table.empty:
        known = card.past.known[-1]
        return f"Not enough days yet: a margin needs {LEAST_DAYS} to learn from, and this history has at most {known}."
    row = card.table.loc["calibrated"]
    verdict = "kept its promise" if row["realised"] <= row["promised"] else "broken its promise"
    promise, target = at_most(row["promised"], 2), percent(card.target.epsilon, 3)
    promise = f"a promise of {promise} on average" if row["promised"] > card.target.epsilon else f"a target of {target}"
    rate = formatting.measured(row["realised"], binomial_interval(int(row["failed_days"]), len(card.days))[1])
    return (
        f"If the fleet could hold it, the calibrated margin would have {verdict}: it was exceeded on "
        f"{row['failed_days']:,.0f} of {counted(len(card.days), 'day')}, or {rate}, against {promise}."
    )


def _exceeded(days: float, upward: float, downward: float) -> str:
    """A day can count on both sides."""
    return f"{counted(int(days), 'day')} ({upward:,.0f} upward, {downward:,.0f} downward)" if days else "no day"


def others(card: Scorecard) -> str:
    """The calibrated margin's size, and how the other policies did."""
    if card.table.empty:
        return ""
    own = card.table.loc["calibrated"]

    def outcome(policy: str) -> str:
        row = card.table.loc[policy]
        return f"{_exceeded(*row[['failed_days', 'short_days', 'surplus_days']])} with {row['mean_margin_mw']:,.0f} MW"

    said = (
        f"It asked for {own['mean_margin_mw']:,.0f} MW of spare power on average, and was exceeded in "
        f"{percent(own['realised_hourly'])} of hours."
    )
    if own["promised"] > card.target.epsilon:
        said += f" The history was too short to promise {percent(card.target.epsilon, 3)} throughout."
    said += (
        f" The paper's hourly maxima were exceeded on {outcome('maxima')}, and tracking on {outcome('tracking')}. "
        f"That is an empirical result: tracking's guarantee allows {counted(card.tracking_bound, 'day')}."
    )
    if "percentile" in card.margins:
        daily, hourly = map(percent, card.table.loc["percentile", ["realised", "realised_hourly"]])
        said += f" The rolling percentile that operators use was exceeded in {hourly} of hours, and on {daily} of days."
    return f"{said} An exceeded margin need not shed any load."


def _promise(policy: str, row: pd.Series, epsilon: float) -> str:
    if policy == "percentile":
        return f"aims at {percent(epsilon, 3)} of hours"
    if pd.isna(row["promised"]):
        return "nothing"
    if policy == "tracking":
        return f"aims at {percent(row['promised'], 3)} in the long run"
    mean, last = (at_most(row[name], 2) for name in ("promised", "promised_last"))
    return mean if mean == last else f"{mean} on average, {last} by the end"


def score_table(card: Scorecard) -> pd.DataFrame:
    """Each policy's violations and margins over the history, as text."""
    return pd.DataFrame(
        {
            "Policy": policy_name(str(policy), card.target.fixed_share),
            "Promised": _promise(str(policy), row, card.target.epsilon),
            "Risk by the day": percent(row["realised"]),
            "Risk by the hour": percent(row["realised_hourly"]),
            "Exceeded upward": counted(int(row["short_days"]), "day"),
            "Exceeded downward": counted(int(row["surplus_days"]), "day"),
            "Margin up": f"{row['mean_margin_mw']:,.0f} MW",
            "Margin down": f"{row['mean_margin_down_mw']:,.0f} MW",
        }
        for policy, row in card.table.iterrows()
    )


def policy_descriptions(card: Scorecard) -> list[str]:
    """A line on each policy."""
    return [f"{policy_name(policy, card.target.fixed_share)}. {POLICIES[policy].sentence}" for policy in card.margins]


def assumptions(card: Scorecard) -> list[str]:
    """What the scores of the margins assume."""
    history = card.past.history
    first, last = (day_text(history.labels[day]) for day in card.days[[0, -1]])
    return [
        "Each margin comes from the day's own forecast, and from what had happened by the day before yesterday.",
        f"All policies are scored on the same days, from {first} to {last}.",
        f"The promises of the maxima and the calibrated margin hold with {confidence(card.target.beta)} confidence "
        "if days are independent and alike, which real ones are not. They tighten as days add up, and the table gives "
        "their mean. The maxima use every known day, whatever ε.",
        "Tracking aims at ε only in the long run, so its violation rate here is an empirical result.",
        "These are the margins that each policy asked for. A fleet that cannot hold one gets a reduced plan, and that "
        "day carries no promise. Only a full replay counts those days.",
        "Risk by the day is the share of days on which the margin was exceeded in any hour, and ε is about that. "
        "Operators quote risk by the hour, the share of hours, which is smaller for the same margin.",
        "A margin is exceeded upward if more power is needed than it allows for, and downward if less is. A day can "
        "be both. The paper counts only the upward side.",
        "An exceeded margin is not lost load: the fleet often has more to give.",
    ]


def cost_lead(replay: Replay, summary: pd.DataFrame) -> tuple[str, str]:
    """What the calibrated margin cost against no margin: a sentence and its detail."""
    if summary.empty:
        return (
            "Replay a period in full to see what each policy would have cost.",
            "Each day is planned the day before, and then run hour by hour against what really happened.",
        )
    own, base = summary.loc["calibrated"], summary.loc["none"]
    days, gap = int(own["days"]), summary["largest_gap"].max()
    period = counted(len(replay.days), "day")
    span = f"Over {days:,} of {period}" if days < len(replay.days) else f"Over {period}"
    difference = formatting.change_from(own["cost"], base["cost"])
    if NOTICEABLE_COST <= abs(own["cost"] - base["cost"]) <= gap * max(abs(own["cost"]), abs(base["cost"])):
        difference = f"within the {formatting.gap(gap)} gap of"
    exceeded = [_exceeded(*row[["violated_days", "short_days", "oversupply_days"]]) for row in (own, base)]
    reduced = ""
    if count := int(own["reduced_days"]):
        reduced = (
            f"On {count:,} of {counted(days, 'day')} the fleet could not do all that was asked, so the plan was "
            "reduced and carried no promise. "
        )
    shed = [_shed(row["shed_mwh"]) for row in (own, base)]
    trips = f" Units failed at random, from seed {replay.options.seed}." if replay.options.trips else ""
    return (
        f"{span}, the calibrated margin would have cost {dollars(own['cost'] / days)} a day, {difference} no margin.",
        f"It was exceeded on {exceeded[0]} and shed {shed[0]}. {reduced}With no margin, "
        f"the plan was exceeded on {exceeded[1]} and shed {shed[1]}. Costs include load shed, at "
        f"{dollars(replay.options.value_of_lost_load)} per MWh.{trips}",
    )


def _shed(mwh: float) -> str:
    return f"{mwh:,.0f} MWh of load" if mwh >= 1 else "under 1 MWh of load" if mwh else "no load"


def _replayed_promise(policy: str, row: pd.Series) -> str:
    if pd.isna(row["promised"]):
        return "nothing"
    if policy == "tracking":
        return f"aims at {percent(row['promised'], 3)}"
    risk = at_most(row["promised"], 2)
    return f"{risk} on {counted(int(row['promised_days']), 'day')}" if row["reduced_days"] else risk


def cost_table(summary: pd.DataFrame, aim: RiskTarget) -> pd.DataFrame:
    """Each policy's violations and costs over a replayed period, as text."""
    return pd.DataFrame(
        {
            "Policy": policy_name(str(policy), aim.fixed_share),
            "Promised": _replayed_promise(str(policy), row),
            "Plan reduced": counted(int(row["reduced_days"]), "day"),
            "Risk by the day": percent(row["realised"]),
            "Risk by the hour": percent(row["realised_hourly"]),
            "Exceeded upward": counted(int(row["short_days"]), "day"),
            "Exceeded downward": counted(int(row["oversupply_days"]), "day"),
            "Total cost": dollars(row["cost"]),
            "Load shed": f"{row['shed_mwh']:,.0f} MWh in {row['shed_hours']:,.0f} h" if row["shed_hours"] else "none",
            "Curtailed": f"{row['curtailed_mwh']:,.0f} MWh",
            "CO₂": f"{row['co2_t']:,.0f}\u00a0t" if summary["co2_t"].any() else "–",
            "Margin asked": f"{row['mean_margin_mw']:,.0f} MW",
        }
        for policy, row in summary.iterrows()
    )


def day_notes(days: pd.DataFrame, aim: RiskTarget) -> list[Note]:
    """A warning for the days that could not be replayed, and the notes on the others."""

    def noted(rows: pd.DataFrame, most: int) -> list[str]:
        lines = [f"{row.date}, {policy_name(row.policy, aim.fixed_share)}: {row.note}" for row in rows.itertuples()]
        return lines if len(lines) <= most else [*lines[:most], f"And {len(lines) - most:,} more, which the CSV has."]

    failed = days["status"] == "failed"
    notes = [note("replayed_day", line) for line in noted(days[~failed & (days["note"] != "")], _MOST_NOTES)]
    if failed.any():
        text = f"these days are left out for every policy. {' '.join(noted(days[failed], 3))}"
        notes.insert(0, warning("failed_days", text))
    return notes


def cost_assumptions(replay: Replay) -> list[str]:
    """How each day is planned and dispatched in a full replay."""
    settings, own = replay.settings, replay.options
    trip = "no trip" if settings.outages == "none" else "the trip of any one unit"
    failures = "No unit trips in this replay."
    if own.trips:
        failures = (
            f"Units trip, fail to start and are repaired at random, from seed {own.seed}, with the same draws for "
            "every policy. A plan leaves out the units that are out at midnight, and knows of no later trip or repair."
        )
    return [
        f"Each day is planned under the operator's rules, to a gap of {formatting.gap(settings.gap)}, "
        "from the state that "
        f"the day before left. The plan looks {own.look_ahead_h} hours past midnight, and allows for {trip}.",
        "The day is then run hour by hour with no foresight. Fast-start units may start and renewables may be "
        f"curtailed. Load is shed last, at {dollars(own.value_of_lost_load)} per MWh.",
        failures,
        "Line limits are left out." if settings.network == "off" else "Line limits hold in the plan and in the day.",
        "A day is a violation if its error exceeded the margin, or as much of the margin as the fleet could hold.",
        "Where the fleet cannot do all that is asked, the plan is reduced, and that day carries no promise.",
        f"Periods run in blocks of {own.block_days} days. Each later block warms up on the {WARM_UP_DAYS} days before.",
    ]


def day_lead(card: Scorecard, policy: str, day: int, row: Row | None) -> tuple[str, str]:
    """A sentence and its detail. Until the day is replayed there is no `row`, and the margin alone is judged."""
    short, surplus = (side[day].any() for side in card.margins[policy].failed)
    is_reduced = row is not None and row["status"] == "reduced"
    if short or surplus:
        sides = " and ".join(side for side, exceeded in {"upward": short, "downward": surplus}.items() if exceeded)
        verdict = f"{'were' if policy == 'maxima' else 'was'} exceeded {sides}"
    elif row and row["violated"]:
        verdict = "would have covered the error, but the fleet could not provide it"
    elif row is None or is_reduced or "cost" not in row:
        verdict = "would have covered the error"
    else:
        verdict = "held"
    name = {"none": "the plan with no margin", "maxima": "the hourly maxima"}.get(policy, f"the {policy} margin")
    sentence = f"On {day_text(card.past.history.labels[day])}, {name} {verdict}."
    if is_reduced:
        sentence += " The plan was reduced, so the day carried no promise."
    if row is None or "cost" not in row:
        return sentence, row["note"] if row else "The day is being replayed…"
    figures = f"The day cost {dollars(row['cost'])}, shed {_shed(row['shed_mwh'])}"
    spared = " The fleet had more to give than the margin." if short and not row["shed_mwh"] else ""
    return sentence, f"{figures} and curtailed {row['curtailed_mwh']:,.0f} MWh.{spared} {row['note']}"


def brief_sections(card: Scorecard, origin: str, replay: Replay, days: pd.DataFrame) -> list[Section]:
    """`origin` is the `source`. The costs are there if any `days` were replayed in full."""
    year, summary = card.days[-_YEAR_DAYS:], summary_table(days)
    sections = [
        Section(
            "Replay: would the promise have held?", (headline(card), others(card), origin), table=score_table(card)
        ),
        *map(Section.of, (failure_calendar(card, year), running_failure_rate(card), daily_margins(card, year))),
        equal_risk.section(card),
    ]
    items = [*policy_descriptions(card), *assumptions(card)]
    if not summary.empty:
        chart, (first, last) = cost_against_risk(summary, card.target), days["date"][days["scored"] == 1].iloc[[0, -1]]
        text = (
            *cost_lead(replay, summary),
            chart.takeaway,
            *worded(warnings_among(day_notes(days, card.target)), "report"),
        )
        title = f"Replay: the cost from {day_text(first)} to {day_text(last)}"
        sections.append(Section(title, text, chart, cost_table(summary, card.target)))
        items += cost_assumptions(replay)
    return [*sections, Section("Assumptions of the replay", items=items)]


def summary_text(replay: Replay, summary: pd.DataFrame) -> str:
    """The replay as the command prints it, with a Markdown table."""
    labels = replay.past.history.labels
    period = f"{replay.past.case.name}, days {labels[replay.days[0]]} to {labels[replay.days[-1]]}"
    if replay.options.trips:
        period += f", random trips from seed {replay.options.seed}"
    if summary.empty:
        return f"{period}: no day could be scored. Each needs a plan, and most policies {LEAST_DAYS} earlier days."
    names = ["", *_cells(summary.iloc[0])]
    width = max(map(len, names))
    columns = [[name.ljust(width) for name in (names[0], "-" * width, *names[1:])]]
    for policy, row in summary.iterrows():
        cells = _cells(row).values()
        width = max(map(len, [str(policy), *cells]))
        columns.append([cell.rjust(width) for cell in (str(policy), ":".rjust(width, "-"), *cells)])
    table = "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))
    return f"{period}, with {counted(int(summary['days'].iloc[0]), 'day')} scored.\n\n{table}\n\n{_KEY}"


def _promise_cell(row: pd.Series) -> str:
    if pd.isna(row["promised"]):
        return "none"
    return f"aims at {row['promised']:.1%}" if row.name == "tracking" else f"{row['promised']:.1%}"


def _cells(row: pd.Series) -> dict[str, str]:
    return {
        "Promised risk, by day": _promise_cell(row),
        "Days with a reduced plan": f"{row['reduced_days']:,.0f}",
        "Days, margin exceeded": f"{row['realised']:.1%}",
        "upward (short)": f"{row['short_days'] / row['days']:.1%}",
        "downward (oversupply)": f"{row['oversupply_days'] / row['days']:.1%}",
        "Hours, margin exceeded": f"{row['realised_hourly']:.2%}",
        "Cost": dollars(row["cost"]),
        "of which lost load": dollars(row["shed_cost"]),
        "Hours with load shed": f"{row['shed_hours']:,.0f}",
        "Shed, MWh": f"{row['shed_mwh']:,.1f}",
        "Surplus, MWh": f"{row['surplus_mwh']:,.1f}",
        "Curtailed, MWh": f"{row['curtailed_mwh']:,.0f}",
        "CO2, t": f"{row['co2_t']:,.0f}",
        "Mean margin up, MW": f"{row['mean_margin_mw']:,.0f}",
        "Mean margin down, MW": f"{row['mean_margin_down_mw']:,.0f}",
    }
