"""From the choices and the history to a request, with whichever of ε, β and N follows from the other two."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import streamlit as st

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats import read_case, read_history
from ccuc_core.guarantees import failure_probability, guaranteed_epsilon, sample_size
from ccuc_core.guarantees.calibration import LEAST_FITTING_DAYS
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.margins import RULES
from ccuc_core.planning.request import Request
from ccuc_core.planning.sample import split_days
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import ErrorModel, Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import plan_day
from pages.state.choices import OWN_CASE, RANGES, Choices
from pages.state.visitor import HistoryFiles, visitor

_Value = TypeVar("_Value")
builtin_case = cache(read_case)


@dataclass(frozen=True)
class SliderValues:
    """Where test days certify, the one of `epsilon` and `n` that follows is None until the solve."""

    request: Request
    epsilon: float | None
    beta: float
    n: int | None
    available_days: int | None


def read_files(files: HistoryFiles, timezone: str) -> History:
    """Reads the uploads with the visitor's corrections."""
    kinds = files.kinds or None
    return read_history(files.uploads, files.layout, timezone=timezone or None, kind=kinds, leave_out=files.leave_out)


def memoised(name: str, history: object, key: object, make: Callable[[], _Value]) -> _Value:
    """The value of `make`, kept in the session until the history or the key changes."""
    made_from, made_for, value = st.session_state.get(name, (None, None, None))
    if made_from is not history or made_for != key:
        value = make()
        st.session_state[name] = (history, key, value)
    return value


def errors_of(history: History | RecordedErrors, case: Case, scale: bool) -> RecordedErrors:
    """The history as errors of this case. Raises InputError if it does not fit."""
    if isinstance(history, RecordedErrors):
        history.check_fits(case)
        return history
    return memoised("recorded-errors", history, (case.key, scale), lambda: history.errors_for(case, scale=scale))


def day_of(history: History, case: Case, day: str, scale: bool, wind: float) -> tuple[Case, RecordedErrors]:
    """The case for one day of the history, and the errors known before it."""
    return memoised(
        "planned-day",
        history,
        (case.key, case.name, day, scale, wind),
        lambda: plan_day(case, history, day, scale=scale, wind=wind),
    )


def use_history(source: str = "history") -> None:
    """Takes the errors from a history. It has few days, so the margin is calibrated and ε stays free to move."""
    visitor().choose(errors=source, margin="calibrated", follows="n", discard=0)


def base_case() -> Case:
    """The chosen case, before the wind level and the day to plan are applied."""
    me = visitor()
    return me.case if me.choices.case == OWN_CASE and me.case else builtin_case(me.choices.case)


def dated_history() -> History | None:
    """The history whose days can be planned: the one that the errors come from, if it has forecasts."""
    history = visitor().history_in_use
    return history if visitor().choices.needs_history and isinstance(history, History) else None


def is_scaled() -> bool:
    """Whether the history is scaled to the case."""
    return visitor().choices.scale and not visitor().has_builtin_history


def planned_day(wind: float) -> tuple[Case, RecordedErrors] | None:
    """The case and errors of the day to plan, if one is chosen."""
    history, day = dated_history(), visitor().choices.day
    return day_of(history, base_case(), day, is_scaled(), wind) if history and day else None


def recorded_errors() -> RecordedErrors | None:
    """The history in use as errors of the chosen case, up to what was known before the chosen day."""
    history, wind = visitor().history_in_use, visitor().choices.wind
    if planned := planned_day(wind):
        return planned[1]
    return None if history is None else errors_of(history, base_case().with_wind(wind), is_scaled())


def _errors() -> Errors:
    chosen = visitor().choices
    recorded = recorded_errors() if chosen.needs_history else None
    if recorded is None:
        shape = {name: getattr(chosen, name) for name in ("load_sigma", "wind_sigma", "correlation")}
        return ErrorModel(chosen.errors, **shape)
    return recorded if chosen.is_recorded else FittedErrors(recorded)


