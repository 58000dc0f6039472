"""Charts of a Monte Carlo sweep, among them the paper's Figures 2 and 3. Each takes the table of `sweep.summarise`."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import (
    Chart,
    Trace,
    axis,
    band,
    cost_axis,
    cost_hover,
    current_marker,
    figure,
    line,
    points,
    risk_axis,
)
from ccuc_core.guarantees import guaranteed_epsilon
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import TARGET_TOLERANCE, CostRange
from ccuc_core.studies.paper import published
from ccuc_core.studies.sweep import total_costs
from ccuc_core.studies.verdict import Prices
from ccuc_core.text import at_most, capitalised, counted, dollars, percent

CHEAPEST_TITLE = "The risk that costs least"
_DOTTED = {"mode": "lines+markers"}
_SIZES = axis("Number of scenarios N", dtick=100, range=[60, 1040])
_NO_GUARANTEE = "Every setting tried guarantees nothing."


def _spread(summary: pd.DataFrame, figure_name: str, x: object, colour: str, **options: object) -> Trace:
    label = f"Range over {counted(int(summary['runs'].max()), 'run')}"
    return band(label, x, summary[f"{figure_name}_min"], summary[f"{figure_name}_max"], colour, 0.18, **options)


def _by_target(summary: pd.DataFrame) -> bool:
    return summary.index.name == "epsilon_target"


def _step_risks(summary: pd.DataFrame) -> pd.Series:
    """Each step's position on an axis of risk. A target keeps steps apart even where it is missed."""
    return summary.index.to_series() if _by_target(summary) else summary["epsilon_guaranteed_mean"]


def _step_name(summary: pd.DataFrame) -> str:
    return "target ε" if _by_target(summary) else "guaranteed ε"


def _step_axis(summary: pd.DataFrame) -> dict:
    """Safer steps to the left, each with its N, and as many of them labelled as fit on a phone."""
    steps = sorted(zip(_step_risks(summary), summary["n_scenarios_mean"], strict=True))
    room, ticks = 0.19 * math.log(steps[-1][0] / steps[0][0]), steps[:1]
    for step in steps:
        if math.log(step[0] / ticks[-1][0]) > room:
            ticks.append(step)
    labels = [f"{percent(risk)}<br>{n:,.0f}" for risk, n in ticks]
    title = f"{'Target' if _by_target(summary) else 'Guaranteed'} risk ε, and N"
    return axis(title, type="log", tickvals=[risk for risk, _ in ticks], ticktext=labels, tickangle=0)


def _is_unreached(summary: pd.DataFrame) -> pd.Series:
    """For each step, whether some run certifies less than its target."""
    if not _by_target(summary):
        return pd.Series(False, summary.index)
    return summary["epsilon_guaranteed_max"] > summary.index * TARGET_TOLERANCE


def _missed_targets(summary: pd.DataFrame) -> str:
    missed = summary[_is_unreached(summary)]
    if missed.empty:
        return ""
    always = (missed["epsilon_guaranteed_min"] > missed.index * TARGET_TOLERANCE).all()
    return (
        f" For these days and this fleet, a target of {percent(missed.index.max())} or less is out of reach"
        f"{'' if always else ' in at least one run'}."
    )


def _unreached_marks(summary: pd.DataFrame, x: pd.Series, y: pd.Series) -> list[Trace]:
    missed = _is_unreached(summary)
    if not missed.any():
        return []
    tips = [
        f"{capitalised(formatting.out_of_reach(target))}: the plans certify {at_most(epsilon)} on average"
        for target, epsilon in summary["epsilon_guaranteed_mean"][missed].items()
    ]
    mark = points("Target out of reach", x[missed], y[missed], palette.FAILURE, "diamond-open", 14)
    return [mark | {"hovertext": tips, "hoverinfo": "text"}]


