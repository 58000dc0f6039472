"""Monte Carlo sweeps from risky to safe, and the one way in which they are summarised."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ccuc_core.adequacy.indices import FIGURES
from ccuc_core.errors import InputError
from ccuc_core.guarantees import sample_size
from ccuc_core.planning.margins import RULES
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.sample import split_days
from ccuc_core.planning.settings import Settings
from ccuc_core.settings import RUNS
from ccuc_core.solver.schedule import relative_gap
from ccuc_core.studies.verdict import Prices
from ccuc_core.uncertainty import RecordedErrors

EPSILONS = (0.3, 0.2, 0.1, 0.075, 0.05, 0.025, 0.01)
_QUICK_UNIT_HOURS = 2000
_AVERAGED = (
    "cost",
    "gap",
    "epsilon_guaranteed",
    "violation_empirical",
    "unserved_mwh",
    "n_scenarios",
    "n_candidates",
    "n_binding",
    *FIGURES,
)


def is_quick(request: Request) -> bool:
    """Whether a solve takes about a second or less, so that many may start unasked."""
    case = request.case
    options = request.settings.model_options(case)
    size = len(case.units) * case.n_hours * (1 + len(options.own_dispatches) / 3)
    return size <= _QUICK_UNIT_HOURS and options.formulation == "compact" and request.settings.gap >= 0.001


def sweep_steps(request: Request) -> list[dict[str, Any]]:
    """The settings that change along a sweep, from risky to safe: the paper's seven ε, or their N.

    Where N steers the margin and the days are recorded, seven steps lead up to all of them.
    """
    rule, settings = request.rule, request.settings
    if rule.controlled_by == "epsilon":
        return [{"scenarios": None, "epsilon": epsilon} for epsilon in EPSILONS]
    sizes = [sample_size(epsilon, settings.beta, rule.support, discard=settings.discard) for epsilon in EPSILONS]
    if isinstance(request.errors, RecordedErrors):
        days = len(split_days(request.errors, settings)[0])
        fewest = min(days, max(days // 5, settings.discard + 1))
        sizes = sorted({round(n) for n in np.geomspace(fewest, days, len(EPSILONS))})
    return [{"scenarios": size, "epsilon": None} for size in sizes]


def varies_with_seed(request: Request) -> bool:
    """Recorded days are the same for every seed, unless it splits them."""
    settings = request.settings
    is_split = request.rule.shuffles_days or (settings.holdout > 0 and settings.split == "random")
    return is_split or not isinstance(request.errors, RecordedErrors)


def sweep_requests(request: Request, runs: int = RUNS.default, sizes: Sequence[int] | None = None) -> list[Request]:
    """Run by run, so that a whole curve arrives first. Recorded days differ between runs by their split."""
    if isinstance(request.errors, RecordedErrors) and request.settings.holdout:
        request = request.varied(split="random")
    steps = [{"scenarios": size, "epsilon": None} for size in sizes] if sizes else sweep_steps(request)
    return [
        request.varied(**step, seed=request.settings.seed + run)
        for run in range(runs if varies_with_seed(request) else 1)
        for step in steps
    ]


def study_requests(
    request: Request, epsilons: Sequence[float] | None, sizes: Sequence[int] | None, runs: int
) -> tuple[str, list[Request]]:
    """The column that a user sweeps and the solves, in the order of the table."""
    runs = RUNS.checked(runs)
    only_by_size = isinstance(request.errors, RecordedErrors) and request.rule.controlled_by == "scenarios"
    if epsilons and (sizes or only_by_size):
        raise InputError(
            "sweep epsilon or scenarios, not both; the hourly maxima of recorded errors are swept by scenarios"
        )
    values: Sequence[float]
    if sizes or only_by_size:
        swept, field = "n_scenarios", "scenarios"
        values = sizes or [step[field] for step in sweep_steps(request)]
    else:
        swept, field, values = "epsilon_target", "epsilon", epsilons or EPSILONS
    steps = [request.varied(**{field: value}) for value in dict.fromkeys(values)]
    for step in steps:
        _ = step.rule.sample  # Refuses an N that cannot be had, before any solve.
    first = request.settings.seed
    seeds = range(first, first + (runs if varies_with_seed(request) else 1))
    return swept, [step.varied(seed=seed) for step in steps for seed in seeds]


def table_and_summary(
    rows: Sequence[dict[str, Any]], settings: Settings, swept: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of `study_requests` with their cost on each run's curve, and their summary."""
    table = pd.DataFrame(rows)
    curves = on_curves(table, settings)
    return table.assign(curve_cost=curves.get("cost")), summarise(curves, swept)


