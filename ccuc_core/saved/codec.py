"""Errors, histories and results as JSON. The names here are the stored format: changing one needs a migration."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ccuc_core.adequacy.indices import CAUSES, FIGURES, Adequacy
from ccuc_core.checks.diagnosis import PICKED_N_WARNING
from ccuc_core.checks.risk import Risk
from ccuc_core.checks.validator import validate
from ccuc_core.notes import Level, Note
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import ASSUMPTIONS, Certificate, Result
from ccuc_core.planning.sample import FAN_QUANTILES
from ccuc_core.solver.schedule import Balancing, Schedule
from ccuc_core.uncertainty import ErrorModel, Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.days import ErrorsByKind
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.requirement import Requirement

Json = dict[str, Any]
_BY_UNIT = ("generation_mw", "reserve_mw", "spinning_mw", "shared_response_mw")
_LEVELS: dict[str, Level] = {"note": "note", "warning": "warning"}
_HISTORY_TEXTS = ("sites", "kinds", "labels", "assumed")
_HISTORY_PAIRS = ("left_out", "suspects")


def _plain(array: np.ndarray | None) -> Any:
    return None if array is None else array.tolist()


def _array(values: Any, shape: tuple[int, ...], dtype: type = float) -> Any:
    array: np.ndarray = np.array(values, dtype=dtype)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError(f"expected {' × '.join(map(str, shape)) or 'one'} finite numbers")
    return array


def _optional(values: Any, shape: tuple[int, ...], dtype: type = float) -> Any:
    return None if values is None else _array(values, shape, dtype)


def _probability(value: Any) -> float | None:
    if value is not None and not 0 <= float(value) <= 1:
        raise ValueError(f"{value} is not a probability")
    return None if value is None else float(value)


def encode_notes(notes: Iterable[Note]) -> list[Json]:
    """Each with its code, text, level and remedy."""
    return [vars(note) for note in notes]


def decode_notes(stored: Iterable[Json | str]) -> tuple[Note, ...]:
    """Before version 3, a note was its text alone."""
    return tuple(
        Note(str(each["code"]), str(each["text"]), _LEVELS[each["level"]], dict(each["remedy"]))
        if isinstance(each, dict)
        else PICKED_N_WARNING
        if str(each).startswith("Warning: a guarantee needs N fixed in advance.")
        else Note.of(each)
        for each in stored
    )


def encode_errors(errors: Errors) -> Json:
    """A model's parameters, or the recorded days."""
    if isinstance(errors, ErrorModel):
        return {"type": "model", **asdict(errors)}
    recorded = errors.history if isinstance(errors, FittedErrors) else errors
    return {
        "type": "recorded" if errors is recorded else "fitted",
        "net": _plain(recorded.net),
        "located": _plain(recorded.located),
        "outlook": recorded.outlook and _encode_outlook(recorded.outlook),
        **{name: getattr(recorded, name) for name in ("sites", "labels", "name")},
        "notes": encode_notes(recorded.notes),
    }


def decode_errors(stored: Json) -> Errors:
    """The inverse of `encode_errors`."""
    fields = {name: value for name, value in stored.items() if name != "type"}
    if stored["type"] == "model":
        return ErrorModel(**fields)
    fields |= {name: tuple(map(str, fields[name])) for name in ("sites", "labels")}
    fields["notes"] = decode_notes(fields["notes"])
    fields["name"] = str(fields["name"])
    outlook = fields.pop("outlook", None)
    recorded = RecordedErrors(**fields)
    recorded = replace(recorded, outlook=_decode_outlook(outlook, recorded) if outlook else None)
    return FittedErrors(recorded) if stored["type"] == "fitted" else recorded


def _encode_outlook(outlook: ErrorsByKind) -> Json:
    arrays = {name: _plain(getattr(outlook, name)) for name in ("forecast_mw", "error_mw", "located")}
    return {"kinds": outlook.kinds, "stands_for": outlook.stands_for, **arrays}


def _decode_outlook(stored: Json, errors: RecordedErrors) -> ErrorsByKind:
    pairs = list(zip(stored["kinds"], stored["stands_for"], strict=True))
    days, hours = errors.net.shape
    return ErrorsByKind(
        tuple(str(kind) for kind, _ in pairs),
        tuple(None if names is None else tuple(map(str, names)) for _, names in pairs),
        _array(stored["forecast_mw"], (days, len(pairs), hours)),
        _array(stored["error_mw"], (days, len(pairs), hours)),
        None if errors.located is None else _array(stored["located"], errors.located.shape),
    )


def encode_history(history: History) -> Json:
    """Its forecasts and actuals as they were read, without the files."""
    names = (*_HISTORY_TEXTS, *_HISTORY_PAIRS, "name", "timezone")
    return {
        "forecast": _plain(history.forecast),
        "actual": _plain(history.actual),
        "day_numbers": list(map(int, history.day_numbers)),
        "notes": encode_notes(history.notes),
        **{name: getattr(history, name) for name in names},
    }


def decode_history(stored: Json) -> History:
    """The inverse of `encode_history`."""
    fields: Json = {name: tuple(map(str, stored[name])) for name in _HISTORY_TEXTS}
    fields |= {name: tuple((str(day), str(reason)) for day, reason in stored[name]) for name in _HISTORY_PAIRS}
    return History(
        stored["forecast"],
        stored["actual"],
        day_numbers=tuple(map(int, stored["day_numbers"])),
        name=str(stored["name"]),
        notes=decode_notes(stored["notes"]),
        timezone=str(stored["timezone"]) if stored["timezone"] else None,
        **fields,
    )


