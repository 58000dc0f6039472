"""Bytes to text: the one place that knows about encodings."""

from __future__ import annotations

import codecs
import re

from ccuc_core.errors import InputError
from ccuc_core.formats.notes import WARNING, quoted
from ccuc_core.formats.upload import Upload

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


def decode(upload: Upload, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text of a file, with a warning where its code page had to be guessed."""
    data = upload.data
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise InputError(f"is {what}", file=upload.name)
    encoding = encoding or _evident_encoding(data)
    if not encoding and b"\0" not in data and (text := _damaged_utf8(data)):
        return text, (f"{WARNING}{upload.name} has bytes that are not UTF-8, which were read as \ufffd.",)
    text = _decoded(upload, encoding or (guess := _guess_code_page(data)))
    if "\0" in text:
        raise InputError("is not a text file", file=upload.name)
    if not text.strip():
        raise InputError("is empty", file=upload.name)
    if encoding:
        return text, ()
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    return text, (
        f"{WARNING}{upload.name} is not UTF-8, so its code page was guessed to be {guess}. "
        f"If {quoted(example[0] if example else '')} is misspelt, save the file as UTF-8.",
    )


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
