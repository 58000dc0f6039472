"""A PyPSA network in a netCDF file or in CSV files. PyPSA reads it, in a process of its own.

A damaged file can crash the netCDF library, and PyPSA sets up logging for whatever process imports it.
"""

from __future__ import annotations

import os
import pickle
import re
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.files import Upload
from ccuc_core.formats.foreign.pypsa_network import read_network
from ccuc_core.formats.tables.reading import is_companion
from ccuc_core.limits import MAX_UNPACKED_BYTES
from ccuc_core.notes import warning
from ccuc_core.text import counted, listed

_NETCDF = "network.nc"
_MOST_SECONDS = 120
_EXPORT = "PyPSA's export_to_csv_folder and export_to_netcdf write files that can be read"


def is_netcdf(upload: Upload) -> bool:
    """Whether the content is netCDF, classic or on HDF5."""
    return upload.data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read_pypsa(files: Sequence[Upload], name: str) -> Case:
    """The case in one netCDF file, or in the CSV files of a folder."""
    # Unless told not to, PyPSA asks GitHub for its newest version whenever it reads a file.
    settings = {"PYTHONPATH": os.pathsep.join(sys.path), "PYPSA_GENERAL__ALLOW_NETWORK_REQUESTS": "false"}
    try:
        with TemporaryDirectory() as folder:
            for file in files:
                Path(folder, _NETCDF if is_netcdf(file) else PurePosixPath(file.name).name).write_bytes(file.data)
            command = [sys.executable, "-P", "-m", __name__, folder]
            done = subprocess.run(
                command,
                input=pickle.dumps(name),
                capture_output=True,
                timeout=_MOST_SECONDS,
                check=True,
                env=os.environ | settings,
            )
    except (subprocess.SubprocessError, OSError, ValueError):
        raise InputError("PyPSA cannot read it: it is damaged, or far too large") from None
    answer = pickle.loads(done.stdout)
    if isinstance(answer, InputError):
        raise answer
    return answer


def _read_here(folder: Path, name: str) -> Case | InputError:
    try:
        import pypsa
        import xarray
    except ImportError:
        return InputError('reading a PyPSA network needs PyPSA: pip install ".[pypsa]" in the ccuc folder')
    try:
        network = pypsa.Network(name=name)
        tables = {component.list_name for component in network.components.values()}
        if (folder / _NETCDF).exists():
            content = xarray.open_dataset(folder / _NETCDF)
            if content.nbytes > MAX_UNPACKED_BYTES:
                return InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
            network.import_from_netcdf(content)
            stored = [str(index).removesuffix("_i") for index in content.dims if str(index).endswith("_i")]
        else:
            _check_series(folder, tables)
            network.import_from_csv_folder(folder)
            stored = [path.stem for path in sorted(folder.iterdir()) if not is_companion(path.stem)]
        case = read_network(network, name)
    except InputError as error:
        return error
    except Exception as error:  # PyPSA passes on whatever pandas and netCDF raise.
        return InputError(f"PyPSA cannot read it: {str(error).replace(str(folder) + os.sep, '')[:300]}. {_EXPORT}")
    # PyPSA silently ignores the components of its later versions.
    known = re.compile(f"(?:{'|'.join(tables)})(?:-.*|_t_.*|_pw_.*)?|network|snapshots|investment_periods")
    if unknown := [table for table in stored if not known.fullmatch(table)]:
        text = f"tables that PyPSA {pypsa.__version__} does not know were left out: {listed(unknown)}."
        return replace(case, notes=(*case.notes, warning("unread_tables", text)))
    return case


def _check_series(folder: Path, tables: set[str]) -> None:
    """PyPSA matches a series to the snapshots by position, and names no file where their lengths differ."""
    import pandas as pd

    index = folder / "snapshots.csv"
    snapshots = len(pd.read_csv(index)) if index.exists() else 1
    for path in sorted(folder.glob("*-*.csv")):
        table, *attribute = path.stem.split("-")
        if table in tables and len(attribute) == 1 and (rows := len(pd.read_csv(path))) != snapshots:
            found = f"snapshots.csv lists {snapshots:,}" if index.exists() else "there is no snapshots.csv"
            raise InputError(
                f"the PyPSA series {path.name} has {counted(rows, 'row')}, but {found}. That file needs a row for "
                f"each snapshot, with its number and then its time, under the header ',snapshot'. {_EXPORT}"
            )


if __name__ == "__main__":
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr
    pickle.dump(_read_here(Path(sys.argv[1]), pickle.load(sys.stdin.buffer)), pipe)
