"""The public entry points: `solve`, `sweep` and `replay`.

What only one of them needs is imported inside it, so that a solve does not wait for pandas and the workers.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ccuc_core import settings as s
from ccuc_core.case import BUILTIN_HISTORIES, DEFAULT_CASE, DEFAULT_REPLAY_CASE, Case
from ccuc_core.errors import InputError
from ccuc_core.formats import read_case, read_errors, read_history
from ccuc_core.formats.outputs import check_outputs, input_files
from ccuc_core.limits import MAX_MAGNITUDE
from ccuc_core.planning.margins import GivenMargin
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import ErrorModel, Errors
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import Day, in_case_mw, plan_day

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pandas import DataFrame
    from pypsa import Network

    from ccuc_core.charts.plots import SweepPlots
    from ccuc_core.formats.history.tables import Sources
    from ccuc_core.replays.run import OnDay, OnProgress, ReplayResult


@s.documents_settings()
def solve(
    case: Case | str | Path | Network = DEFAULT_CASE,
    *,
    errors: Errors | DataFrame | str | Path | None = None,
    epsilon: float | None = None,
    beta: float = s.BETA.default,
    scenarios: int | None = None,
    seed: int = s.SEED.default,
    discard: int = s.DISCARD.default,
    cover: str = s.COVER.default,
    outages: str | Sequence[str] = s.OUTAGES.default,
    outage_weight: float = s.OUTAGE_WEIGHT.default,
    network: str = s.NETWORK.default,
    formulation: str = s.FORMULATION.default,
    keep_scenarios: bool = s.KEEP_SCENARIOS.default,
    gap: float = s.GAP.default,
    time_limit: float | None = None,
    test_days: int = s.TEST_DAYS.default,
    holdout: float = s.HOLDOUT.default,
    split: str = s.SPLIT.default,
    margin: str = s.MARGIN.default,
    margin_mw: ArrayLike | None = None,
    carbon_price: float = s.CARBON_PRICE.default,
    history: History | Sources | None = None,
    day: Day | None = None,
    scale: bool = s.SCALE.default,
    on_progress: Callable[[Result], None] | None = None,
) -> Result:
    """Commit and dispatch the units so that forecast errors exceed the margin on at most a share ε of days.

    Parameters
    ----------
    case : Case, str, Path or pypsa.Network, default "ieee118"
        The power system, a file or folder that holds it, or a built-in name: "ieee118", "classroom10", "toy2",
        "rts_gmlc" or "rts_year".
    errors : ErrorModel, RecordedErrors, FittedErrors, DataFrame, str or Path, optional
        The errors of net load. A table or a file has a row for each day and a column for each hour, in MW. By
        default they are drawn from ``ErrorModel()``; "rts_year" has a history of its own.
    history : History, DataFrame, str or Path, optional
        Forecasts and actuals, in place of `errors`. See `read_history`.
    margin_mw : float or array_like, optional
        Your own margin above the forecast net load, in MW, for all hours or for each. It gets a measured risk and
        no certificate. Recorded errors test it on all their days, or on those of `holdout`.
    outages : {"all", "none"} or sequence of str, default "all"
        The unit outages to survive (N-1): all that the case lists, none, or those of the named units.
    {settings}
    on_progress : callable, optional
        Called with a validated `Result` whenever a long solve improves.

    Returns
    -------
    Result
        A validated schedule with its proven gap, its certificate and its measured risk.

    Raises
    ------
    InputError, InfeasibleError, TimeLimitError

    References
    ----------
    X. Geng and L. Xie, "Chance-constrained Unit Commitment via the Scenario Approach", 2019.

    Examples
    --------
    >>> result = ccuc.solve("classroom10", epsilon=0.05)
    >>> result.n_scenarios, result.risk.rate < result.certificate.epsilon <= 0.05
    (921, True)
    >>> ccuc.solve("classroom10", margin_mw=100).certificate.basis
    'none'
    """
    request = _request(locals())
    if margin_mw is None:
        return request.run(on_progress)
    if epsilon is not None or scenarios is not None or discard or margin != s.MARGIN.default:
        raise InputError(
            "margin_mw is a margin of your own, so it cannot go with epsilon, scenarios, discard or margin"
        )
    plain = request.deterministic()
    given = GivenMargin(plain.case, plain.errors, plain.settings, plain.rule, _by_hour(margin_mw, plain.case))
    return plain.run(on_progress, rule=given)


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult:
    """The solves of a `sweep`.

    Attributes
    ----------
    table : DataFrame
        A row for each solve, with the keys of `Result.summary`. A setting without a schedule is a row with that
        `status`. `curve_cost` is the cost, in $, of the run's cheapest schedule with as good a guarantee.
    summary : DataFrame
        A row for each swept value, with the mean, least and most of that cost and the other figures over the runs.
    plot
        ``plot.cost()`` and ``plot.violation()`` return Plotly figures.
    """

    table: DataFrame
    summary: DataFrame
    plot: SweepPlots = field(repr=False)

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.table):,} solves, for {len(self.summary):,} values of {self.summary.index.name}>"

    def _repr_html_(self) -> str:
        means = ["cost_mean", "gap_mean", "epsilon_guaranteed_mean", "violation_empirical_mean", "runs", "schedules"]
        return self.summary[means].to_html()


@s.documents_settings()
def sweep(
    case: Case | str | Path | Network = DEFAULT_CASE,
    *,
    epsilon: float | Sequence[float] | None = None,
    scenarios: int | Sequence[int] | None = None,
    runs: int = s.RUNS.default,
    errors: Errors | DataFrame | str | Path | None = None,
    beta: float = s.BETA.default,
    seed: int = s.SEED.default,
    discard: int = s.DISCARD.default,
    cover: str = s.COVER.default,
    outages: str | Sequence[str] = s.OUTAGES.default,
    outage_weight: float = s.OUTAGE_WEIGHT.default,
    network: str = s.NETWORK.default,
    gap: float = s.GAP.default,
    time_limit: float | None = None,
    test_days: int = s.TEST_DAYS.default,
    holdout: float = s.HOLDOUT.default,
    split: str = s.SPLIT.default,
    margin: str = s.MARGIN.default,
    carbon_price: float = s.CARBON_PRICE.default,
    history: History | Sources | None = None,
    day: Day | None = None,
    scale: bool = s.SCALE.default,
    workers: int | None = None,
) -> SweepResult:
    """Solve for several ε or N and for several seeds, to see what reliability costs.

    Parameters
    ----------
    case, errors, history, outages : optional
        As for `solve`.
    epsilon : sequence of float, optional
        The risks to guarantee. By default, the paper's seven, from 0.3 to 0.01.
    scenarios : sequence of int, optional
        The numbers of scenarios, in place of `epsilon`. The hourly maxima of recorded errors are swept by these.
    {settings}

    Returns
    -------
    SweepResult
        With the DataFrames `table` and `summary`, and the figures ``plot.cost()`` and ``plot.violation()``.

    Examples
    --------
    >>> swept = ccuc.sweep("classroom10", epsilon=[0.2, 0.02], runs=2)
    >>> len(swept.table), swept.summary["cost_mean"].is_monotonic_increasing
    (4, True)
    >>> figure = swept.plot.cost()
    """
    request = _request(locals() | {"epsilon": None, "scenarios": None})
    from ccuc_core.charts.plots import SweepPlots
    from ccuc_core.planning.request import Point
    from ccuc_core.studies.sweep import study_requests, table_and_summary
    from ccuc_core.workers.batch import on_local_processes

    swept, requests = study_requests(request, _values(epsilon), _values(scenarios), runs)
    rows = dict(on_local_processes([Point(each) for each in requests], _workers(workers)))
    table, summary = table_and_summary([rows[position] for position in range(len(requests))], request.settings, swept)
    return SweepResult(table, summary, SweepPlots(table, request))


@s.documents_settings(s.REPLAY_GAP, s.REPLAY_SEED)
def replay(
    case: Case | str | Path | Network = DEFAULT_REPLAY_CASE,
    *,
    history: History | Sources | None = None,
    scale: bool = s.SCALE.default,
    first: Day | None = None,
    last: Day | None = None,
    policies: str | Sequence[str] = s.DEFAULT_POLICIES,
    epsilon: float = s.EPSILON.default,
    beta: float = s.BETA.default,
    fixed_share: float = s.FIXED_SHARE.default,
    outages: str | Sequence[str] = s.OUTAGES.default,
    network: str = s.NETWORK.default,
    carbon_price: float = s.CARBON_PRICE.default,
    value_of_lost_load: float = s.VALUE_OF_LOST_LOAD.default,
    gap: float = s.REPLAY_GAP.default,
    time_limit: float | None = None,
    look_ahead_h: int = s.LOOK_AHEAD.default,
    block_days: int = s.BLOCK_DAYS.default,
    trips: bool = s.TRIPS.default,
    seed: int = s.SEED.default,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
    on_day: OnDay | None = None,
) -> ReplayResult:
    """Plan each day of a history from what was known then, and run it against what happened.

    It is a rolling-horizon simulation under the operator's rules. A day that cannot be planned is a row, not an error.

    Parameters
    ----------
    case : Case, str, Path or pypsa.Network, default "rts_year"
        As for `solve`. The year of "rts_year" is simulated.
    history : History, DataFrame, str or Path, optional
        Forecasts and actuals. By default, the case's own.
    policies : str or sequence of str, optional
        Out of "none", "fixed", "maxima", "calibrated", "tracking" and "percentile". By default, the first five.
    network : {"off", "base"}, default "off"
        Whether the plan and the dispatch hold line limits.
    {settings}
    out : str or Path, optional
        A folder to write the tables to, and to resume from.
    on_progress : callable, optional
        Called with the days done and their total.
    on_day : callable, optional
        Called at the end with each policy, date and outcome, in order.

    Returns
    -------
    ReplayResult
        With the DataFrames `days` and `summary`, in $, MW and MWh, and `notes`.

    Examples
    --------
    >>> result = ccuc.replay(
    ...     "classroom10", history="rts_year", scale=True, first="2020-07-01", last="2020-07-02", policies="tracking"
    ... )
    >>> result.days["date"].tolist()
    ['2020-07-01', '2020-07-02']
    """
    given = dict(locals())
    from ccuc_core.replays.folder import replay_tables
    from ccuc_core.replays.period import Replay, ReplayOptions
    from ccuc_core.replays.policies import RiskTarget
    from ccuc_core.replays.run import run_replay
    from ccuc_core.replays.walk_forward import WalkForward

    # ε and β act through the margins alone, so days with the same margin are found again under any. The seed acts
    # through the draws alone.
    unused = {"epsilon": None, "beta": s.BETA.default, "seed": s.SEED.default}
    settings = _made(Settings, given | unused | {"cover": "operator"})
    target, options, workers = _made(RiskTarget, given), _made(ReplayOptions, given), _workers(workers)
    if out is not None:
        sources = history if isinstance(history, list | tuple) else [history]
        check_outputs(replay_tables(Path(out)), input_files([case], sources))
    past = _history(case, history)
    case = case if isinstance(case, Case) else read_case(case)
    if past is None:
        raise InputError(f"a replay needs a history, or a case that has its own, such as {DEFAULT_REPLAY_CASE}")
    chosen = [policies] if isinstance(policies, str) else policies
    work = Replay(
        WalkForward(case, in_case_mw(past, case, scale=scale)), target, settings, chosen, first, last, options
    )
    with tempfile.TemporaryDirectory(prefix="ccuc-replay-") as temporary:
        return run_replay(work, Path(temporary if out is None else out), workers, scheduler, on_progress, on_day)


def _made(kind: Any, arguments: Mapping[str, Any]) -> Any:
    """A dataclass of settings, from the arguments that have its fields' names."""
    return kind(**{each.name: arguments[each.name] for each in fields(kind) if each.name in arguments})


