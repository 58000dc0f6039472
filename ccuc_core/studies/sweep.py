"""Monte Carlo sweeps over the number of scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ccuc_core.guarantees import sample_size
from ccuc_core.solver.schedule import relative_gap
from ccuc_core.studies.result import Result
from ccuc_core.studies.sampling import split_days
from ccuc_core.studies.tasks import Request
from ccuc_core.uncertainty import RecordedErrors

EPSILONS = (0.3, 0.2, 0.1, 0.075, 0.05, 0.025, 0.01)
RUNS = 10
_QUICK_UNIT_HOURS = 2000
_AVERAGED = ("cost", "epsilon_guaranteed", "violation_empirical", "unserved_mwh", "n_candidates", "n_binding")


def is_quick(request: Request) -> bool:
    """Whether a solve takes about a second or less, so that many may start unasked."""
    case = request.case
    options = request.settings.model_options(case)
    size = len(case.units) * case.n_hours * (1 + len(options.own_dispatches) / 3)
    return size <= _QUICK_UNIT_HOURS and options.formulation == "compact" and request.settings.gap >= 0.001


def sweep_sizes(request: Request) -> list[int]:
    """The N of the paper's seven ε, or seven steps up to the days in hand."""
    settings = request.settings
    if isinstance(request.errors, RecordedErrors):
        days = len(split_days(request.errors, settings)[0])
        fewest = min(days, max(days // 5, settings.discard + 1))
        return sorted({round(n) for n in np.geomspace(fewest, days, len(EPSILONS))})
    return [sample_size(e, settings.beta, request.case.n_hours, discard=settings.discard) for e in EPSILONS]


def sweep_requests(request: Request, runs: int = RUNS, sizes: Sequence[int] | None = None) -> list[Request]:
    """Run by run, so that a whole curve arrives first. Recorded days differ between runs by their split."""
    if isinstance(request.errors, RecordedErrors):
        if request.settings.holdout:
            request = request.varied(split="random")
        else:
            runs = 1
    return [
        request.varied(scenarios=size, epsilon=None, seed=request.settings.seed + run)
        for run in range(runs)
        for size in sizes or sweep_sizes(request)
    ]


def sweep_table(results: Iterable[Result]) -> pd.DataFrame:
    """A row for each solve. Without line limits each run's cost is made monotone in N.

    Scenarios are nested, so a schedule for a larger N serves a smaller one too. Where the gap left it the
    cheaper of the two, its cost stands for both. Each row keeps the risk of its own solve.
    """
    rows: list[dict[str, Any]] = []
    for result in sorted(results, key=lambda result: (result.settings.seed, -result.n_scenarios)):
        row = result.summary()
        larger = rows[-1] if rows and rows[-1]["seed"] == row["seed"] else None
        nested = result.settings.network == "off" and not result.settings.discard
        if nested and larger and larger["cost"] < row["cost"]:
            row |= {"cost": larger["cost"], "gap": relative_gap(larger["cost"], row["lower_bound"])}
        rows.append(row)
    return pd.DataFrame(rows[::-1])


def by_size(table: pd.DataFrame) -> pd.DataFrame:
    """The mean, least and most of each figure over the runs, by N."""
    groups = table[list(_AVERAGED)].astype(float).groupby(table["n_scenarios"])
    summary = groups.agg(["mean", "min", "max"])
    summary.columns = [f"{figure}_{statistic}" for figure, statistic in summary.columns]
    return summary.assign(runs=groups.size())


def total_costs(summary: pd.DataFrame, value_of_lost_load: float) -> pd.DataFrame:
    """Operating cost plus the expected cost of unserved energy, by N."""
    lost = value_of_lost_load * summary["unserved_mwh_mean"]
    return pd.DataFrame(
        {
            "epsilon_guaranteed": summary["epsilon_guaranteed_mean"],
            "operating_cost": summary["cost_mean"],
            "lost_load_cost": lost,
            "total_cost": summary["cost_mean"] + lost,
        }
    )