def needs_test_days(chosen: Choices) -> bool:
    """Whether no formula ties ε, β and N together."""
    with_lines = chosen.network != "off" and not COVERS[chosen.cover].is_operator
    return with_lines and not RULES[chosen.margin].certifies_lines


def follows(chosen: Choices | None = None) -> str:
    """Test days give no formula for β, so there ε follows in its place."""
    chosen = chosen or visitor().choices
    return "epsilon" if chosen.follows == "beta" and needs_test_days(chosen) else chosen.follows


def current_setting() -> SliderValues:
    """The request and slider values for the visitor's choices."""
    return setting_for(visitor().choices)


def setting_for(chosen: Choices) -> SliderValues:
    """`chosen` may differ from the visitor's own choices in anything but the case and its errors."""
    planned = planned_day(chosen.wind)
    case = planned[0] if planned else base_case().with_wind(chosen.wind)
    errors = _errors()
    on_network, by_epsilon = needs_test_days(chosen), RULES[chosen.margin].controlled_by == "epsilon"
    discard = 0 if on_network or by_epsilon else chosen.discard
    request = Request(case, errors).varied(
        seed=chosen.seed,
        cover=chosen.cover,
        outages=chosen.secured(case),
        outage_weight=chosen.weight,
        network=chosen.network,
        discard=discard,
        gap=chosen.gap,
        margin=chosen.margin,
    )
    days = None
    if isinstance(errors, RecordedErrors):
        request = request.varied(holdout=chosen.holdout if len(errors) > 1 else 0, split=chosen.split)
        days = len(split_days(errors, request.settings)[0])
    if by_epsilon:
        return _setting_by_epsilon(request, chosen, days)
    epsilon, beta, support = chosen.epsilon, chosen.beta, request.rule.support
    if follows(chosen) == "n" and on_network:
        return SliderValues(request.varied(epsilon=epsilon, beta=beta), epsilon, beta, days, days)
    needed = sample_size(epsilon, beta, support, discard=discard) if follows(chosen) == "n" else chosen.n
    n = min(needed, days or needed)
    if n > RANGES["n"][1]:
        raise InputError(f"this setting needs {n:,} scenarios; the dashboard draws up to {RANGES['n'][1]:,}")
    if follows(chosen) == "beta":
        beta = failure_probability(n, epsilon, support, discard=discard)
    elif follows(chosen) == "epsilon":
        epsilon = guaranteed_epsilon(n, beta, support, discard=discard)
    # A β of 1 promises nothing. The result then shows what N certifies at the usual confidence.
    certified_at = max(beta, 1e-100) if beta < RANGES["beta"][1] else Settings.beta
    missed = (follows(chosen) == "n" and n < needed) or (
        follows(chosen) == "beta" and certified_at != max(beta, 1e-100)
    )
    request = request.varied(
        scenarios=n, beta=certified_at, epsilon=epsilon if missed else None, discard=discard if n else 0
    )
    return SliderValues(request, None if on_network else epsilon, beta, n, days)


def _setting_by_epsilon(request: Request, chosen: Choices, days: int | None) -> SliderValues:
    """The request always holds ε. Where N follows it is what ε needs, or all recorded days that are not for fitting."""
    epsilon, beta, rule = chosen.epsilon, chosen.beta, request.rule
    most = None if days is None else days - min(days // 4, LEAST_FITTING_DAYS)
    if chosen.follows == "n":
        request = request.varied(epsilon=epsilon, beta=beta)
        return SliderValues(request, epsilon, beta, request.rule.sample.sizes[0], most)
    n = min(chosen.n, most or chosen.n)
    if chosen.follows == "epsilon":
        epsilon = guaranteed_epsilon(n, rule.beta_share * beta, rule.support)
    else:
        beta = min(1.0, failure_probability(n, epsilon, rule.support) / rule.beta_share)
    certified_at = max(beta, 1e-100) if beta < RANGES["beta"][1] else Settings.beta
    request = request.varied(scenarios=n, beta=certified_at, epsilon=epsilon if epsilon < 1 else None)
    return SliderValues(request, epsilon, beta, n, most)
