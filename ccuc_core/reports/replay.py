"""A replay in words and tables."""

from __future__ import annotations

import pandas as pd

from ccuc_core.case import BUILTIN_CASES, BUILTIN_HISTORIES
from ccuc_core.charts import words
from ccuc_core.charts.dates import spoken
from ccuc_core.charts.policies import daily_margins, failure_calendar, policy_name, running_failure_rate
from ccuc_core.charts.replayed import cost_against_risk
from ccuc_core.reports.page import Section
from ccuc_core.studies.replay.hindsight import LEAST_DAYS
from ccuc_core.studies.replay.period import WARM_UP_DAYS, Replay
from ccuc_core.studies.replay.policies import POLICIES, Aim
from ccuc_core.studies.replay.scorecard import Scorecard
from ccuc_core.studies.replay.tables import Row, summary_table

_MOST_NOTES = 20
_YEAR_DAYS = 366


def source(card: Scorecard, builtin: str | None, stands_in: bool = False) -> str:
    """`builtin` names the case, if the history is its own."""
    if not builtin:
        return f"The days are those of {card.hindsight.history.name}, on the case {card.hindsight.case.name}."
    title, remark = BUILTIN_HISTORIES[builtin]
    if stands_in:
        return f"Your case has no history of forecasts, so this is {title}, on its own fleet. {remark}"
    return f"This is {title}{', on your edited fleet' * (card.hindsight.case.name != BUILTIN_CASES[builtin])}. {remark}"


def headline(card: Scorecard) -> str:
    if card.table.empty:
        known = card.hindsight.known[-1]
        return f"Not enough days yet: a margin needs {LEAST_DAYS} to learn from, and the last day here knows {known}."
    row = card.table.loc["calibrated"]
    verdict = "kept its promise" if row["realised"] <= row["promised"] else "broken its promise"
    promise, target = words.at_most(row["promised"], 2), words.percent(card.aim.epsilon, 3)
    promise = f"a promise of {promise} on average" if row["promised"] > card.aim.epsilon else f"a target of {target}"
    return (
        f"The calibrated margin would have {verdict}: it failed on {row['failed_days']:,.0f} of "
        f"{words.count(len(card.days), 'day')} ({words.percent(row['realised'])}), against {promise}."
    )


def others(card: Scorecard) -> str:
    if card.table.empty:
        return ""
    realised, margin = card.table["realised"], card.table["mean_margin_mw"]

    def outcome(policy: str) -> str:
        return f"{words.percent(realised[policy])} with {margin[policy]:,.0f} MW"

    too_few = f"It knew too few days to promise {words.percent(card.aim.epsilon, 3)} throughout. "
    return too_few * bool(card.table.loc["calibrated", "promised"] > card.aim.epsilon) + (
        f"It held {margin['calibrated']:,.0f} MW in hand on average. Tracking failed on {outcome('tracking')}, "
        f"and the paper's hourly maxima on {outcome('maxima')}."
    )


def _promise(policy: str, row: pd.Series) -> str:
    if pd.isna(row["promised"]):
        return "nothing"
    if policy == "tracking":
        return f"{words.percent(row['promised'], 3)} in the long run"
    mean, last = (words.at_most(row[name], 2) for name in ("promised", "promised_last"))
    return mean if mean == last else f"{mean} on average, {last} by the end"


def score_table(card: Scorecard) -> pd.DataFrame:
    """As text."""
    return pd.DataFrame(
        {
            "Policy": policy_name(str(policy), card.aim.fixed_share),
            "Promised": _promise(str(policy), row),
            "Days failed": words.percent(row["realised"]),
            "Short": words.count(int(row["short_days"]), "day"),
            "Oversupplied": words.count(int(row["surplus_days"]), "day"),
            "Hours failed": words.percent(row["realised_hourly"]),
            "Margin up": f"{row['mean_margin_mw']:,.0f} MW",
            "Margin down": f"{row['mean_margin_down_mw']:,.0f} MW",
        }
        for policy, row in card.table.iterrows()
    )


def policy_sentences(card: Scorecard) -> list[str]:
    return [f"{policy_name(policy, card.aim.fixed_share)}. {POLICIES[policy].sentence}" for policy in card.margins]


def assumptions(card: Scorecard) -> list[str]:
    history = card.hindsight.history
    first, last = (spoken(history.labels[day]) for day in card.days[[0, -1]])
    return [
        "Each margin comes from the day's own forecast, and from what had happened by the day before yesterday.",
        f"All policies are scored on the same days, from {first} to {last}.",
        f"The promises of the maxima and the calibrated margin hold with {words.confidence(card.aim.beta)} confidence "
        "if days are independent and alike, which real ones are not. They tighten as days add up, and the table gives "
        "their mean. The maxima use every known day, whatever ε. Tracking promises only a long-run share.",
        "A failed day is one whose error passed the margin. The fleet often has more to give, so it may shed no load.",
    ]


def cost_lead(replay: Replay, summary: pd.DataFrame) -> tuple[str, str]:
    """A sentence and its detail."""
    if summary.empty:
        return (
            "Replay a period in full to see what each policy would have cost.",
            "Each day is planned the day before, and then run hour by hour against what really happened.",
        )
    own, base = summary.loc["calibrated"], summary.loc["none"]
    days, gap = int(own["days"]), summary["largest_gap"].max()
    span = f"Over {f'{days:,} of ' * (days < len(replay.days))}{words.count(len(replay.days), 'day')}"
    difference = words.change(own["cost"], base["cost"])
    if abs(own["cost"] - base["cost"]) <= gap * max(abs(own["cost"]), abs(base["cost"])):
        difference = f"within the {words.gap(gap)} gap of"
    else:
        difference += " than"
    failed = [words.count(int(row["violated_days"]), "day") for row in (own, base)]
    shed = [_shed(row["shed_mwh"]) for row in (own, base)]
    return (
        f"{span}, the calibrated margin would have cost {words.dollars(own['cost'] / days)} a day, "
        f"{difference} no margin.",
        f"It failed on {failed[0]} and shed {shed[0]}. With no margin, "
        f"{failed[1]} failed and {shed[1]} was shed. Costs include load shed, at "
        f"{words.dollars(replay.terms.value_of_lost_load)} per MWh.",
    )


