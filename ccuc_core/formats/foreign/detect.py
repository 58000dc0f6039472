"""Tell the foreign formats apart by their content, since uploads are often misnamed."""

from __future__ import annotations

import re
from dataclasses import replace

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.archive import gunzipped
from ccuc_core.formats.decoding import decode
from ccuc_core.formats.foreign.json_file import parse_json
from ccuc_core.formats.foreign.matpower import read_matpower
from ccuc_core.formats.foreign.pglib import read_pglib
from ccuc_core.formats.foreign.ucjl import read_ucjl
from ccuc_core.formats.upload import Upload


def read_foreign(upload: Upload) -> Case | None:
    """The case in a JSON or MATPOWER file, or None if the file is neither."""
    text, notes = decode(gunzipped(upload))
    if upload.suffix == ".json" or text.lstrip().startswith(("{", "[")):
        case = _read_json(text, upload.stem)
    elif upload.suffix == ".m" or re.search(r"\bmpc\.bus\s*=", text):
        case = read_matpower(text, upload.stem)
    else:
        return None
    return replace(case, notes=(*notes, *case.notes)) if notes else case


def _read_json(text: str, name: str) -> Case:
    root = parse_json(text)
    if "thermal_generators" in root:
        return read_pglib(root, name)
    if "Generators" in root:
        return read_ucjl(root, name)
    raise InputError(
        "is JSON, but neither pglib-uc (no key thermal_generators) nor UnitCommitment.jl (no key Generators)"
    )