def _request(arguments: Mapping[str, Any]) -> Request:
    """From the arguments of `solve` or `sweep`."""
    settings = _made(Settings, arguments)
    case, errors, history, day, scale = (arguments[name] for name in ("case", "errors", "history", "day", "scale"))
    if errors is not None and not isinstance(errors, Errors):
        errors = read_errors(errors)
    if errors is not None and (history is not None or day is not None or scale):
        raise InputError("errors cannot go with history, day or scale: those take the errors from a history")
    past = _history(case, history) if errors is None else None
    case = case if isinstance(case, Case) else read_case(case)
    if past is None:
        if day is not None or scale:
            raise InputError("day and scale need a history, or a case that has its own, such as rts_year")
        return Request(case, ErrorModel() if errors is None else errors, settings)
    if day is None:
        return Request(case, past.errors_for(case, scale=scale), settings)
    return Request(*plan_day(case, past, day, scale=scale), settings)


def _history(case: object, history: History | Sources | None) -> History | None:
    """The history that is given, or else that of a built-in case."""
    if history is None:
        return read_history(case) if isinstance(case, str) and case in BUILTIN_HISTORIES else None
    return history if isinstance(history, History) else read_history(history)


def _by_hour(margin_mw: Any, case: Case) -> tuple[float, ...]:
    try:
        mw = np.array(margin_mw, dtype=float)
    except (TypeError, ValueError):
        raise InputError("margin_mw must be a number of MW, or one for each hour") from None
    if mw.shape not in ((), (case.n_hours,)):
        raise InputError(f"margin_mw has the shape {mw.shape}, but the case has {case.n_hours} hours")
    if not (np.abs(mw) <= MAX_MAGNITUDE).all():
        raise InputError(f"margin_mw must hold finite numbers within ±{MAX_MAGNITUDE:g}")
    return tuple(np.broadcast_to(mw, case.n_hours).tolist())


def _values(given: Any) -> list[Any]:
    return [] if given is None else np.ravel(np.array(given, dtype=object)).tolist()


def _workers(workers: int | None) -> int | None:
    return None if workers is None else s.WORKERS.checked(workers)