def _shed(mwh: float) -> str:
    return f"{mwh:,.0f} MWh of load" if mwh >= 1 else "under 1 MWh of load" if mwh else "no load"


def cost_table(summary: pd.DataFrame, aim: Aim) -> pd.DataFrame:
    """As text."""
    return pd.DataFrame(
        {
            "Policy": policy_name(str(policy), aim.fixed_share),
            "Promised": "–" if pd.isna(row["promised"]) else words.at_most(row["promised"], 2),
            "Days failed": words.percent(row["realised"]),
            "Hours failed": words.percent(row["realised_hourly"]),
            "Total cost": words.dollars(row["cost"]),
            "Load shed": f"{row['shed_mwh']:,.0f} MWh in {row['shed_hours']:,.0f} h" if row["shed_hours"] else "none",
            "Curtailed": f"{row['curtailed_mwh']:,.0f} MWh",
            "CO₂": f"{row['co2_t']:,.0f}\u00a0t" if summary["co2_t"].any() else "–",
            "Margin up": f"{row['mean_margin_mw']:,.0f} MW",
        }
        for policy, row in summary.iterrows()
    )


def troubles(days: pd.DataFrame, aim: Aim) -> list[str]:
    """A warning for the days that could not be replayed, and the notes on the others."""

    def noted(rows: pd.DataFrame, most: int) -> list[str]:
        lines = [f"{row.date}, {policy_name(row.policy, aim.fixed_share)}: {row.note}" for row in rows.itertuples()]
        return lines[:most] + [f"And {len(lines) - most:,} more, which the CSV has."] * (len(lines) > most)

    failed = days["status"] == "failed"
    warnings = [f"Warning: these days are left out for every policy. {' '.join(noted(days[failed], 3))}"]
    return warnings * bool(failed.any()) + noted(days[~failed & (days["note"] != "")], _MOST_NOTES)


def terms(replay: Replay) -> list[str]:
    settings, own = replay.settings, replay.terms
    trip = "no trip" if settings.outages == "none" else "the trip of any one unit, though none trips in the replay"
    return [
        f"Each day is planned under the operator's rules, to a gap of {words.gap(settings.gap)}, from the state that "
        f"the day before left. The plan looks {own.look_ahead_h} hours past midnight, and allows for {trip}.",
        "The day is then run hour by hour with no foresight. Fast-start units may start and renewables may be "
        f"curtailed. Load is shed last, at {words.dollars(own.value_of_lost_load)} per MWh.",
        "Line limits are left out." if settings.network == "off" else "Line limits hold in the plan and in the day.",
        "A day fails if its error passed the margin, or as much of the margin as the fleet could hold.",
        f"Periods run in blocks of {own.block_days} days. Each later block warms up on the {WARM_UP_DAYS} days before.",
    ]


def day_lead(card: Scorecard, policy: str, day: int, row: Row | None) -> tuple[str, str]:
    """A sentence and its detail. Until the day is replayed there is no `row`, and the margin alone is judged."""
    short, surplus = (side[day].any() for side in card.margins[policy].failed)
    verdict = "fell short" if short else "could not absorb an oversupply" if surplus else "held"
    if row and row["violated"] and verdict == "held":
        verdict = "would have held, but the fleet could not provide it"
    name = {"none": "the plan with no margin", "maxima": "the hourly maxima"}.get(policy, f"the {policy} margin")
    sentence = f"On {spoken(card.hindsight.history.labels[day])}, {name} {verdict}."
    if row is None or "cost" not in row:
        return sentence, row["note"] if row else "The day is being replayed…"
    figures = f"The day cost {words.dollars(row['cost'])}, shed {_shed(row['shed_mwh'])}"
    spared = " The fleet had more to give than the margin." * bool(short and not row["shed_mwh"])
    return sentence, f"{figures} and curtailed {row['curtailed_mwh']:,.0f} MWh.{spared} {row['note']}"


def brief_sections(card: Scorecard, origin: str, replay: Replay, days: pd.DataFrame) -> list[Section]:
    """`origin` is the `source`. The costs are there if any `days` were replayed in full."""
    year, summary = card.days[-_YEAR_DAYS:], summary_table(days)
    sections = [
        Section(
            "Replay: would the promise have held?", (headline(card), others(card), origin), table=score_table(card)
        ),
        *map(Section.of, (failure_calendar(card, year), running_failure_rate(card), daily_margins(card, year))),
    ]
    items = [*policy_sentences(card), *assumptions(card)]
    if not summary.empty:
        chart, (first, last) = cost_against_risk(summary, card.aim), days["date"][days["scored"] == 1].iloc[[0, -1]]
        text = (*cost_lead(replay, summary), chart.takeaway, *troubles(days[days["status"] == "failed"], card.aim))
        title = f"Replay: the cost from {spoken(first)} to {spoken(last)}"
        sections.append(Section(title, text, chart, cost_table(summary, card.aim)))
        items += terms(replay)
    return [*sections, Section("What the replay rests on", items=items)]