def _tightening(summary: pd.DataFrame) -> str:
    """From the riskiest step to the one with the best guarantee, which need not be the strictest target."""
    guaranteed = summary["epsilon_guaranteed_mean"]
    ends = summary.iloc[0], summary.iloc[guaranteed.fillna(1).argmin()]
    riskiest, safest = (at_most(end["epsilon_guaranteed_mean"], 2) for end in ends)
    if riskiest == safest:
        return f"No setting tried guarantees less risk than {safest}." if guaranteed.min() < 1 else _NO_GUARANTEE
    old, new = (
        CostRange(end["cost_mean"], end["cost_mean"] - end["gap_mean"] * abs(end["cost_mean"]), end["cost_mean"])
        for end in ends
    )
    change = formatting.change(new.found, old.found)
    said = f"Tightening the guarantee from {riskiest} to {safest} costs {change} on average"
    if (extra := new - old).is_zero:
        return f"{said}."
    return f"{said}: {dollars(abs(extra.found))}{formatting.gap_proviso(extra)}."


def _risk_title(current: Result | None, noun: str) -> str:
    return formatting.risk_title(formatting.period(current.case) if current else noun)


def trade_off(
    summary: pd.DataFrame, current: Result | None = None, deterministic: Result | None = None, noun: str = "day"
) -> Chart:
    """With `deterministic`, the plan for the forecast alone, costs are shown as a premium over it too."""
    guaranteed, measured = summary["epsilon_guaranteed_mean"], summary["violation_empirical_mean"]
    cost, base = summary["cost_mean"], deterministic.cost if deterministic else None
    traces, shown, costs = [], [*guaranteed, *measured], [*summary["cost_min"], *summary["cost_max"]]
    for name, risk, colour in (
        ("Guaranteed", guaranteed.mask(_is_unreached(summary)), palette.GUARANTEED),
        ("Measured", measured, palette.MEASURED),
    ):
        seen = risk > 0
        if seen.any():
            traces += [
                line(f"{name} risk", risk[seen], cost[seen], colour, **_DOTTED, **cost_hover(cost[seen], base)),
                _spread(summary[seen], "cost", risk[seen], colour, showlegend=name == "Measured"),
            ]
    traces += _unreached_marks(summary, guaranteed, cost)
    if current:
        risks = [r for r in (current.certificate.epsilon, current.risk and current.risk.rate) if r]
        level = [current.cost] * len(risks)
        traces.append(current_marker(risks, level, **cost_hover(level, base)))
        shown, costs = shown + risks, costs + level
    takeaway = _tightening(summary)
    if (measured == 0).any():
        takeaway += " A step with no violation on any test day has no measured point."
    chart = figure(traces, risk_axis(_risk_title(current, noun), shown), cost_axis(costs, base))
    data = summary.assign(premium_mean=cost / base - 1) if base and base >= 1 else summary
    return Chart("trade-off", "What reliability costs", takeaway + _missed_targets(summary), chart, data)


def violation_band(
    summary: pd.DataFrame, table: pd.DataFrame, current: Result | None = None, noun: str = "day"
) -> Chart:
    """The guaranteed risk at each step, and the mean and range of the measured one."""
    steps = _step_risks(summary)
    hover = {"customdata": summary["n_scenarios_mean"], "hovertemplate": "N = %{customdata:,.0f}: %{y:.2%}"}
    from_tests = (table["guarantee_basis"] == "test days").any()
    bound = "Certified by test days" if from_tests else "Guaranteed (theory)"
    traces = [line(bound, steps, summary["epsilon_guaranteed_mean"], palette.GUARANTEED, "dash", **_DOTTED, **hover)]
    tested = table.dropna(subset="violation_empirical")
    if not tested.empty:
        traces += [
            line("Measured mean", steps, summary["violation_empirical_mean"], palette.MEASURED, **_DOTTED, **hover),
            _spread(summary, "violation_empirical", steps, palette.MEASURED),
        ]
    traces += _unreached_marks(summary, steps, summary["epsilon_guaranteed_mean"])
    if current and current.risk and current.certificate.epsilon:
        at = (_by_target(summary) and current.settings.epsilon) or current.certificate.epsilon
        traces.append(current_marker([at], [current.risk.rate], hovertemplate="%{y:.2%}"))
    kept = int((tested["violation_empirical"] <= tested["epsilon_guaranteed"]).sum())
    if tested.empty:
        takeaway = "No days are held out, so only the guarantee can be drawn."
    elif from_tests:
        takeaway = "With line limits, each bound comes from the run's own test days, so they cannot test it."
    else:
        takeaway = f"The measured risk stayed within the guarantee in {kept} of {len(tested)} solves."
        if kept < len(tested):
            clear = int((tested["violation_low"] > tested["epsilon_guaranteed"]).sum())
            takeaway += f" In {clear or 'none'} of the others is the whole 95% interval above it."
    if len(unfailed := tested[tested["violation_empirical"] == 0]):
        high = at_most(unfailed["violation_high"].max(), 2)
        takeaway += f" A measured 0% still allows a risk of up to {high} (95% interval)."
    y = axis(_risk_title(current, noun), tickformat=".1~%", rangemode="tozero")
    chart = figure(traces, _step_axis(summary), y)
    return Chart("violation", "Promised and measured risk", takeaway + _missed_targets(summary), chart, summary)


