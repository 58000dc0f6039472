"""Tell the folders of other programs by the names of their files."""

from __future__ import annotations

import posixpath
from collections.abc import Sequence
from pathlib import Path

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.pypsa_files import read_pypsa
from ccuc_core.formats.foreign.rts import read_rts
from ccuc_core.formats.foreign.rts_files import Files, among, on_disk
from ccuc_core.formats.notes import listed
from ccuc_core.formats.upload import Upload, as_upload, files_in

_RTS_MARKS = {"gen.csv", "bus.csv"}
_PYPSA_MARKS = {"buses.csv", "loads.csv"}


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
