"""The names under which solves are stored. A key, once released, must come out the same for good."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import fields
from functools import lru_cache
from typing import Any

from ccuc_core.case import Case
from ccuc_core.case.fuels import ASSUMED_RATES
from ccuc_core.digests import digest
from ccuc_core.notes import Note
from ccuc_core.planning.request import Request
from ccuc_core.uncertainty import ErrorModel, Errors, FittedErrors

KEY_VERSION = 2
_VERSION_1_FIELDS = {
    "Unit": "name pmax_mw pmin_mw linear_cost quadratic_cost cost_curve no_load_cost reserve_cost startup_cost "
    "startup_tiers shutdown_cost ramp_up_mw_per_h ramp_down_mw_per_h startup_ramp_mw shutdown_ramp_mw "
    "min_up_h min_down_h initial_state_h initial_output_mw must_run outage bus fuel ",
    "Case": "units load_mw renewables spinning_reserve_mw lines bus_load",
    "Renewable": "name forecast_mw capacity_mw kind bus",
    "Line": "name from_bus to_bus x_pu limit_mw",
    "ErrorModel": "kind load_sigma wind_sigma correlation",
    "Settings": "epsilon beta scenarios seed discard cover outages outage_weight network formulation "
    "keep_scenarios gap time_limit test_days holdout split",
}
# These change no cost or risk under the settings of version 1, which lack the operator's rules and a carbon price.
_IDLE_FIELDS = {"storage", "co2_t_per_mwh", "fast_start", "curtailable", "minimum_mw"}
# By the code of a note on those fields, what version 1 said when it left them out.
_REWORDED = {
    "profile_minimums": "Warning: minimum outputs were left out, since surplus is allowed and profiles count in full",
    "storage_read": "Warning: storage units are not modelled and were left out",
}
# Case tables, such as those of rts_gmlc, store a note without its code.
_STORED_MINIMUMS = "Minimum outputs of profiles bind only under the operator's rules, which can curtail"
_REWORDED[_STORED_MINIMUMS] = _REWORDED["profile_minimums"]
_LATER_NOTES = {"storage_simplified", "storage_left_out", "minimums_moved", "perfect_forecast", ASSUMED_RATES}


def stored_key(request: Request) -> str:
    """Of all that decides the figures, and no name or note. A setting at its default leaves no trace."""
    return digest(
        KEY_VERSION, request.case.without_outage_rates.key, request.errors.key, request.settings, request.margin_mw
    )


def version_1_key(request: Request) -> str | None:
    """Version 1 hashed Python's text for the fields that it had. None if the request uses a later one."""
    case, errors = request.case.without_outage_rates, request.errors
    shown = (case.name, _version_1_notes(case.notes), errors.name, _version_1_notes(getattr(errors, "notes", ())))
    try:
        return _hash((_case_key(case), _errors_key(errors), shown, request.settings, request.margin_mw))
    except LookupError:
        return None


def _version_1_notes(notes: Iterable[Note]) -> tuple[str, ...]:
    kept = ((note.code, *note.partition(": ")) for note in notes if note.code not in _LATER_NOTES)
    return tuple(_REWORDED.get(code, _REWORDED.get(text, text)) + colon + names for code, text, colon, names in kept)


@lru_cache(maxsize=1)
def _case_key(case: Case) -> str:
    return _hash(tuple(_version_1_values(case).values()))


def _errors_key(errors: Errors) -> str:
    if isinstance(errors, ErrorModel):
        return _text(errors)
    if isinstance(errors, FittedErrors):
        return f"fitted:{_errors_key(errors.history)}"
    located = b"" if errors.located is None else errors.located.tobytes()
    return _hash((errors.net.shape, errors.sites), errors.net.tobytes() + located)


def _hash(value: Any, data: bytes = b"") -> str:
    return hashlib.sha256(_text(value).encode() + data).hexdigest()


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(map(_text, value))}{',' if len(value) == 1 else ''})"
    kind = type(value).__name__
    if kind not in _VERSION_1_FIELDS:
        return repr(value)
    return f"{kind}({', '.join(f'{name}={_text(held)}' for name, held in _version_1_values(value).items())})"


def _version_1_values(value: Any) -> dict[str, Any]:
    names = _VERSION_1_FIELDS[type(value).__name__].split()
    for field in fields(value):
        if field.compare and field.name not in (*names, *_IDLE_FIELDS) and getattr(value, field.name) != field.default:
            raise LookupError(field.name)
    return {name: getattr(value, name) for name in names}
