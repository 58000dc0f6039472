"""The policies at equal realised risk, in words. Each `table` is one of `replays.equal_risk.at_equal_risk`."""

from __future__ import annotations

import pandas as pd

from ccuc_core.charts.policies import margins_at_equal_risk
from ccuc_core.replays.equal_risk import at_equal_risk
from ccuc_core.replays.policies import PERCENTILE_WINDOW_DAYS, POLICIES
from ccuc_core.replays.scorecard import Scorecard
from ccuc_core.reports.page import Section
from ccuc_core.text import counted, percent

NOTES = (
    "Tuning in hindsight compares how well each margin follows the errors. It leaves out the harder task of choosing "
    "the level beforehand, which only the calibrated margin and tracking attempt by the day.",
    "One number is tuned for both sides and all days. A policy with a target is tuned by that or by a multiplier, and "
    "by both if its strictest target is too loose. It keeps whichever needs less. A tuned margin has no guarantee.",
    "A few extreme days set each level, so a small difference may be chance. Tracking's constants were chosen with "
    "several histories in view, and the simple rules were not refined in that way.",
    "These are MW and not costs. Upward margin usually costs more than downward, so each is shown. The fixed share "
    "is the same on both sides, which counts against it where errors are lopsided.",
)


def lead(card: Scorecard, table: pd.DataFrame, by_hour: bool = False) -> tuple[str, str]:
    """Which policy needs the least margin: a sentence and its detail."""
    share = f"{percent(card.target.epsilon, 3)} of {'hours' if by_hour else 'days'}"
    detail = (
        f"A smaller margin is exceeded more often, so here each policy is tuned until it is exceeded on at most "
        f"{share}, over the same {counted(len(card.days), 'day')}. Nobody could have known these levels beforehand."
    )
    total = (table["mean_margin_mw"] + table["mean_margin_down_mw"]).dropna()
    if total.empty or total.iloc[0] < 0.5:
        return f"Tuned in hindsight to {share}, the errors leave no margins to compare.", detail
    return (
        f"Tuned in hindsight to {share}, the least margin on both sides together is that of {_two_least(total)}.",
        f"Upward alone, the least is that of {_two_least(table['mean_margin_mw'])}. {detail}",
    )


def _two_least(margin_mw: pd.Series) -> str:
    return ", then ".join(f"{POLICIES[str(name)].label} ({mw:,.0f} MW)" for name, mw in margin_mw.nsmallest(2).items())


def _level(policy: str, level: float, multiplier: float) -> str:
    if policy == "fixed":
        return f"{percent(level, 3)} of load"
    if policy == "maxima":
        setting = "the maxima"
    elif policy != "percentile":
        setting = f"target {percent(level, 3)}"
    elif level / 2 * (PERCENTILE_WINDOW_DAYS + 1) > 1:
        setting = f"percentile {100 * (1 - level / 2):.1f}"
    else:
        setting = "the window's maxima"
    return setting if multiplier == 1 else f"{setting} × {multiplier:.2f}"


def _cells(policy: str, row: pd.Series) -> dict[str, str]:
    if pd.isna(row["realised"]):
        return {"Tuned in hindsight to": "no level is enough"}
    up, down = row[["mean_margin_mw", "mean_margin_down_mw"]]
    return {
        "Tuned in hindsight to": _level(policy, row["level"], row["multiplier"]),
        "Risk by the day": percent(row["realised"]),
        "Risk by the hour": percent(row["realised_hourly"]),
        "Margin up": f"{up:,.0f} MW",
        "Margin down": f"{down:,.0f} MW",
        "Together": f"{up + down:,.0f} MW",
    }


def tuned_table(table: pd.DataFrame) -> pd.DataFrame:
    """Each policy's level, risk and mean margins, as text."""
    rows = ({"Policy": POLICIES[str(policy)].label} | _cells(str(policy), row) for policy, row in table.iterrows())
    return pd.DataFrame(rows).fillna("–")


def section(card: Scorecard) -> Section:
    """For the brief, at equal risk by the day."""
    table = at_equal_risk(card)
    title = "Replay: at equal risk, tuned in hindsight"
    return Section(title, lead(card, table), margins_at_equal_risk(table), tuned_table(table), NOTES)
