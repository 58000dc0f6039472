"""Two plans set against each other: before and after a change, or under two sets of rules."""

from __future__ import annotations

import pandas as pd

from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import (
    Chart,
    axis,
    bars,
    cost_axis,
    cost_hover,
    current_marker,
    dollar_axis,
    figure,
    line,
    risk_axis,
)
from ccuc_core.charts.schedule import cost_parts
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.sweep import sweep_table
from ccuc_core.studies.what_if import Answer
from ccuc_core.text import at_most, dollars, listed, percent, plural

CURVES_TITLE = "What reliability costs, before and after"
DIFFERENCE_TITLE = "Where the difference comes from"
_STYLES = {"Before": (palette.REFERENCE, "dot"), "After": (palette.COST, "solid")}


def two_curves(answer: Answer, levelled: bool = False) -> Chart | None:
    """None until a side has two steps that guarantee something. `levelled` starts each curve at 0."""
    solved = {"Before": answer.curve_before, "After": answer.curve_after}
    tables = {side: _monotone_steps(sweep_table(results)) for side, results in solved.items() if results}
    if all(len(table) < 2 for table in tables.values()):
        return None
    floors = {side: rows["cost"].min() if levelled else 0 for side, rows in tables.items() if len(rows)}
    traces = [
        line(side, rows["epsilon_guaranteed"], rows["cost"] - floors.get(side, 0), *_STYLES[side], mode="lines+markers")
        | cost_hover(rows["cost"])
        for side, rows in tables.items()
    ]
    now = {side: result for side, result in answer.results.items() if result.certificate.epsilon and side in floors}
    risks = [result.certificate.epsilon or 1.0 for result in now.values()]
    heights = [result.cost - floors[side] for side, result in now.items()]
    traces.append(current_marker(risks, heights, **cost_hover(result.cost for result in now.values())))
    data = pd.concat(tables, names=["side", "step"]).droplevel("step")
    data = data[["epsilon_guaranteed", "n_scenarios", "cost", "gap", "violation_empirical", "co2_t"]]
    noun = plural(formatting.period([*answer.curve_before, *answer.curve_after][0].case))
    x = risk_axis(f"Guaranteed risk (share of {noun})", [*data["epsilon_guaranteed"], *risks])
    y = dollar_axis("Over the riskiest step") if levelled else cost_axis([*data["cost"], *heights])
    chart = figure(traces, x, y, showlegend=True)
    spans = [
        f"{side}, going from {at_most(rows['epsilon_guaranteed'].iloc[0], 2)} to "
        f"{at_most(rows['epsilon_guaranteed'].iloc[-1], 2)} costs "
        f"{dollars(rows['cost'].iloc[-1] - rows['cost'].iloc[0])}."
        for side, rows in tables.items()
        if len(rows) > 1
    ]
    for side, results in solved.items():
        if missed := [target for result in results if (target := unreached_target(result))]:
            spans.append(f"{side}, a target of {percent(max(missed))} or less is out of reach.")
    takeaway = f"{' '.join(spans)} Each cost may be up to {formatting.gap(data['gap'].max())} above its best."
    return Chart("what-if", CURVES_TITLE, takeaway, chart, data)


def _monotone_steps(table: pd.DataFrame) -> pd.DataFrame:
    """A step that misses its target can guarantee less than the one before, and would turn the curve back."""
    rows = table.dropna(subset="epsilon_guaranteed")
    return rows[rows["epsilon_guaranteed"] <= rows["epsilon_guaranteed"].cummin()]


def _signed_dollars(amount: float) -> str:
    return f"+{dollars(amount)}" if round(amount) > 0 else dollars(amount)


def cost_difference(paper: Result, operator: Result) -> Chart:
    """The cost under the operator's rules less that under the paper's, by part."""
    data = pd.DataFrame({"paper": cost_parts(paper), "operator": cost_parts(operator)})
    data = data[data.abs().max(axis=1) >= 0.5]
    data.loc["Total"] = data.sum()
    change = data["difference"] = data["operator"] - data["paper"]
    colours = [palette.faded(palette.COST, 0.55)] * (len(data) - 1) + [palette.COST]
    trace = bars("Difference", change, data.index, colours, orientation="h", hoverinfo="skip")
    trace |= {"text": list(map(_signed_dollars, change)), "textposition": "auto", "cliponaxis": False}
    low, high = min(change.min(), 0.0), max(change.max(), 0.0)
    room = 0.2 * max(high - low, 1.0)
    x = axis("Operator's rules less the paper's ($)", tickformat="~s", range=[low - room, high + room], zeroline=True)
    chart = figure([trace], x | {"zerolinecolor": palette.REFERENCE}, {"autorange": "reversed", "type": "category"})
    moved = change.drop("Total").loc[lambda part: part.abs() >= 0.5].sort_values(key=abs, ascending=False)
    parts = [f"{formatting.more_or_less(d)} on {str(part).lower()}" for part, d in moved.items()]
    takeaway = (
        f"The operator's plan spends {listed(parts, len(parts), last=' and ')}."
        if parts
        else "Every part costs the same."
    )
    return Chart("rules-difference", DIFFERENCE_TITLE, takeaway, chart, data)
