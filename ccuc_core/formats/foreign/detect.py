"""Tell other programs' formats apart by their content, and explain how to convert those that are not read."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload, as_upload, decode, files_in, gunzipped
from ccuc_core.formats.foreign.json_file import parse_json
from ccuc_core.formats.foreign.matpower import read_matpower
from ccuc_core.formats.foreign.pglib import read_pglib
from ccuc_core.formats.foreign.pypsa_files import read_pypsa
from ccuc_core.formats.foreign.rts import read_rts
from ccuc_core.formats.foreign.rts_files import Files, among, on_disk
from ccuc_core.formats.foreign.ucjl import read_ucjl
from ccuc_core.text import listed

_RTS_MARKS = {"gen.csv", "bus.csv"}
_PYPSA_MARKS = {"buses.csv", "loads.csv"}
_AS_TABLES = "put the units and the load into the tables generators and load, as in the Data page's template"
_CONVERSIONS = {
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


def read_foreign_folder(folder: Path) -> Case | None:
    """The case in a folder of PyPSA or RTS-GMLC, or in the one around SourceData. None if it is neither."""
    name = folder.resolve().name
    if (folder / "SourceData").is_dir():
        folder /= "SourceData"
    paths = [path for path in files_in(folder) if path.suffix == ".csv"]
    names = {path.name for path in paths}
    if names >= _RTS_MARKS:
        return read_rts(Files(on_disk(folder)), _rts_name(name))
    return read_pypsa([as_upload(path) for path in paths], name) if names >= _PYPSA_MARKS else None


def read_foreign_files(files: Sequence[Upload], name: str) -> Case | None:
    """The same for files that were uploaded or unzipped."""
    folders: dict[str, dict[str, Upload]] = {}
    for file in (file for file in files if file.suffix == ".csv"):
        folder, own_name = posixpath.split(file.name)
        folders.setdefault(folder, {})[own_name] = file
    # RTS-GMLC ships its data converted to other formats too.
    found = [folder for folder, held in folders.items() if held.keys() >= _RTS_MARKS]
    found = [folder for folder in found if folder.endswith("SourceData")] or found
    found = found or [folder for folder, held in folders.items() if held.keys() >= _PYPSA_MARKS]
    if len(found) > 1:
        raise InputError(f"holds several cases, and one is needed: {listed(found)}")
    if found and folders[found[0]].keys() >= _RTS_MARKS:
        return read_rts(Files(among(files, found[0])), _rts_name(name))
    return read_pypsa(list(folders[found[0]].values()), name) if found else None


def _rts_name(name: str) -> str:
    return "RTS-GMLC data" if name == "SourceData" else name


def refuse_known_format(upload: Upload, parts: Iterable[str] = ()) -> None:
    """Name the program that wrote a file which cannot be read, if its name, its start or its parts show it."""
    held = set(parts)
    found = [name for name, start in _BY_START.items() if start.search(upload.data[:4096])]
    found += [name for name, marks in _BY_PARTS.items() if marks <= held]
    if program := found[0] if found else _BY_SUFFIX.get(upload.suffix):
        advice = f"{_CONVERSIONS[program]}, or {_AS_TABLES}" if program in _CONVERSIONS else f"Instead, {_AS_TABLES}"
        raise InputError(f"is in the {program} format, which ccuc does not read. {advice}", file=upload.name)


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
    cause = "is JSON, but neither pglib-uc (no key thermal_generators) nor UnitCommitment.jl (no key Generators)"
    raise InputError(f"{cause}. Instead, {_AS_TABLES}")
