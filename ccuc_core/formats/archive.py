"""Zip and gzip files, opened in memory and within the size limits."""

from __future__ import annotations

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Mapping

from ccuc_core.errors import InputError
from ccuc_core.formats.upload import Upload, is_litter
from ccuc_core.limits import MAX_FILES, MAX_NESTING, MAX_UNPACKED_BYTES

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)
_ENCRYPTED_FLAG = 0x1
_XLS_MARK = b"\xd0\xcf\x11\xe0"


def is_zip(upload: Upload) -> bool:
    return upload.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_xlsx(upload: Upload) -> bool:
    return _holds(upload, "xl/workbook.xml")


def is_workbook(upload: Upload) -> bool:
    """Whether the content is that of an .xlsx, .xls or .ods file, whatever the name says."""
    return is_xlsx(upload) or upload.data.startswith(_XLS_MARK) or _holds(upload, "content.xml")


def _holds(upload: Upload, path: str) -> bool:
    return is_zip(upload) and any(entry.filename == path for entry in zip_entries(upload))


def gunzipped(upload: Upload) -> Upload:
    """The content of a gzip file. Any other file comes back as it is."""
    if not upload.data.startswith(b"\x1f\x8b"):
        return upload
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(upload.data)).read(MAX_UNPACKED_BYTES + 1)
    except _DAMAGE as error:
        raise InputError(f"the gzip file is damaged: {error}", file=upload.name) from None
    if len(data) > MAX_UNPACKED_BYTES:
        raise _unpacks_too_large(upload)
    return Upload(upload.name, data)


def zip_entries(upload: Upload) -> list[zipfile.ZipInfo]:
    """The files that a zip lists, checked against the limits before any is unpacked."""
    try:
        entries = [entry for entry in zipfile.ZipFile(io.BytesIO(upload.data)).infolist() if entry.filename]
    except _DAMAGE as error:
        raise _damaged(upload, error) from None
    if len(entries) > MAX_FILES:
        raise InputError(f"holds {len(entries):,} files; the limit is {MAX_FILES:,}", file=upload.name)
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise _unpacks_too_large(upload)
    if any(entry.filename.count("/") > MAX_NESTING for entry in entries):
        raise InputError(f"nests folders more than {MAX_NESTING} deep", file=upload.name)
    if any(entry.flag_bits & _ENCRYPTED_FLAG for entry in entries):
        raise InputError("is protected by a password: save it without one", file=upload.name)
    # zipfile bounds what it unpacks at a time for these two methods only.
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise InputError("uses an unusual compression: zip it with the standard one", file=upload.name)
    return [entry for entry in entries if not entry.is_dir()]


def unzipped(upload: Upload) -> list[Upload]:
    paths = [(entry.filename.replace("\\", "/"), entry) for entry in zip_entries(upload)]
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            return [
                Upload(path, archive.open(entry).read(entry.file_size + 1))
                for path, entry in paths
                if not is_litter(path)
            ]
    except _DAMAGE as error:
        raise _damaged(upload, error) from None


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """A zip without time stamps, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _damaged(upload: Upload, error: Exception) -> InputError:
    return InputError(f"the file is damaged or cut short: {error}", file=upload.name)


def _unpacks_too_large(upload: Upload) -> InputError:
    return InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB", file=upload.name)