def sweep_table(results: Iterable[Result]) -> pd.DataFrame:
    """A row for each solve, by seed and from risky to safe, with its cost on the run's curve."""
    results = list(results)
    table = pd.DataFrame([{"epsilon_target": r.settings.epsilon} | r.summary() for r in results])
    order = table.sort_values(["seed", "n_scenarios", "epsilon_target"], ascending=[True, True, False])
    return on_curves(order.reset_index(drop=True), results[0].settings)


def on_curves(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The rows, with each cost that of the run's cheapest schedule with as good a guarantee.

    Without line limits or discarding, a safer schedule of the same run serves a riskier step too. Where the
    gap left it the cheaper of the two, its cost stands for both. Each row keeps the risk of its own solve.
    """
    if settings.covers_flows or settings.discard or "cost" not in table:
        return table
    if RULES[settings.margin].controlled_by == "scenarios":
        runs = table.sort_values("n_scenarios", ascending=False).groupby("seed")
    elif table["epsilon_target"].nunique() > 1:
        runs = table.sort_values("epsilon_target").groupby("seed")
    else:
        # Calibrated margins are nested in ε, but not in N.
        return table
    cost = runs["cost"].cummin().reindex(table.index)
    gaps = [relative_gap(*pair) for pair in zip(cost, table["lower_bound"], strict=True)]
    return table.assign(cost=cost, gap=table["gap"].where(~(cost < table["cost"]), gaps))


def summarise(table: pd.DataFrame, swept: str | None = None) -> pd.DataFrame:
    """The mean, least and most of each figure over the runs, for each value of the swept column.

    That is `epsilon_target` where the rows aim at several, and otherwise `n_scenarios`. The order is that of
    the rows if `swept` is given, and otherwise from risky to safe.
    """
    by_epsilon = table["epsilon_target"].nunique() > 1
    steps = table[swept or ("epsilon_target" if by_epsilon else "n_scenarios")]
    groups = table.reindex(columns=_AVERAGED).astype(float).groupby(steps, sort=False)
    summary = groups.agg(["mean", "min", "max"])
    summary.columns = [f"{figure}_{statistic}" for figure, statistic in summary.columns]
    summary = summary.assign(runs=groups.size(), schedules=groups["cost"].count())
    return summary if swept else summary.sort_index(ascending=not by_epsilon)


def total_costs(summary: pd.DataFrame, prices: Prices, table: pd.DataFrame | None = None) -> pd.DataFrame:
    """Operating cost plus the expected cost of reserve shortage and load shed, for each step that has them.

    A step is `as_cheap` as the cheapest if its total could be as low, given its `gap_cost` and its `noise`: half
    the 95% interval of the difference between the two over the runs of `table`, or NaN without two such runs.
    """
    summary = summary.dropna(subset="eue_mwh_mean")
    expected = prices.cost_of(summary["reserve_shortage_mwh_mean"], summary["eue_mwh_mean"])
    lost = prices.value_of_lost_load * summary["eue_mwh_mean"]
    total, noise = summary["cost_mean"] + expected, pd.Series(np.nan, summary.index)
    if table is not None and len(total):
        shortage, shed = (table[name].astype(float) for name in ("reserve_shortage_mwh", "eue_mwh"))
        totals = table.assign(total=table["cost"] + prices.cost_of(shortage, shed))
        runs = totals.pivot_table("total", "seed", summary.index.name)
        extra = runs.sub(runs[total.idxmin()], axis=0)
        noise = (extra.sem() * stdtrit(extra.count() - 1, 0.975)).reindex(summary.index)
    gap_cost = summary["gap_mean"] * summary["cost_mean"].abs()
    return pd.DataFrame(
        {
            "epsilon_guaranteed": summary["epsilon_guaranteed_mean"],
            "operating_cost": summary["cost_mean"],
            "lost_load_cost": lost,
            "total_cost": total,
            "gap_cost": gap_cost,
            "noise": noise,
            "as_cheap": total - gap_cost - noise.fillna(0) <= total.min(),
            "reserve_shortage_cost": expected - lost,
        }
    )
