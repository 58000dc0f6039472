"""A replay's summary as a Markdown table, which reads in a terminal too."""

from __future__ import annotations

import pandas as pd

from ccuc_core.charts import words
from ccuc_core.studies.replay.hindsight import LEAST_DAYS
from ccuc_core.studies.replay.period import Replay

_KEY = (
    "A day fails if in some hour the error passes the margin, or as much of it as the plan held. That need not shed "
    "load.\nA day can have both a shortfall and an oversupply. The paper counts only shortfalls.\n"
    "A reduced plan holds less than was asked, so the promised risk does not apply to its day."
)


def summary_text(replay: Replay, summary: pd.DataFrame) -> str:
    labels = replay.past.history.labels
    period = f"{replay.past.case.name}, days {labels[replay.days[0]]} to {labels[replay.days[-1]]}"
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
    return f"{period}, with {words.count(int(summary['days'].iloc[0]), 'day')} scored.\n\n{table}\n\n{_KEY}"


def _promise(row: pd.Series) -> str:
    if pd.isna(row["promised"]):
        return "none"
    return f"aims at {row['promised']:.1%}" if row.name == "tracking" else f"{row['promised']:.1%}"


def _cells(row: pd.Series) -> dict[str, str]:
    return {
        "Promised risk, by day": _promise(row),
        "Days with a reduced plan": f"{row['reduced_days']:,.0f}",
        "Days that failed": f"{row['realised']:.1%}",
        "with a shortfall": f"{row['short_days'] / row['days']:.1%}",
        "with an oversupply": f"{row['oversupply_days'] / row['days']:.1%}",
        "Hours that failed": f"{row['realised_hourly']:.2%}",
        "Cost": words.dollars(row["cost"]),
        "of which lost load": words.dollars(row["shed_cost"]),
        "Hours with load shed": f"{row['shed_hours']:,.0f}",
        "Shed, MWh": f"{row['shed_mwh']:,.1f}",
        "Surplus, MWh": f"{row['surplus_mwh']:,.1f}",
        "Curtailed, MWh": f"{row['curtailed_mwh']:,.0f}",
        "CO2, t": f"{row['co2_t']:,.0f}",
        "Mean margin up, MW": f"{row['mean_margin_mw']:,.0f}",
        "Mean margin down, MW": f"{row['mean_margin_down_mw']:,.0f}",
    }