def encode_schedule(schedule: Schedule, is_operator: bool) -> Json:
    """Under the paper's rules its balancing follows from the rest."""
    arrays = ("commitment", *_BY_UNIT, "energy_price", "reserve_price", "line_price")
    return {
        "cost": schedule.cost,
        "lower_bound": schedule.lower_bound,
        "balancing": {name: _plain(mw) for name, mw in vars(schedule.balancing).items()} if is_operator else None,
        "own_responses_mw": {event: _plain(mw) for event, mw in schedule.own_responses_mw.items()},
        **{name: _plain(getattr(schedule, name)) for name in arrays},
    }


def decode_schedule(stored: Json, request: Request) -> Schedule:
    """The inverse of `encode_schedule`. It checks shapes, and no more."""
    case, settings = request.case, request.settings
    hours = (case.n_hours,)
    units, lines = (len(case.units), *hours), (len(case.lines), *hours)
    by_unit: dict[str, Any] = {name: _array(stored[name], units) for name in _BY_UNIT}
    return Schedule(
        commitment=_array(stored["commitment"], units, int),
        cost=float(_array(stored["cost"], ())),
        lower_bound=float(_array(stored["lower_bound"], ())),
        energy_price=_array(stored["energy_price"], hours),
        reserve_price=_optional(stored.get("reserve_price"), hours),
        line_price=None if settings.network == "off" else _array(stored["line_price"], lines),
        own_responses_mw={int(event): _array(mw, units) for event, mw in stored["own_responses_mw"].items()},
        balancing=_decode_balancing(stored.get("balancing"), request, by_unit["reserve_mw"]),
        **by_unit,
    )


def encode_result(result: Result) -> Json:
    """All of a result that does not follow from its request."""
    requirement = result.requirement
    return {
        "n_scenarios": result.n_scenarios,
        **encode_schedule(result.schedule, result.options.is_operator),
        "certificate": asdict(result.certificate),
        "risk": result.risk and asdict(result.risk),
        "notes": encode_notes(result.notes),
        "fan_mw": _plain(result.fan_mw),
        "adequacy": result.adequacy and _plain(result.adequacy.values),
        **{n: _plain(getattr(requirement, n)) for n in ("margin_mw", "set_by", "line_margin_mw", "line_set_by")},
        **{n: _plain(getattr(requirement, n)) for n in ("margin_down_mw", "down_set_by")},
    }


def decode_result(stored: Json, request: Request) -> Result:
    """The schedule passes the validator again, which also recomputes its cost."""
    case, settings = request.case, request.settings
    hours = (case.n_hours,)
    lines = (len(case.lines), *hours)
    schedule = decode_schedule(stored, request)
    requirement = Requirement(
        _array(stored["margin_mw"], hours),
        _optional(stored["set_by"], hours, int),
        _optional(stored["line_margin_mw"], (2, *lines)),
        _optional(stored["line_set_by"], (2, *lines), int),
        _optional(stored.get("margin_down_mw"), hours),
        _optional(stored.get("down_set_by"), hours, int),
    )
    adequacy = _optional(stored.get("adequacy"), (len(FIGURES), len(CAUSES), *hours))
    return Result(
        case=case,
        settings=settings,
        errors_name=request.errors.name,
        n_scenarios=int(stored["n_scenarios"]),
        certificate=_decode_certificate(stored["certificate"]),
        risk=stored["risk"] and _decode_risk(stored["risk"], hours),
        notes=decode_notes(stored["notes"]),
        schedule=schedule,
        requirement=requirement,
        costs=validate(
            case, settings.model_options(case), requirement.margin_mw, schedule, (), requirement.margin_down_mw
        ),
        fan_mw=_array(stored["fan_mw"], (len(FAN_QUANTILES), *hours)),
        adequacy=None if adequacy is None else Adequacy(adequacy),
    )


def _decode_balancing(stored: Any, request: Request, reserve_mw: np.ndarray) -> Balancing:
    idle = Balancing.by_units_alone(request.case, reserve_mw)
    if not request.settings.model_options(request.case).is_operator:
        return idle
    # An empty table has lost its hours in JSON.
    return Balancing(**{name: _array(stored[name], mw.shape) if mw.size else mw for name, mw in vars(idle).items()})


def _decode_certificate(stored: Json) -> Certificate:
    if stored["holds_for"] not in ASSUMPTIONS or not _probability(stored["beta"]):
        raise ValueError("the certificate is incomplete")
    epsilon, posterior = _probability(stored["epsilon"]), _probability(stored["epsilon_posterior"])
    follows = bool(stored.get("follows_forecast"))
    return Certificate(epsilon, float(stored["beta"]), str(stored["basis"]), stored["holds_for"], posterior, follows)


def _decode_risk(stored: Json, hours: tuple[int]) -> Risk:
    days, failures, shortfalls, overloads = (int(stored[n]) for n in ("days", "failures", "shortfalls", "overloads"))
    if days < 1 or not 0 <= failures <= days:
        raise ValueError("the test days do not add up")
    by_hour = tuple(_array(stored["failures_by_hour"], hours, int).tolist())
    return Risk(
        days, failures, shortfalls, overloads, by_hour, float(stored["unserved_mwh"]), int(stored.get("surpluses", 0))
    )
