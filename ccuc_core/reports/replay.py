"""A replay in words and tables."""

from __future__ import annotations

import pandas as pd

from ccuc_core.charts import words
from ccuc_core.charts.dates import spoken
from ccuc_core.charts.policies import policy_name
from ccuc_core.studies.replay.hindsight import LEAST_DAYS
from ccuc_core.studies.replay.policies import POLICIES
from ccuc_core.studies.replay.scorecard import Scorecard


def headline(card: Scorecard) -> str:
    if card.table.empty:
        known = card.hindsight.known[-1]
        return f"Not enough days yet: a margin needs {LEAST_DAYS} to learn from, and the last day here knows {known}."
    row = card.table.loc["calibrated"]
    verdict = "kept its promise" if row["realised"] <= row["promised"] else "broken its promise"
    promise = words.at_most(row["promised"], 2)
    if row["promised"] > card.aim.epsilon:
        promise = f"the {promise} that so few days certify on average"
    else:
        promise = f"a target of {words.percent(card.aim.epsilon, 3)}"
    return (
        f"The calibrated margin would have {verdict}: it failed on {row['failed_days']:,.0f} of "
        f"{words.count(len(card.days), 'day')}, or {words.percent(row['realised'])}, against {promise}."
    )


def others(card: Scorecard) -> str:
    if card.table.empty:
        return ""
    realised, margin = card.table["realised"], card.table["mean_margin_mw"]

    def outcome(policy: str) -> str:
        return f"{words.percent(realised[policy])} with {words.change(margin[policy], margin['calibrated'])}"

    return (
        f"It held {margin['calibrated']:,.0f} MW in hand on average. Tracking failed on {outcome('tracking')} margin, "
        f"and the paper's hourly maxima on {outcome('maxima')}."
    )


def _promise(policy: str, row: pd.Series) -> str:
    if pd.isna(row["promised"]):
        return "nothing"
    if policy == "tracking":
        return f"{words.percent(row['promised'], 3)} in the long run"
    mean, last = (words.at_most(row[name], 2) for name in ("promised", "promised_last"))
    return mean if mean == last else f"{mean}, at last {last}"


def score_table(card: Scorecard) -> pd.DataFrame:
    """As text."""
    return pd.DataFrame(
        {
            "Policy": policy_name(str(policy), card.aim.fixed_share),
            "Promised": _promise(str(policy), row),
            "Days failed": words.percent(row["realised"]),
            "Short": f"{row['short_days']:,.0f}",
            "Oversupplied": f"{row['surplus_days']:,.0f}",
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