def cheapest_risk(
    summary: pd.DataFrame,
    prices: Prices,
    table: pd.DataFrame | None = None,
    deterministic: Result | None = None,
) -> Chart:
    """`table` holds the runs behind `summary`, from which the sampling noise is estimated.

    Targets that are out of reach are left out, unless all are.
    """
    unreached, missed = _is_unreached(summary), _missed_targets(summary)
    if not unreached.all():
        summary = summary[~unreached]
    costs = total_costs(summary, prices, table)
    epsilon, total, tied = _step_risks(summary)[costs.index], costs["total_cost"], costs["as_cheap"]
    noise, operating = costs["noise"].fillna(0), costs["operating_cost"]
    uncertainty = {"array": noise, "arrayminus": noise + costs["gap_cost"], "color": palette.COST, "thickness": 1.2}
    lead = "ε = %{x:.2%}"
    traces = [
        line("Operating cost", epsilon, operating, palette.REFERENCE, "dot", **cost_hover(operating, lead=lead)),
        line(
            "With shortage and load shed",
            epsilon,
            total,
            palette.COST,
            error_y=uncertainty,
            **_DOTTED,
            **cost_hover(total, lead=lead),
        ),
        points("Could be the least", epsilon[tied], total[tied], palette.COST, "circle-open", 18, hoverinfo="skip"),
    ]
    low, high = epsilon[tied].min(), epsilon[tied].max()
    shade = {"type": "rect", "x0": low, "x1": high, "y0": 0, "y1": 1, "yref": "paper", "layer": "below"}
    shade |= {"fillcolor": palette.faded(palette.COST, 0.12), "line": {"width": 0}}
    y = cost_axis([*operating, *(total + noise.clip(upper=(total.max() - operating.min()) / 4))])
    chart = figure(traces, _step_axis(summary.loc[costs.index]), y, shapes=[shade])
    uncertainties = "the solver's gaps and the sampling noise"
    if costs["noise"].isna().any():
        uncertainties = "the solver's gaps (too few runs to know the sampling noise)"
    takeaway = f"Total cost is least at a {_step_name(summary)} of {percent(low)}, even allowing for {uncertainties}."
    if tied.sum() > 1:
        takeaway = (
            f"Total cost is least at a {_step_name(summary)} from {percent(low)} to {percent(high)}: "
            f"{tied.sum()} settings cannot be told apart, given {uncertainties}."
        )
    if tied.iloc[0] or tied.iloc[-1]:
        takeaway += " The least may lie beyond the range tried."
    if unreached.all():
        takeaway = "No target tried is reached, so none can be recommended."
        chart.add_traces(_unreached_marks(summary.loc[costs.index], epsilon, total))
    elif missed:
        takeaway += f"{missed} Such targets are left out."
    takeaway += (
        f" The total is the operating cost, plus {dollars(prices.reserve_shortage_price)} for each MWh of expected "
        f"reserve shortage, or {dollars(prices.value_of_lost_load)} if load is shed."
    )
    if deterministic and (own := deterministic.adequacy):
        alone = deterministic.cost + prices.cost_of(own.reserve_shortage_mwh, own.eue_mwh)
        takeaway += f" A plan for the forecast alone totals {dollars(alone)}."
    return Chart("lost-load", CHEAPEST_TITLE, takeaway, chart, costs)


