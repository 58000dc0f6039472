"""The check before any file is written: an output may replace an earlier output of its kind, and nothing else."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ccuc_core.case import BUILTIN_HISTORIES
from ccuc_core.errors import InputError
from ccuc_core.formats.history.tables import data_files_in

# Tells from a file's content whether ccuc wrote it, in this release or an earlier one.
Recogniser = Callable[[Path], bool]
_START_BYTES = 8192


@dataclass(frozen=True)
class Output:
    """A file that is about to be written. `is_earlier` recognises what it may replace."""

    path: Path
    is_earlier: Recogniser


def starts_like(pattern: bytes) -> Recogniser:
    """Recognises a file whose start matches the regular expression, after any byte-order mark."""

    def matches(path: Path) -> bool:
        with path.open("rb") as file:
            return bool(re.match(pattern, file.read(_START_BYTES).removeprefix(b"\xef\xbb\xbf"), re.DOTALL))

    return matches


def table_with(*columns: str, last: str = "") -> Recogniser:
    """Recognises a CSV file whose header has these columns, and ends with `last` if that is given."""
    wanted = "".join(rf"(?=[^\n]*\b{column}\b)" for column in columns)
    return starts_like((wanted + (rf"[^\n]*,{last}\r?\n" if last else "")).encode())


def input_files(paths: Iterable[object], histories: Iterable[object] = ()) -> list[Path]:
    """Those of the sources that are paths, and the files that are read from a history's folder."""
    folders = [Path(source) for source in histories if isinstance(source, str | os.PathLike)]
    files = [Path(source) for source in paths if isinstance(source, str | os.PathLike)] + folders
    for folder in folders:
        if str(folder) not in BUILTIN_HISTORIES and os.path.isdir(folder):  # noqa: PTH112
            files += data_files_in(folder)
    return files


def check_outputs(outputs: Sequence[Output], inputs: Sequence[Path] = ()) -> None:
    """Raises InputError if an output would replace an input, another output, or a file that ccuc did not write."""
    for at, output in enumerate(outputs):
        try:
            cause = _refusal(output, outputs[:at], inputs)
        except OSError as error:
            cause = f"cannot be written: {error.strerror}"
        if cause:
            raise InputError(cause, file=str(output.path))


def _refusal(output: Output, others: Sequence[Output], inputs: Sequence[Path]) -> str | None:
    path = output.path
    if any(_collide(path, other.path) for other in others):
        return "is needed for two outputs: give each a name of its own"
    if path.exists() and not path.is_file():
        return "is a folder, and a file is to be written there" if path.is_dir() else None
    folder = next(parent for parent in Path(os.path.realpath(path)).parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        return f"cannot be written: {folder} is not a writable folder"
    if not path.exists():
        return None
    for source in inputs:
        if _is_same_file(path, source):
            return f"is the input {source}, which would be overwritten: choose another name for the output"
    if path.stat().st_size and not output.is_earlier(path):
        return "is not an earlier output of this kind, and would be overwritten: move it, or write elsewhere"
    return None if os.access(path, os.W_OK) else "is read-only"


def _collide(first: Path, second: Path) -> bool:
    first, second = (Path(os.path.realpath(path)) for path in (first, second))
    return first.is_relative_to(second) or second.is_relative_to(first) or _is_same_file(first, second)


def _is_same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False
