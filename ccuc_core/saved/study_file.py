"""The study file. docs/formats.md describes its layout."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ccuc_core.case import Case
from ccuc_core.errors import CcucError, InputError
from ccuc_core.formats import Upload, case_bytes, read_case_files
from ccuc_core.formats.archive import is_zip, unzipped, zip_bytes
from ccuc_core.formats.upload import Source, as_upload
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.planning.settings import Settings
from ccuc_core.saved.codec import Json, decode_errors, decode_result, encode_errors, encode_result
from ccuc_core.uncertainty import RecordedErrors

FORMAT = "ccuc-study"
# Version 2 adds the margin rule and the carbon price to the settings, their own forecasts to recorded days, and the
# downward side, curtailment and storage to results. All have defaults.
FORMAT_VERSION = 2
_MANIFEST = "study.json"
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
    request: Request
    result: Result


@dataclass(frozen=True)
class Study:
    """`controls` are the dashboard's settings as in its URL. `case` and `history` are what they act on."""

    controls: Mapping[str, str]
    case: Case
    current: Solved
    history: RecordedErrors | None = None
    pins: Mapping[str, Solved] = field(default_factory=dict)
    others: tuple[Solved, ...] = ()

    @property
    def solved(self) -> list[Solved]:
        return [self.current, *self.pins.values(), *self.others]


def study_bytes(study: Study) -> bytes:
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

    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "controls": dict(study.controls),
        "case": case_number(study.case),
        "history": None if study.history is None else errors_number(study.history),
        "current": encode(study.current),
        "pins": {name: encode(solved) for name, solved in study.pins.items()},
        "others": [encode(solved) for solved in study.others],
    }
    manifest["cases"] = [{"name": case.name, "notes": case.notes} for _, case in cases.values()]
    manifest["errors"] = [encode_errors(source) for _, source in errors.values()]
    files = {f"cases/{number}.zip": case_bytes(case, "zip") for number, case in cases.values()}
    return zip_bytes({_MANIFEST: json.dumps(manifest, separators=(",", ":")).encode(), **files})


def read_study(source: Source) -> Study:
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
            notes=tuple(map(str, about["notes"])),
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
    )
