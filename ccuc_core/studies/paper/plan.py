"""The work behind each of the paper's results, and the tables that set ours beside theirs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import pandas as pd

from ccuc_core.case import DEFAULT_CASE, Case
from ccuc_core.formats import read_case
from ccuc_core.guarantees import sample_size
from ccuc_core.planning.request import Call, Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.studies.paper import published, solves
from ccuc_core.studies.sweep import sweep_requests

_MORNING = slice(4, 12)
OUTAGE_WEIGHTS = (0.0, 0.001, 0.005)

TITLES = {
    "table_1": "Table 1: how many scenarios a guarantee needs",
    "figures": "Figures 2 and 3: cost and risk",
    "table_2": "Table 2: candidates for support scenarios",
    "support": "Which candidates are support scenarios",
    "reduction": "Scenario reduction",
    "weights": "Outage weights",
}
WHY = {
    "table_1": "Table 1 is pure mathematics, so the figures must agree exactly.",
    "figures": "The authors' fleet and errors are not public. Risk hardly depends on them, so it should be "
    "close. Cost does, so only its rise is comparable.",
    "table_2": "The paper counts support scenarios. We count candidates, which attain an hourly maximum and "
    "include every support scenario. Counts vary with the draw and fall as errors are correlated.",
    "support": "A candidate is a support scenario only if removing it changes the solution. At a gap of 0 that "
    "is decided exactly. On the 118-bus case it is proven only where the saving exceeds the gap.",
    "reduction": f"Published: the two objectives differ by less than {published.REDUCTION_DIFFERENCE:g}. "
    "The paper used the 118-bus system and a commercial solver. We use eight hours of the "
    "classroom case, which HiGHS can solve to a gap of 0 both ways.",
    "weights": "The paper has outage weights α in its objective but gives no values, so there is no "
    "published figure to meet. Each cost stands with its proven lower bound.",
}


@cache
def _default() -> Request:
    return Request(read_case(DEFAULT_CASE), settings=Settings(scenarios=1000, beta=published.BETA))


@cache
def _small_case() -> Case:
    case = read_case("classroom10")
    renewables = tuple(replace(r, forecast_mw=r.forecast_mw[_MORNING]) for r in case.renewables)
    return replace(case, name="Classroom, 8 hours", load_mw=case.load_mw[_MORNING], renewables=renewables)


def figure_requests() -> list[Request]:
    """The solves behind the paper's figures."""
    return sweep_requests(_default(), published.RUNS, published.SIZES)


def support_calls() -> list[Call]:
    """The searches for support scenarios."""
    small = Request(_small_case(), settings=Settings(scenarios=100, gap=0.0))
    large = _default().varied(scenarios=100, gap=2e-4)
    return [Call(solves.support_scenarios, request) for request in (small, large)]


def reduction_call() -> Call:
    """The check that removing redundant scenarios changes nothing."""
    return Call(solves.scenario_reduction, Request(_small_case(), settings=Settings(scenarios=1000, gap=0)))


def weight_requests() -> list[Request]:
    """The solves for each outage weight."""
    return [_default().varied(outage_weight=weight, gap=0.005 if weight else 0.002) for weight in OUTAGE_WEIGHTS]


def table_1() -> pd.DataFrame:
    """The sample sizes, ours beside the paper's."""
    rows = {
        epsilon: {
            "n_h24": sample_size(epsilon, published.BETA, 24),
            "published_h24": small,
            "n_h75168": sample_size(epsilon, published.BETA, published.VARIABLES),
            "published_h75168": large,
        }
        for epsilon, (small, large) in published.TABLE_1.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("epsilon")


def figure_ends(summary: pd.DataFrame) -> pd.DataFrame:
    """Figures 2 and 3 at the two points that the paper's text gives."""
    ours = summary.reindex(list(published.COST))[["cost_mean", "violation_empirical_mean"]]
    ours.columns = ["cost", "risk"]
    return ours.assign(published_cost=pd.Series(published.COST), published_risk=pd.Series(published.RISK))


def table_2(summary: pd.DataFrame) -> pd.DataFrame:
    """The paper's Table 2, ours beside theirs."""
    ours = summary.reindex(list(published.SIZES))[["n_candidates_min", "n_candidates_max"]].astype("Int64")
    ours.columns = ["candidates_min", "candidates_max"]
    return ours.assign(published_min=published.SUPPORT_LEAST, published_max=published.SUPPORT_MOST)


def support_table(calls: Sequence[Call], verdicts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """How many candidates are proven to be support scenarios."""
    rows = {
        call.request.case.name: {
            "n_scenarios": call.request.settings.scenarios,
            "gap": call.request.settings.gap,
            "candidates": len(table),
            "proven_support": int((table["verdict"] == "support").sum()),
            "proven_not_support": int((table["verdict"] == "not support").sum()),
            "undecided": int((table["verdict"] == "undecided").sum()),
        }
        for call, table in zip(calls, verdicts, strict=True)
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("case")


def weights_table(results: Sequence[Result]) -> pd.DataFrame:
    """A row for each outage weight."""
    rows = {r.settings.outage_weight: {"cost": r.cost, "lower_bound": r.lower_bound, "gap": r.gap} for r in results}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("outage_weight")
