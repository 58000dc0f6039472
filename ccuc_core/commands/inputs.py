"""From command-line arguments to a request."""

from __future__ import annotations

import sys
from argparse import Namespace
from dataclasses import fields
from typing import Any

from ccuc_core.case import DEFAULT_CASE, Case
from ccuc_core.errors import InputError
from ccuc_core.formats import guess_layout, layout_bytes, read_case, read_errors, read_history, read_layout
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.uncertainty import ErrorModel, Errors, FittedErrors, RecordedErrors

_MODEL_OPTIONS = ("error_model", "load_sigma", "wind_sigma", "correlation")


def request_from(arguments: Namespace, **overrides: Any) -> Request:
    case = read_case(DEFAULT_CASE if arguments.case is None else arguments.case).with_wind(arguments.wind)
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Settings)} | overrides
    widest = COVERS[Settings(cover=given["cover"] or Settings.cover).cover].widest_network
    given["network"] = "base" if arguments.base_case_only else widest if arguments.network else "off"
    if arguments.skip_outage and arguments.outages != "none":
        for name in set(arguments.skip_outage) - set(case.unit_names):
            raise InputError(f"--skip-outage names {name!r}, which is no unit of the case", file=case.name)
        given["outages"] = tuple(u.name for u in case.units if u.outage and u.name not in arguments.skip_outage)
    settings = Settings(**{name: value for name, value in given.items() if value is not None})
    settings.model_options(case)
    return Request(case, _errors(arguments, case), settings)


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in names:
        if getattr(arguments, name) is not None and getattr(arguments, name) is not False:
            raise InputError(f"--{name.replace('_', '-')} {reason}")


def _errors(arguments: Namespace, case: Case) -> Errors:
    if not arguments.history:
        _refuse(
            arguments,
            ("layout", "write_layout", "relative", "scale", "timezone", "kind", "leave_out"),
            "needs --history",
        )
    if arguments.errors is None and not arguments.history:
        _refuse(arguments, ("fit", "holdout", "split"), "needs --errors or --history")
        shape = {name: value for name in _MODEL_OPTIONS[1:] if (value := getattr(arguments, name)) is not None}
        return ErrorModel(arguments.error_model or "gaussian", **shape)
    _refuse(arguments, _MODEL_OPTIONS, "describes an error model, and cannot go with recorded errors")
    if arguments.history:
        _refuse(arguments, ("errors",), "cannot go with --history")
    recorded = _history(arguments, case) if arguments.history else read_errors(arguments.errors)
    if arguments.fit:
        _refuse(arguments, ("holdout", "split"), "cannot go with --fit, which is tested on its own draws")
        return FittedErrors(recorded)
    return recorded


def _kinds(given: list[str]) -> str | dict[str, str] | None:
    by_site = {site: kind for site, _, kind in (text.rpartition("=") for text in given)}
    if "" in by_site and len(given) > 1:
        raise InputError("--kind takes one kind for all that was assumed, or SITE=KIND for each site")
    return by_site.get("", by_site or None)


def _history(arguments: Namespace, case: Case) -> RecordedErrors:
    layout = guess_layout(arguments.history)
    if arguments.layout:
        layout = read_layout(arguments.layout, layout)
    if arguments.write_layout:
        arguments.write_layout.write_bytes(layout_bytes(layout))
    print(f"The history's columns are read as:\n{layout.to_frame().to_string(index=False)}", file=sys.stderr)
    history = read_history(
        arguments.history,
        layout,
        timezone=arguments.timezone,
        kind=_kinds(arguments.kind or []),
        leave_out=arguments.leave_out or (),
    )
    if history.suggests_relative(case) and not (arguments.relative or arguments.scale):
        print("Warning: the history's load is of another size than the case's. Try --scale.", file=sys.stderr)
    return history.errors_for(case, arguments.relative, scale=arguments.scale)
