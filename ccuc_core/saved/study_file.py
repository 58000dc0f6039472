"""The study file. docs/formats.md describes its layout."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ccuc_core.case import Case
from ccuc_core.errors import CcucError, InputError
from ccuc_core.formats import Upload, case_bytes, read_case_files
from ccuc_core.formats.files import Source, as_upload, is_zip, unzipped, zip_bytes
from ccuc_core.limits import MAX_UNPACKED_BYTES
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.replays.day import DayOutcome
from ccuc_core.replays.folder import day_bytes, decode_day
from ccuc_core.saved.codec import (
    Json,
    decode_errors,
    decode_history,
    decode_notes,
    decode_result,
    encode_errors,
    encode_history,
    encode_notes,
    encode_result,
)
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.history import History

FORMAT = "ccuc-study"
# Version 2 adds the margin rule and the carbon price to the settings, their own forecasts to recorded days, and the
# downward side, curtailment and storage to results. All have defaults. Version 3 adds the replay.
FORMAT_VERSION = 3
_MANIFEST, _DAYS = "study.json", "replay-days.jsonl"
_DAMAGE = (
    CcucError,
    KeyError,
    IndexError,
    TypeError,
    ValueError,
    AttributeError,
    OverflowError,
    RecursionError,
)


@dataclass(frozen=True)
class Solved:
    """A request with its result."""

    request: Request
    result: Result


@dataclass(frozen=True)
class SavedReplay:
    """What was replayed, and each finished day by the key of its task. `history` is None for a built-in one.

    A day that failed is there as its error, since the days after it were replayed from that failure.
    """

    case: Case
    history: History | None
    days: Mapping[str, DayOutcome | CcucError]


@dataclass(frozen=True)
class Study:
    """`controls` are the dashboard's settings as in its URL. `case` and `history` are what they act on."""

    controls: Mapping[str, str]
    case: Case
    current: Solved
    history: RecordedErrors | None = None
    pins: Mapping[str, Solved] = field(default_factory=dict)
    others: tuple[Solved, ...] = ()
    replay: SavedReplay | None = None

    @property
    def solved(self) -> list[Solved]:
        return [self.current, *self.pins.values(), *self.others]


def study_bytes(study: Study) -> bytes:
    """The content of a `.ccuc` file."""
    cases: dict[tuple[Any, ...], tuple[int, Case]] = {}
    errors: dict[tuple[Any, ...], tuple[int, Any]] = {}

    def case_number(case: Case) -> int:
        return cases.setdefault((case.key, case.name, case.notes), (len(cases), case))[0]

    def errors_number(source: Any) -> int:
        return errors.setdefault((source.key, source.name, getattr(source, "notes", ())), (len(errors), source))[0]

    def encode(solved: Solved) -> Json:
        request = solved.request
        return {
            "case": case_number(request.case),
            "errors": errors_number(request.errors),
            "settings": asdict(request.settings),
            "fixed_margin_mw": request.margin_mw,
            "result": encode_result(solved.result),
        }

    manifest: Json = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "controls": dict(study.controls),
        "case": case_number(study.case),
        "history": None if study.history is None else errors_number(study.history),
        "current": encode(study.current),
        "pins": {name: encode(solved) for name, solved in study.pins.items()},
        "others": [encode(solved) for solved in study.others],
        "replay": None,
    }
    if replay := study.replay:
        past = None if replay.history is None else encode_history(replay.history)
        manifest["replay"] = {"case": case_number(replay.case), "history": past}
    manifest["cases"] = [{"name": case.name, "notes": encode_notes(case.notes)} for _, case in cases.values()]
    manifest["errors"] = [encode_errors(source) for _, source in errors.values()]
    files = {f"cases/{number}.zip": case_bytes(case, "zip") for number, case in cases.values()}
    files = {_MANIFEST: json.dumps(manifest, separators=(",", ":")).encode(), **files}
    if replay:
        files[_DAYS] = b"".join(_day_lines(replay, MAX_UNPACKED_BYTES - sum(map(len, files.values()))))
    return zip_bytes(files)


def _day_lines(replay: SavedReplay, room: int) -> Iterator[bytes]:
    """As many as fit, since a study over the limit would not open at all."""
    for key, day in replay.days.items():
        if isinstance(day, DayOutcome):
            line = day_bytes(day, key=key)
        else:
            line = json.dumps({"key": key, "error": str(day)}).encode()
        if (room := room - len(line) - 1) < 0:
            return
        yield line + b"\n"


def read_study(source: Source) -> Study:
    """A `.ccuc` file of any released version. Each schedule is validated again."""
    upload = as_upload(source)
    files = {file.name: file for file in unzipped(upload)} if is_zip(upload) else {}
    if _MANIFEST not in files:
        raise InputError("is not a saved ccuc study, or is damaged", file=upload.name)
    try:
        manifest = json.loads(files[_MANIFEST].data)
        if manifest["format"] != FORMAT or int(manifest["format_version"]) < 1:
            raise ValueError("its format is unknown")
        if int(manifest["format_version"]) <= FORMAT_VERSION:
            return _decode(manifest, files)
    except _DAMAGE as error:
        detail = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"the study is damaged: {detail}", file=upload.name) from None
    raise InputError(
        f"was saved by a newer ccuc, in format {manifest['format_version']}. This one reads up to format "
        f"{FORMAT_VERSION}: upgrade ccuc to open it",
        file=upload.name,
    )


def _decode(manifest: Json, files: Mapping[str, Upload]) -> Study:
    cases = [
        replace(
            read_case_files([files[f"cases/{number}.zip"]]),
            name=str(about["name"]),
            notes=decode_notes(about["notes"]),
        )
        for number, about in enumerate(manifest["cases"])
    ]
    errors = [decode_errors(stored) for stored in manifest["errors"]]

    def decode(stored: Json) -> Solved:
        margin = stored["fixed_margin_mw"]
        request = Request(
            cases[stored["case"]],
            errors[stored["errors"]],
            Settings(**stored["settings"]),
            None if margin is None else tuple(map(float, margin)),
        )
        return Solved(request, decode_result(stored["result"], request))

    history = None if manifest["history"] is None else errors[manifest["history"]]
    if history is not None and not isinstance(history, RecordedErrors):
        raise ValueError("its history is not a record of errors")
    return Study(
        controls={str(name): str(value) for name, value in manifest["controls"].items()},
        case=cases[manifest["case"]],
        current=decode(manifest["current"]),
        history=history,
        pins={name: decode(stored) for name, stored in manifest["pins"].items()},
        others=tuple(map(decode, manifest["others"])),
        replay=_decode_replay(manifest["replay"], cases, files[_DAYS]) if manifest.get("replay") else None,
    )


def _decode_replay(stored: Json, cases: list[Case], lines: Upload) -> SavedReplay:
    case = cases[stored["case"]]
    days = {
        str(day["key"]): CcucError(str(day["error"])) if "error" in day else decode_day(day, case)
        for day in map(json.loads, lines.data.splitlines())
    }
    return SavedReplay(case, decode_history(stored["history"]) if stored["history"] else None, days)
