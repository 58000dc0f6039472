"""A PyPSA network in a netCDF file or in CSV files. PyPSA reads it, in a process of its own.

A damaged file can crash the netCDF library, and PyPSA sets up logging for whatever process imports it.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ccuc_core.case import Case
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.pypsa_network import read_network
from ccuc_core.formats.upload import Upload
from ccuc_core.limits import MAX_UNPACKED_BYTES

_NETCDF = "network.nc"
_MOST_SECONDS = 120


def is_netcdf(upload: Upload) -> bool:
    return upload.data.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05"))


def read_pypsa(files: Sequence[Upload], name: str) -> Case:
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
        if (folder / _NETCDF).exists():
            content = xarray.open_dataset(folder / _NETCDF)
            if content.nbytes > MAX_UNPACKED_BYTES:
                return InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
            network.import_from_netcdf(content)
        else:
            network.import_from_csv_folder(folder)
        return read_network(network, name)
    except InputError as error:
        return error
    except Exception as error:  # PyPSA passes on whatever pandas and netCDF raise.
        return InputError(f"PyPSA cannot read it: {str(error).replace(str(folder) + os.sep, '')[:300]}")


if __name__ == "__main__":
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr
    pickle.dump(_read_here(Path(sys.argv[1]), pickle.load(sys.stdin.buffer)), pipe)
