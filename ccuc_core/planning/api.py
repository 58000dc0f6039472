"""The public entry point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ccuc_core.case import DEFAULT_CASE, Case
from ccuc_core.formats import read_case, read_errors
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import ErrorModel, Errors

if TYPE_CHECKING:
    from pypsa import Network


def solve(
    case: Case | str | Path | Network = DEFAULT_CASE,
    *,
    errors: Errors | str | Path | None = None,
    epsilon: float | None = None,
    beta: float = Settings.beta,
    scenarios: int | None = None,
    seed: int = Settings.seed,
    discard: int = Settings.discard,
    cover: str = Settings.cover,
    outages: str | Sequence[str] = Settings.outages,
    outage_weight: float = Settings.outage_weight,
    network: str = Settings.network,
    formulation: str = Settings.formulation,
    keep_scenarios: bool = Settings.keep_scenarios,
    gap: float = Settings.gap,
    time_limit: float | None = None,
    test_days: int = Settings.test_days,
    holdout: float = Settings.holdout,
    split: str = Settings.split,
    margin: str = Settings.margin,
    carbon_price: float = Settings.carbon_price,
    on_progress: Callable[[Result], None] | None = None,
) -> Result:
    """A validated schedule with its proven gap, its certificate and its measured risk.

    Raises InputError, InfeasibleError or TimeLimitError. docs/api.md describes the arguments.
    """
    settings = Settings(
        epsilon=epsilon,
        beta=beta,
        scenarios=scenarios,
        seed=seed,
        discard=discard,
        cover=cover,
        outages=outages if isinstance(outages, str) else tuple(outages),
        outage_weight=outage_weight,
        network=network,
        formulation=formulation,
        keep_scenarios=keep_scenarios,
        gap=gap,
        time_limit=time_limit,
        test_days=test_days,
        holdout=holdout,
        split=split,
        margin=margin,
        carbon_price=carbon_price,
    )
    if isinstance(errors, str | Path):
        errors = read_errors(errors)
    case = case if isinstance(case, Case) else read_case(case)
    return Request(case, ErrorModel() if errors is None else errors, settings).run(on_progress)
