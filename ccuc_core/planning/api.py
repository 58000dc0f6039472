"""The public entry point."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ccuc_core.case import BUILTIN_HISTORIES, DEFAULT_CASE, Case
from ccuc_core.errors import InputError
from ccuc_core.formats import read_case, read_errors, read_history
from ccuc_core.formats.history.columns.sources import Sources
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import ErrorModel, Errors
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import Day, plan_day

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
    history: History | Sources | None = None,
    day: Day | None = None,
    scale: bool = False,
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
    if errors is not None and (history is not None or day is not None or scale):
        raise InputError("errors cannot go with history, day or scale: those take the errors from a history")
    past = history_for(case, history) if errors is None else None
    case = case if isinstance(case, Case) else read_case(case)
    if past is not None:
        case, errors = (
            (case, past.errors_for(case, scale=scale)) if day is None else plan_day(case, past, day, scale=scale)
        )
    elif day is not None or scale:
        raise InputError("day and scale need a history, or a case that has its own, such as rts_year")
    return Request(case, ErrorModel() if errors is None else errors, settings).run(on_progress)


def history_for(case: object, history: History | Sources | None) -> History | None:
    """The history that is given, or else that of a built-in case."""
    if history is None:
        return read_history(case) if isinstance(case, str) and case in BUILTIN_HISTORIES else None
    return history if isinstance(history, History) else read_history(history)
