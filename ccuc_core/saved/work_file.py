"""A browser's work as one file: its own case, its history as uploaded, and its pins as a study."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ccuc_core.case import Case
from ccuc_core.errors import CcucError, InputError
from ccuc_core.formats import ColumnUse, HistoryLayout, Upload, case_bytes, read_case_files
from ccuc_core.formats.files import unzipped, zip_bytes
from ccuc_core.limits import MAX_UNPACKED_BYTES
from ccuc_core.notes import as_notes
from ccuc_core.saved.codec import Json, decode_errors, encode_errors
from ccuc_core.saved.study_file import Solved, Study, read_study, study_bytes
from ccuc_core.uncertainty import RecordedErrors

FORMAT = "ccuc-work"
FORMAT_VERSION = 1
_MANIFEST, _CASE, _PINS = "work.json", "case.zip", "pins.ccuc"
_DAMAGE = (CcucError, LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True)
class HistorySource:
    """The arguments of `read_history`."""

    uploads: tuple[Upload, ...]
    layout: HistoryLayout
    kinds: Mapping[str, str] = field(default_factory=dict)
    leave_out: tuple[str, ...] = ()
    timezone: str = ""


@dataclass(frozen=True, eq=False)
class Work:
    """A history is either `history` files or ready-made `errors`. `unread` files wait for a corrected layout."""

    case: Case | None = None
    history: HistorySource | None = None
    errors: RecordedErrors | None = None
    unread: HistorySource | None = None
    pins: Mapping[str, Solved] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self._parts())

    def holds_all_of(self, other: Work) -> bool:
        parts = self._parts()
        return all(part in parts for part in other._parts())

    def _parts(self) -> list[Any]:
        case, errors = self.case, self.errors
        parts = (case and (case.key, case.name), errors and (errors.key, errors.name), self.history, self.unread)
        return [*filter(None, parts), *((name, pin.request.key, pin.result.cost) for name, pin in self.pins.items())]


def work_bytes(work: Work) -> bytes:
    """The content of a work file."""
    files: dict[str, bytes] = {}
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "case": work.case and {"name": work.case.name, "notes": work.case.notes},
        "errors": work.errors and encode_errors(work.errors),
        "history": work.history and _encode_source(work.history, "history", files),
        "unread": work.unread and _encode_source(work.unread, "unread", files),
    }
    if work.case:
        files[_CASE] = case_bytes(work.case, "zip")
    if first := next(iter(work.pins.values()), None):
        files[_PINS] = study_bytes(Study({}, first.request.case, first, pins=work.pins))
    files[_MANIFEST] = json.dumps(manifest, separators=(",", ":")).encode()
    if sum(map(len, files.values())) > MAX_UNPACKED_BYTES:
        raise InputError(f"it is too large: over {MAX_UNPACKED_BYTES // 2**20} MB before compression")
    return zip_bytes(files)


def read_work(data: bytes) -> Work:
    """The inverse of `work_bytes`."""
    try:
        files = {file.name: file for file in unzipped(Upload("", data))}
        manifest = json.loads(files[_MANIFEST].data)
        if manifest["format"] != FORMAT:
            raise ValueError("its format is unknown")
        if manifest["format_version"] <= FORMAT_VERSION:
            return _decode(manifest, files)
    except _DAMAGE as error:
        raise InputError(f"it is damaged ({error})") from None
    raise InputError("it was saved by a newer ccuc")


def _decode(manifest: Json, files: Mapping[str, Upload]) -> Work:
    case = None
    if about := manifest["case"]:
        case = read_case_files([files[_CASE]])
        # The manifest has only the notes' text. The tables mark the one on assumed outage rates.
        coded = {str(own): own for own in case.notes}
        case = replace(case, name=str(about["name"]), notes=as_notes(coded.get(text, text) for text in about["notes"]))
    errors = manifest["errors"] and decode_errors(manifest["errors"])
    if not isinstance(errors, RecordedErrors | None):
        raise ValueError("its history is not a record of errors")
    history, unread = (manifest[part] and _decode_source(manifest[part], part, files) for part in ("history", "unread"))
    return Work(case, history, errors, unread, read_study(files[_PINS]).pins if _PINS in files else {})


def _encode_source(source: HistorySource, folder: str, files: dict[str, bytes]) -> Json:
    files |= {f"{folder}/{number}": upload.data for number, upload in enumerate(source.uploads)}
    return {
        "names": [upload.name for upload in source.uploads],
        "layout": asdict(source.layout),
        "kinds": dict(source.kinds),
        "leave_out": source.leave_out,
        "timezone": source.timezone,
    }


def _decode_source(stored: Json, folder: str, files: Mapping[str, Upload]) -> HistorySource:
    columns = tuple(ColumnUse(**use) for use in stored["layout"]["columns"])
    return HistorySource(
        tuple(Upload(str(name), files[f"{folder}/{number}"].data) for number, name in enumerate(stored["names"])),
        HistoryLayout(**stored["layout"] | {"columns": columns}),
        {str(site): str(kind) for site, kind in stored["kinds"].items()},
        tuple(map(str, stored["leave_out"])),
        str(stored["timezone"]),
    )
