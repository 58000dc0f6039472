"""Files in memory: read from a browser or the disk, unpacked and decoded, all within the size limits."""

from __future__ import annotations

import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_FILE_BYTES, MAX_FILES, MAX_NESTING, MAX_UNPACKED_BYTES
from ccuc_core.notes import Note, warning
from ccuc_core.text import quoted

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)
_ENCRYPTED_FLAG = 0x1
_XLS_MARK = b"\xd0\xcf\x11\xe0"
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    b"MATLAB 5": "a binary MATLAB file: save the case as a .m file with savecase",
    b"%PDF": "a PDF, not a data file",
    b"PAR1": "a Parquet file: save it as CSV",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")
_CODE_PAGES = (*_WESTERN, "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "big5", "cp949")
_SAMPLE_BYTES = 4096


@dataclass(frozen=True)
class Upload:
    """A file's name and content."""

    name: str
    data: bytes = field(repr=False)

    @property
    def suffix(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        """The name without its folder and its suffixes."""
        path = PurePosixPath(self.name.replace("\\", "/"))
        return PurePosixPath(path.stem).stem if self.suffix == ".gz" else path.stem


Source = Upload | str | os.PathLike


def as_upload(source: Source) -> Upload:
    """The content of a file, unless it is over the size limit."""
    if isinstance(source, str | os.PathLike):
        source = _read_path(Path(source))
    if not isinstance(source, Upload):
        raise InputError(f"expected a file's path, not a value of type {type(source).__name__}")
    if len(source.data) > MAX_FILE_BYTES:
        raise _too_large(source.name)
    return source


def _read_path(path: Path) -> Upload:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(path.name)
        with path.open("rb") as file:
            # A pipe states no size, so the read is bounded too.
            return Upload(path.name, file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(path)) from None


def files_in(folder: Path) -> list[Path]:
    """The files of a folder by name, without hidden and temporary ones."""
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not _is_system_file(path.name))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(folder)) from None


def _is_system_file(path: str) -> bool:
    """Whether it is a hidden or temporary file of an operating system or a spreadsheet program."""
    return any(part.startswith((".", "~$", "__MACOSX")) and part != "." for part in path.split("/"))


def _too_large(name: str) -> InputError:
    return InputError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MB", file=name)


@contextmanager
def in_file(name: str) -> Iterator[None]:
    """Name the file in every input error that does not name one yet."""
    try:
        yield
    except InputError as error:
        raise error.located(file=error.file or name) from None


def is_zip(upload: Upload) -> bool:
    """Whether the content is a zip, as that of most workbooks is too."""
    return upload.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_xlsx(upload: Upload) -> bool:
    """Whether the content is an .xlsx workbook."""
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
    """The files in a zip, without hidden and temporary ones."""
    paths = [(entry.filename.replace("\\", "/"), entry) for entry in zip_entries(upload)]
    paths = [(path, entry) for path, entry in paths if not _is_system_file(path)]
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            return [Upload(path, archive.open(entry).read(entry.file_size + 1)) for path, entry in paths]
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


def decode(upload: Upload, encoding: str | None = None) -> tuple[str, tuple[Note, ...]]:
    """The text of a file, with a warning where its code page had to be guessed."""
    data = upload.data
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"is {what}", file=upload.name)
    encoding = encoding or _evident_encoding(data)
    if not encoding and b"\0" not in data and (text := _damaged_utf8(data)):
        return text, (warning("bad_bytes", f"{upload.name} has bytes that are not UTF-8, which were read as \ufffd."),)
    text = _decoded(upload, encoding or (guess := _guess_code_page(data)))
    if "\0" in text:
        raise InputError("is not a text file", file=upload.name)
    if not text.strip():
        raise InputError("is empty", file=upload.name)
    if encoding:
        return text, ()
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    cause = f"{upload.name} is not UTF-8, so its code page was guessed to be {guess}."
    advice = f"If {quoted(example[0] if example else '')} is misspelt, save the file as UTF-8."
    return text, (warning("encoding_guessed", f"{cause} {advice}"),)


def _damaged_utf8(data: bytes) -> str | None:
    """The text, if it is UTF-8 but for a stray byte. Other code pages hardly ever give valid sequences."""
    text = data.decode("utf-8", errors="replace")
    stray = text.count("\ufffd")
    return text if len(text) - len(text.encode("ascii", errors="ignore")) - stray >= 4 * stray else None


def _decoded(upload: Upload, encoding: str) -> str:
    try:
        # Old DOS programs end a file with Ctrl-Z.
        return upload.data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not a known encoding", file=upload.name) from None
    except ValueError:
        raise InputError(f"is not valid {encoding} text: save it as UTF-8", file=upload.name) from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SAMPLE_BYTES]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8" if _fits(data, "utf-8") else None


def _fits(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    # A few accents among digits are too little for statistics, and Western Windows is by far the likeliest.
    if not re.search(rb"[\x80-\xff]{3}", data) and _fits(data, "cp1252"):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = (word for word in re.split(rb"[,;\t\r\n\"]", data[: 2**20]) if not word.isascii())
    matches = from_bytes(b" ".join(words), cp_isolation=list(_CODE_PAGES))
    return next((match.encoding for match in matches if _fits(data, match.encoding)), "latin-1")