def binding_counts(summary: pd.DataFrame, n_hours: int) -> Chart:
    """For the hourly maxima. No single scenario sets a row of a calibrated margin."""
    sizes, ends = summary.index, summary.index[[0, -1]]
    low, high = published.NETWORK_SUPPORT
    traces = [
        line("Binding scenarios", sizes, summary["n_binding_mean"], palette.MEASURED, **_DOTTED),
        _spread(summary, "n_binding", sizes, palette.MEASURED),
        band(f"The paper: {low} to {high}", ends, [low] * 2, [high] * 2, palette.REFERENCE, 0.25),
        line(f"{n_hours}, the most without lines", ends, np.full(2, n_hours), palette.REFERENCE, "dash"),
    ]
    takeaway = (
        f"From {summary['n_binding_min'].min():.0f} to {summary['n_binding_max'].max():.0f} scenarios bind. "
        f"Without line limits at most {n_hours} can, which is what the paper's guarantee rests on."
    )
    x = axis("Number of scenarios N", type="log", tickvals=list(sizes), tickformat=",")
    chart = figure(traces, x, axis("Scenarios that bind (count)", rangemode="tozero"))
    return Chart("binding", "How many scenarios bind", takeaway, chart, summary.filter(like="n_binding"))


def figure_2(summary: pd.DataFrame) -> Chart:
    """The paper's Figure 2. Cost is relative to that of the smallest N, since the paper's fleet is not public."""
    sizes, first = summary.index, summary["cost_mean"].iloc[0]
    rise = summary.assign(**{name: summary[name] / first - 1 for name in ("cost_mean", "cost_min", "cost_max")})
    theirs = [cost / published.COST[100] - 1 for cost in published.COST.values()]
    traces = [
        line("Ours, mean", sizes, rise["cost_mean"], palette.COST, hovertemplate="%{y:.2%}", **_DOTTED),
        _spread(rise, "cost", sizes, palette.COST),
        points("Published", list(published.COST), theirs, palette.REFERENCE, "square", hovertemplate="%{y:.2%}"),
    ]
    risk = summary["violation_empirical_mean"]
    takeaway = (
        f"From N = {sizes[0]} to {sizes[-1]:,}, cost rises {rise['cost_mean'].iloc[-1]:.2%} and risk falls from "
        f"{percent(risk.iloc[0])} to {percent(risk.iloc[-1])}. Published: {theirs[-1]:.2%}, and "
        f"{percent(published.RISK[100])} to {percent(published.RISK[1000])}."
    )
    chart = figure(traces, _SIZES, axis(f"Cost over N = {sizes[0]} (%)", tickformat=".1%"))
    return Chart("figure-2", "Figure 2: cost against N", takeaway, chart, summary)


def figure_3(summary: pd.DataFrame) -> Chart:
    """The paper's Figure 3: the measured risk and both bounds against N."""
    sizes, hover = summary.index, {"hovertemplate": "%{y:.2%}"}
    vacuous = [guaranteed_epsilon(int(n), published.BETA, published.VARIABLES) for n in sizes]
    traces = [
        line(f"Bound, h = {published.VARIABLES:,}", sizes, vacuous, palette.GUARANTEED, "dot", **hover),
        line("Bound, h = 24", sizes, summary["epsilon_guaranteed_mean"], palette.GUARANTEED, "dash", **hover),
        line("Measured mean", sizes, summary["violation_empirical_mean"], palette.MEASURED, **_DOTTED, **hover),
        _spread(summary, "violation_empirical", sizes, palette.MEASURED),
        points("Published", list(published.RISK), list(published.RISK.values()), palette.REFERENCE, "square"),
    ]
    takeaway = (
        f"At N = {sizes[-1]:,}, counting all {published.VARIABLES:,} variables guarantees ε = "
        f"{at_most(vacuous[-1])}, which says nothing. Counting 24 hours guarantees "
        f"{at_most(summary['epsilon_guaranteed_mean'].iloc[-1])}."
    )
    chart = figure(traces, _SIZES, risk_axis(formatting.risk_title(), [1, 0.01]))
    return Chart("figure-3", "Figure 3: risk against N", takeaway, chart, summary.assign(bound_h75168=vacuous))
