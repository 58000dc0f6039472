"""Tell the foreign formats apart by their content, since uploads are often misnamed."""

from __future__ import annotations

import re
from collections.abc import Iterable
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

_AS_TABLES = "put the units and the load into the tables generators and load, as in the Data page's template"
_WAYS_ROUND = {
    "PSS/E": "Convert it with MATPOWER's psse2mpc, add the costs as gencost and write an .m file with savecase",
    "pandapower": "Convert it with pandapower's to_mpc and write an .m file with MATPOWER's savecase",
    "MATLAB": "Write it as an .m file with MATPOWER's savecase",
    "PowerModels": "Write it as an .m file with PowerModels' export_matpower",
    "PyPSA Excel": "Write it with PyPSA's export_to_netcdf or export_to_csv_folder",
}
_BY_SUFFIX = {
    **dict.fromkeys((".raw", ".rawx"), "PSS/E"),
    **dict.fromkeys((".pwb", ".aux"), "PowerWorld"),
    **dict.fromkeys((".pfd", ".dgs"), "PowerFactory"),
    ".epc": "PSLF",
    ".mat": "MATLAB",
}
_BY_START = {
    "PSS/E": re.compile(rb'(?i)pss\S{0,3}e\b.*\braw|end of bus data|@!IC,|"caseid"|\A\s*[01], *100\.0+, *3\d,'),
    "pandapower": re.compile(rb"pandapowerNet|pandapower\.auxiliary"),
    "CIM": re.compile(rb"xmlns:cim="),
    "PLEXOS": re.compile(rb"<MasterDataSet"),
}
# The keys of a JSON file, or the sheets of a workbook.
_BY_PARTS = {
    "pandapower": {"bus", "ext_grid"},
    "PowerModels": {"bus", "gen", "per_unit"},
    "Egret": {"elements", "system"},
    "PyPSA Excel": {"network", "buses", "snapshots"},
}


def refuse_known_format(upload: Upload, parts: Iterable[str] = ()) -> None:
    """Name the program that wrote a file which cannot be read, if its name, its start or its parts show it."""
    held = set(parts)
    found = [name for name, start in _BY_START.items() if start.search(upload.data[:4096])]
    found += [name for name, marks in _BY_PARTS.items() if marks <= held]
    if program := found[0] if found else _BY_SUFFIX.get(upload.suffix):
        way = f"{_WAYS_ROUND[program]}, or {_AS_TABLES}" if program in _WAYS_ROUND else f"Instead, {_AS_TABLES}"
        raise InputError(f"is in the {program} format, which ccuc does not read. {way}", file=upload.name)


def read_foreign(upload: Upload) -> Case | None:
    """The case in a JSON or MATPOWER file, or None if the file is neither."""
    try:
        text, notes = decode(gunzipped(upload))
    except InputError:
        refuse_known_format(upload)
        raise
    if upload.suffix == ".json" or text.lstrip().startswith(("{", "[")):
        case = _read_json(text, upload)
    elif upload.suffix == ".m" or re.search(r"\bmpc\.bus\s*=", text):
        case = read_matpower(text, upload.stem)
    else:
        return None
    return replace(case, notes=(*notes, *case.notes)) if notes else case


def _read_json(text: str, upload: Upload) -> Case:
    root = parse_json(text)
    if "thermal_generators" in root:
        return read_pglib(root, upload.stem)
    if "Generators" in root:
        return read_ucjl(root, upload.stem)
    refuse_known_format(upload, (part for marks in _BY_PARTS.values() for part in marks if part in root))
    raise InputError(
        "is JSON, but neither pglib-uc (no key thermal_generators) nor UnitCommitment.jl (no key Generators). "
        f"Instead, {_AS_TABLES}"
    )
