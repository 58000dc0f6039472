"""From command-line arguments to a request."""

from __future__ import annotations

import sys
from argparse import Namespace
from dataclasses import fields
from typing import Any

from ccuc_core.case import BUILTIN_HISTORIES, DEFAULT_CASE, Case
from ccuc_core.errors import InputError
from ccuc_core.formats import guess_layout, layout_bytes, read_case, read_errors, read_history, read_layout
from ccuc_core.formats.history.layout import condensed
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.private_folder import write_atomically
from ccuc_core.uncertainty import ErrorModel, Errors, FittedErrors, RecordedErrors
from ccuc_core.uncertainty.history import History
from ccuc_core.uncertainty.past_day import plan_day

_MODEL_OPTIONS = ("error_model", "load_sigma", "wind_sigma", "correlation")
_FILE_OPTIONS = ("layout", "write_layout", "timezone", "kind")


def request_from(arguments: Namespace, **overrides: Any) -> Request:
    """The case, errors and settings that the arguments name."""
    name = DEFAULT_CASE if arguments.case is None else arguments.case
    case = case_from(arguments, name)
    settings = settings_from(arguments, case, **overrides)
    has_other_errors = any(getattr(arguments, option) is not None for option in ("errors", *_MODEL_OPTIONS))
    history = history_from(arguments, case, None if has_other_errors else name)
    if history is None:
        _refuse(
            arguments, ("day",), "needs --history, or a case that has its own and no other errors, such as rts_year"
        )
        return Request(case.with_wind(arguments.wind), _errors(arguments, None), settings)
    if arguments.day is None:
        case = case.with_wind(arguments.wind)
        recorded = history.errors_for(case, arguments.relative, scale=arguments.scale)
    else:
        case, recorded = plan_day(
            case, history, arguments.day, arguments.relative, scale=arguments.scale, wind=arguments.wind
        )
    return Request(case, _errors(arguments, recorded), settings)


def case_from(arguments: Namespace, name: str) -> Case:
    """The case of that name or path, with typical outage rates if they are asked for."""
    case = read_case(name)
    return case.with_typical_outage_rates() if arguments.typical_outage_rates else case


def settings_from(arguments: Namespace, case: Case, **overrides: Any) -> Settings:
    """The settings that the flags give, checked against the case."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)} | overrides
    widest = COVERS[Settings(cover=given["cover"] or Settings.cover).cover].rules.widest_network
    given["network"] = "base" if getattr(arguments, "base_case_only", False) else widest if arguments.network else "off"
    if arguments.skip_outage and arguments.outages != "none":
        for name in set(arguments.skip_outage) - set(case.unit_names):
            raise InputError(f"--skip-outage names {name!r}, which is no unit of the case", file=case.name)
        given["outages"] = tuple(u.name for u in case.units if u.outage and u.name not in arguments.skip_outage)
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    settings.model_options(case)
    return settings


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None and getattr(arguments, name) is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _errors(arguments: Namespace, of_history: RecordedErrors | None) -> Errors:
    if arguments.errors is None and of_history is None:
        _refuse(arguments, ("fit", "holdout", "split"), "needs --errors or --history")
        shape = {name: value for name in _MODEL_OPTIONS[1:] if (value := getattr(arguments, name)) is not None}
        return ErrorModel(arguments.error_model or "gaussian", **shape)
    _refuse(arguments, _MODEL_OPTIONS, "describes an error model, and cannot go with recorded errors")
    if of_history is not None:
        _refuse(arguments, ("errors",), "cannot go with --history")
    recorded = read_errors(arguments.errors) if of_history is None else of_history
    if arguments.fit:
        _refuse(arguments, ("holdout", "split"), "cannot go with --fit, which is tested on its own draws")
        return FittedErrors(recorded)
    return recorded


def _kinds(given: list[str]) -> str | dict[str, str] | None:
    by_site = {site: kind for site, _, kind in (text.rpartition("=") for text in given)}
    if "" in by_site and len(given) > 1:
        raise InputError("--kind takes one kind for all that was assumed, or SITE=KIND for each site")
    return by_site.get("", by_site or None)


def history_from(arguments: Namespace, case: Case, case_name: str | None) -> History | None:
    """That of --history, or else the own history of the case of that name."""
    sources = arguments.history or ([case_name] if case_name in BUILTIN_HISTORIES else [])
    if not sources:
        _refuse(arguments, (*_FILE_OPTIONS, "relative", "scale", "leave_out"), "needs --history")
        return None
    if len(sources) == 1 and sources[0] in BUILTIN_HISTORIES:
        _refuse(arguments, _FILE_OPTIONS, f"is for files, and the history of {sources[0]} is built in")
        history = read_history(sources[0], leave_out=arguments.leave_out or ())
    else:
        history = _read_files(arguments)
    if history.suggests_relative(case) and not (arguments.relative or arguments.scale):
        print("Warning: the history's load is of another size than the case's. Try --scale.", file=sys.stderr)
    return history


def _read_files(arguments: Namespace) -> History:
    layout = guess_layout(arguments.history)
    if arguments.layout:
        layout = read_layout(arguments.layout, layout)
    if arguments.write_layout:
        write_atomically(arguments.write_layout, layout_bytes(layout))
    shown = condensed(layout).to_frame().to_string(index=False)
    print(f"The history's columns are read as:\n{shown}", file=sys.stderr)
    return read_history(
        arguments.history,
        layout,
        timezone=arguments.timezone,
        kind=_kinds(arguments.kind or []),
        leave_out=arguments.leave_out or (),
    )
